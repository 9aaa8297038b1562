//! Whether a few channels, or the time before the event, tell the classes apart alone.
//!
//! The probe is a small classifier with folds of its own. It only warns, and chooses nothing.

use bci_decode::internal::{class_odds, mean_auc};
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, s};

use super::leaks::{self, Score};
use crate::subject::Subject;

/// A channel's features are its means in this many parts of the trial, and the log of its variance.
const PARTS: usize = 8;
const FOLDS: usize = 4;
/// A class mean counts as far as it lies beyond this many standard errors from the mean of all.
const SHRINKAGE: f64 = 1.5;
/// A score is no luck if it lies this many standard errors above chance, and matters from this AUC.
const SIGNIFICANT: f64 = 4.5;
const LEAST_AUC: f64 = 0.65;
/// A zero-phase filter smears a response backwards, with less than this share of its effect size.
const SMEAR: f64 = 0.7;

/// `(channel, feature)` of a `(channel, sample)` piece of signal.
pub fn features(signal: ArrayView2<f64>) -> Array2<f64> {
    let samples = signal.ncols();
    let parts = PARTS.min(samples);
    let mut features = Array2::zeros((signal.nrows(), PARTS + 1));
    for (mut features, row) in features.outer_iter_mut().zip(signal.outer_iter()) {
        for part in 0..parts {
            features[part] = row
                .slice(s![part * samples / parts..(part + 1) * samples / parts])
                .mean()
                .unwrap_or(0.0);
        }
        let mean = row.mean().unwrap_or(0.0);
        let variance = row.fold(0.0, |sum, value| sum + (value - mean).powi(2)) / samples as f64;
        features[PARTS] = if variance > 0.0 { variance.ln() } else { 0.0 };
    }
    features
}

/// `before` has the features of the time before each trial's event, where a recording gave them.
pub fn warnings(subject: &Subject, before: &[Option<Array2<f64>>]) -> Vec<String> {
    let epochs = &subject.epochs;
    let data = epochs.data();
    let of_samples = |first: usize, end: usize| {
        let trials = data.outer_iter().map(|trial| Some(features(trial.slice(s![.., first..end]))));
        Probe::of(subject, &trials.collect::<Vec<_>>())
    };
    let samples = data.dim().2;
    let Some(whole) = of_samples(0, samples) else { return Vec::new() };
    let event = (-epochs.tmin() * epochs.sample_rate()).round() as usize;
    let early = match event {
        // A window that ends before the event is meant to decode what comes before it.
        _ if event >= samples => None,
        0..=1 => Probe::of(subject, before).and_then(|before| before.rivals(&whole)),
        _ => of_samples(0, event)
            .zip(of_samples(event, samples))
            .and_then(|(before, after)| before.rivals(&after)),
    };
    let early = early.map(|[before, after]| {
        format!(
            "the time before the event tells the classes apart alone (a simple probe has AUC {before:.2} there, \
             and {after:.2} after it); the markers may be late, or the classes may differ in something other than the task"
        )
    });
    leaks::warning(epochs, whole.of_channels()).into_iter().chain(early).collect()
}

/// Held-out scores, `(channel, trial, class)`.
struct Probe {
    scores: Array3<f64>,
    labels: Vec<usize>,
}

impl Probe {
    /// Nearest shrunken centroids (Tibshirani et al. 2002), one channel at a time. `None` for too few trials.
    fn of(subject: &Subject, features: &[Option<Array2<f64>>]) -> Option<Self> {
        let known = features
            .iter()
            .zip(&subject.labels)
            .filter_map(|(features, &label)| Some((features.as_ref()?, label)));
        let (features, labels): (Vec<&Array2<f64>>, Vec<usize>) = known.unzip();
        let classes = subject.classes.len();
        let mut sizes = vec![0; classes];
        for &label in labels.iter() {
            sizes[label] += 1;
        }
        if sizes.iter().any(|&size| size < FOLDS) {
            return None;
        }
        // Each fold has a consecutive part of every class.
        let mut seen = vec![0; classes];
        let fold_of: Vec<_> = labels
            .iter()
            .map(|&label| {
                seen[label] += 1;
                (seen[label] - 1) * FOLDS / sizes[label]
            })
            .collect();
        let mut scores = Array3::zeros((features[0].nrows(), labels.len(), classes));
        for fold in 0..FOLDS {
            let training = (0..labels.len()).filter(|&trial| fold_of[trial] != fold);
            let centroids = Centroids::fit(
                training.map(|trial| (features[trial], labels[trial])),
                classes,
                features[0].dim(),
            );
            for trial in (0..labels.len()).filter(|&trial| fold_of[trial] == fold) {
                scores.slice_mut(s![.., trial, ..]).assign(&centroids.scores(features[trial]));
            }
        }
        Some(Self { scores, labels })
    }

    fn auc(&self, scores: &Array2<f64>) -> f64 {
        mean_auc(scores, &self.labels)
    }

    fn is_clear(&self, auc: f64) -> bool {
        let classes = self.scores.dim().2;
        let size =
            |class: usize| self.labels.iter().filter(|&&label| label == class).count() as f64;
        let smallest = (0..classes).map(size).fold(f64::MAX, f64::min);
        let total = self.labels.len() as f64;
        // Without an effect, an AUC has the variance (n + 1) / (12 n₁ n₂).
        let error = ((total + 1.0) / (12.0 * smallest * (total - smallest))).sqrt();
        auc >= LEAST_AUC.max(0.5 + SIGNIFICANT * error)
    }

    /// Each channel's AUC and row, the best first.
    fn ranking(&self) -> Vec<(f64, usize)> {
        let aucs = self.scores.outer_iter().map(|scores| self.auc(&scores.to_owned()));
        let mut ranking: Vec<(f64, usize)> = aucs.zip(0..).collect();
        ranking.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranking
    }

    fn of_channels(&self) -> Vec<Score> {
        let score = |(auc, row): (f64, usize)| {
            let effect = self.effect_size(&self.scores.index_axis(Axis(0), row).to_owned());
            Score { row, auc, effect, is_clear: self.is_clear(auc) }
        };
        self.ranking().into_iter().map(score).collect()
    }

    /// The AUC and the effect size of all channels together, or of the best if that is larger.
    fn strength(&self) -> (f64, f64) {
        let best = self.scores.index_axis(Axis(0), self.ranking()[0].1).to_owned();
        let both = [self.scores.sum_axis(Axis(0)), best]
            .map(|scores| (self.auc(&scores), self.effect_size(&scores)));
        if both[0].1 >= both[1].1 { both[0] } else { both[1] }
    }

    /// Cohen's d of each class against the rest, averaged. Unlike an AUC, it has no ceiling.
    fn effect_size(&self, scores: &Array2<f64>) -> f64 {
        let of_class = |class: usize| {
            let odds = class_odds(scores, class);
            let side = |is_member: bool| {
                let trials = odds
                    .iter()
                    .zip(&self.labels)
                    .filter(|(_, label)| (**label == class) == is_member);
                Array1::from_iter(trials.map(|(odds, _)| *odds))
            };
            let [members, others] = [side(true), side(false)];
            let gap = members.mean().unwrap_or(0.0) - others.mean().unwrap_or(0.0);
            gap / ((members.var(0.0) + others.var(0.0)) / 2.0).sqrt().max(f64::MIN_POSITIVE)
        };
        (0..scores.ncols()).map(of_class).sum::<f64>() / scores.ncols() as f64
    }

    /// Both AUCs, if this probe does about as well as the other.
    fn rivals(&self, other: &Self) -> Option<[f64; 2]> {
        let (auc, effect) = Some(self.strength()).filter(|strength| self.is_clear(strength.0))?;
        let (other_auc, other_effect) = other.strength();
        (effect >= SMEAR * other_effect).then_some([auc, other_auc])
    }
}

struct Centroids {
    /// Of all trials, `(channel, feature)`.
    mean: Array2<f64>,
    /// One over the deviation within classes.
    precision: Array2<f64>,
    /// Each class's shrunken distance from the mean, in those deviations.
    offsets: Vec<Array2<f64>>,
}

impl Centroids {
    fn fit<'a>(
        trials: impl Iterator<Item = (&'a Array2<f64>, usize)> + Clone,
        classes: usize,
        shape: (usize, usize),
    ) -> Self {
        let mut sizes = vec![0.0; classes];
        let mut means = vec![Array2::<f64>::zeros(shape); classes];
        for (features, label) in trials.clone() {
            sizes[label] += 1.0;
            means[label] += features;
        }
        let total: f64 = sizes.iter().sum();
        let mean =
            means.iter().fold(Array2::<f64>::zeros(shape), |sum, of_class| sum + of_class) / total;
        for (sum, &size) in means.iter_mut().zip(&sizes) {
            *sum /= size;
        }
        let mut within = Array2::<f64>::zeros(shape);
        let mut overall = Array2::<f64>::zeros(shape);
        for (features, label) in trials {
            ndarray::azip!((sum in &mut within, value in features, centre in &means[label]) *sum += (value - centre).powi(2));
            ndarray::azip!((sum in &mut overall, value in features, centre in &mean) *sum += (value - centre).powi(2));
        }
        // A copy of the labels does not vary within a class at all.
        let precision = (within + overall * 1e-6)
            .mapv(|sum| if sum > 0.0 { (total / sum).sqrt() } else { 0.0 });
        let offset = |(of_class, size): (&Array2<f64>, &f64)| {
            let least = SHRINKAGE * (1.0 / size - 1.0 / total).sqrt();
            ((of_class - &mean) * &precision)
                .mapv(|distance| distance.signum() * (distance.abs() - least).max(0.0))
        };
        let offsets = means.iter().zip(&sizes).map(offset).collect();
        Self { mean, precision, offsets }
    }

    /// `(channel, class)`: z·δ − ‖δ‖²/2, for the standardised features z and a class's offset δ.
    fn scores(&self, features: &Array2<f64>) -> Array2<f64> {
        let standard = (features - &self.mean) * &self.precision;
        Array2::from_shape_fn((features.nrows(), self.offsets.len()), |(channel, class)| {
            let pairs = standard.row(channel).into_iter().zip(self.offsets[class].row(channel));
            pairs.map(|(z, offset)| offset * (z - offset / 2.0)).sum()
        })
    }
}
