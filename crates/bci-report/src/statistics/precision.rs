//! How many independent trials a mean over folds is worth. `docs/statistics.md` gives the method.

use super::association::Association;
use super::evidence::{Batch, Evidence, MOST_BATCHES, Obstacle, Sharing};
use super::intervals::{self, Estimate, normal_quantile, student_quantile, trials_of_mean};
use super::mean;
use super::metrics::Confusion;

/// With fewer stretches of a class, their spread is unknown.
pub const LEAST_STRETCHES: usize = 3;
/// A fold that tests this share of its trials has clearly fewer to train on than there are.
const LARGE_TEST: f64 = 0.3;
/// Classes are unequal if their shares of the trials differ by this much.
const UNEQUAL: f64 = 0.15;
/// Scores drift if batches explain this share of their variance.
const DRIFT: f64 = 0.03;
/// Independent trials are taken to drift about this often, in each test.
const FALSE_DRIFT: f64 = 0.01;

/// One fold's result.
#[derive(Clone, Copy)]
pub struct Scored<'a> {
    pub train_trials: usize,
    pub auc: Option<f64>,
    /// DeLong's standard error.
    pub auc_error: Option<f64>,
    pub confusion: &'a Confusion,
    pub evidence: &'a Evidence,
}

/// What can be said of a mean over folds.
#[derive(Clone, Default)]
pub struct Precision {
    pub auc: Option<Estimate>,
    pub accuracy: Option<Estimate>,
    pub chance_threshold: Option<f64>,
    /// Why some of these are missing.
    pub obstacle: Option<Obstacle>,
}

impl Precision {
    /// For intervals that miss with a chance of `level`.
    pub fn of(folds: &[Scored], level: f64) -> Self {
        if !folds.iter().all(|fold| Confusion::sum([fold.confusion]).is_some()) {
            return Self::default();
        }
        if let Some(obstacle) = obstacle(folds) {
            return Self::blocked(obstacle);
        }
        let dependence = Dependence::of(folds, level);
        let accuracy = accuracy(folds, &dependence);
        let shares = class_shares(folds);
        let largest = shares.iter().copied().fold(0.0, f64::max);
        let smallest = shares.iter().copied().fold(1.0, f64::min);
        let drifts = dependence.stretch_length.is_none()
            && largest - smallest >= UNEQUAL
            && scores_drift(folds);
        let trials = folds.iter().map(|fold| fold.confusion.trials()).sum();
        let threshold =
            |of: Estimate| intervals::chance_threshold(largest, trials, of.trials, level);
        Self {
            auc: auc(folds, &dependence),
            accuracy: accuracy.filter(|_| !drifts),
            chance_threshold: accuracy.map(threshold),
            obstacle: drifts.then_some(Obstacle::DriftingScores),
        }
    }

    pub fn blocked(obstacle: Obstacle) -> Self {
        Self { obstacle: Some(obstacle), ..Self::default() }
    }

    pub fn auc_interval(&self, level: f64) -> Option<[f64; 2]> {
        self.auc.map(|auc| auc.score_interval(level))
    }

    pub fn accuracy_interval(&self, level: f64) -> Option<[f64; 2]> {
        self.accuracy.map(|accuracy| accuracy.exact_interval(level))
    }
}

fn obstacle(folds: &[Scored]) -> Option<Obstacle> {
    let stretches = || folds.iter().filter_map(|fold| fold.evidence.stretches.as_ref());
    let classes = stretches().map(|of_fold| of_fold.of_class.len()).max().unwrap_or(0);
    let in_fold = |fold: &Scored, class: usize| match &fold.evidence.stretches {
        Some(stretches) => stretches.of_class.get(class).map(|&count| count as f64),
        None => fold.confusion.sizes().nth(class),
    };
    let is_scarce = |class: usize| {
        folds.iter().filter_map(|fold| in_fold(fold, class)).sum::<f64>() < LEAST_STRETCHES as f64
    };
    let of_design = folds.iter().filter_map(|fold| fold.evidence.obstacle).min();
    of_design.or((0..classes).any(is_scarce).then_some(Obstacle::FewStretches))
}

/// Each class's share of the test trials, as a mean over folds like the accuracy.
fn class_shares(folds: &[Scored]) -> Vec<f64> {
    let mut shares = Vec::new();
    for Scored { confusion, .. } in folds {
        shares.resize(shares.len().max(confusion.0.len()), 0.0);
        for (share, size) in shares.iter_mut().zip(confusion.sizes()) {
            *share += size / confusion.trials() / folds.len() as f64;
        }
    }
    shares
}

/// Without any likeness, the serial correlation of n trials is about normal, with the mean −1/n and
/// the variance 1/n.
fn neighbours_are_alike(folds: &[Scored]) -> bool {
    let trials: f64 = folds.iter().map(|fold| fold.confusion.trials()).sum();
    let surplus = |fold: &Scored| fold.evidence.serial_correlation * fold.confusion.trials() + 1.0;
    folds.iter().map(surplus).sum::<f64>() > normal_quantile(2.0 * FALSE_DRIFT) * trials.sqrt()
}

/// Whether some class's scores differ between batches by more than chance.
fn scores_drift(folds: &[Scored]) -> bool {
    let are_alike = neighbours_are_alike(folds);
    let batches = || folds.iter().flat_map(|fold| &fold.evidence.batches);
    let trials: f64 = batches().map(|batch| batch.trials as f64).sum();
    let classes = batches().map(|batch| batch.log_odds.len()).min().unwrap_or(0);
    (0..classes).any(|class| {
        let total = |batch: &Batch| (batch.trials as f64, batch.log_odds[class][0]);
        let totals: Vec<(f64, f64)> = batches().map(total).collect();
        let squares = batches().map(|batch| batch.log_odds[class][1]).sum();
        let association = Association::of_totals(&totals, squares);
        association.strength() >= DRIFT && (are_alike || association.p_value(trials) < FALSE_DRIFT)
    })
}

fn accuracy(folds: &[Scored], dependence: &Dependence) -> Option<Estimate> {
    let of_fold = |fold: &Scored| fold.confusion.hits() / fold.confusion.trials();
    let value = mean(&folds.iter().map(of_fold).collect::<Vec<_>>())?;
    let trials = trials_of_mean(folds.iter().map(|fold| fold.confusion.trials()));
    let parts = parts(folds, |fold, batch| {
        let size = fold.confusion.trials();
        let deviation = (batch.hits as f64 - value * batch.trials as f64) / size;
        Part { weight: batch.trials as f64 / size, deviation }
    });
    dependence.estimate(value, trials, &parts)
}

fn auc(folds: &[Scored], dependence: &Dependence) -> Option<Estimate> {
    let folds: Vec<Scored> = folds.iter().copied().filter(|fold| fold.auc.is_some()).collect();
    let value = mean(&folds.iter().filter_map(|fold| fold.auc).collect::<Vec<_>>())?;
    let variance_of_mean = |of_fold: fn(&Scored) -> Option<f64>| {
        folds.iter().filter_map(of_fold).sum::<f64>() / (folds.len() as f64).powi(2)
    };
    let at_chance = variance_of_mean(|fold| fold.evidence.auc_null_variance);
    let observed = variance_of_mean(|fold| Some(fold.auc_error?.powi(2)));
    // A share p of n trials has the variance p (1 − p) / n. DeLong's is too small when a class has
    // few trials, and the one at chance when the classes' scores spread unequally.
    let trials_for =
        |share: f64, variance: f64| (variance > 1e-20).then(|| share * (1.0 - share) / variance);
    let candidates = [trials_for(0.5, at_chance), trials_for(value, observed)];
    // If all scores tie, both are zero, and the smallest class sets the precision.
    let smallest_class =
        |fold: &Scored| fold.confusion.sizes().filter(|&size| size > 0.0).fold(f64::MAX, f64::min);
    let trials = (candidates.into_iter().flatten().reduce(f64::min))
        .unwrap_or_else(|| trials_of_mean(folds.iter().map(smallest_class)));
    let parts = parts(&folds, |fold, batch| {
        let of_fold = fold.auc.unwrap_or(value) - value;
        let deviation = batch.auc_influence + batch.auc_weight * of_fold;
        Part { weight: batch.auc_weight, deviation }
    });
    dependence.estimate(value, trials, &parts)
}

/// What some consecutive trials add to the mean. The weights sum to 1, and the deviations to 0.
#[derive(Clone, Copy, Default)]
struct Part {
    weight: f64,
    deviation: f64,
}

/// Joins batches, so that all folds together have about as many as one fold alone. Longer ones
/// catch slower drift.
fn parts(folds: &[Scored], of_batch: impl Fn(&Scored, &Batch) -> Part) -> Vec<Part> {
    let mut all = Vec::new();
    for fold in folds {
        let batches = &fold.evidence.batches;
        let count = MOST_BATCHES.div_ceil(folds.len()).min(batches.len());
        let mut joined = vec![Part::default(); count];
        for (index, batch) in batches.iter().enumerate() {
            let part = of_batch(fold, batch);
            let sum = &mut joined[index * count / batches.len()];
            sum.weight += part.weight / folds.len() as f64;
            sum.deviation += part.deviation / folds.len() as f64;
        }
        all.extend(joined);
    }
    all
}

/// The ways in which test trials are not independent.
struct Dependence {
    /// 2 if the folds train each other, else 1. A pair of trials then moves the mean twice, as
    /// either is tested, and the two moves are at most equal.
    sharing: f64,
    stretch_length: Option<f64>,
    neighbours_are_alike: bool,
    is_biased_low: bool,
    level: f64,
}

impl Dependence {
    fn of(folds: &[Scored], level: f64) -> Self {
        let shares = |fold: &Scored| fold.evidence.sharing == Sharing::OtherFolds;
        let length = |fold: &Scored| Some(fold.evidence.stretches.as_ref()?.length);
        let lengths: Vec<f64> = folds.iter().filter_map(length).collect();
        let sharing = if folds.len() > 1 && folds.iter().any(shares) { 2.0 } else { 1.0 };
        let is_large = |fold: &Scored| {
            let tested = fold.confusion.trials();
            tested >= LARGE_TEST * (tested + fold.train_trials as f64)
        };
        // Across a fold's border lies a stretch of another class, which misleads the decoder. And with
        // few folds, each trains on much less than a decoder fitted to all trials.
        let is_biased_low = sharing > 1.0 && (!lengths.is_empty() || folds.iter().any(is_large));
        Self {
            sharing,
            stretch_length: mean(&lengths),
            neighbours_are_alike: neighbours_are_alike(folds),
            is_biased_low,
            level,
        }
    }

    /// `trials` is what the mean would be worth if all its trials were independent.
    fn estimate(&self, value: f64, trials: f64, parts: &[Part]) -> Option<Estimate> {
        // Dividing by 1 − weight restores what each part loses by being in the mean.
        let square = |part: &Part| part.deviation.powi(2) / (1.0 - part.weight);
        let between_parts: f64 = parts.iter().map(square).sum();
        let independent = value * (1.0 - value) / trials;
        // Kish's design effect: the variance between parts, over that of independent trials.
        let design_effect = Some(between_parts / independent).filter(|ratio| ratio.is_finite());
        let count = parts.len() as f64;
        let inflation = match self.stretch_length {
            None => self.with_mixed_classes(design_effect, count),
            Some(length) => self.with_stretches(design_effect, count, length),
        };
        let is_biased_low = self.is_biased_low;
        let trials = trials / inflation;
        (trials > 0.0 && trials.is_finite()).then_some(Estimate { value, trials, is_biased_low })
    }

    /// Unless neighbours are seen to be alike, the variance of independent trials is taken as known,
    /// and only what exceeds it rests on the few parts.
    fn with_mixed_classes(&self, design_effect: Option<f64>, parts: f64) -> f64 {
        let design_effect = design_effect.unwrap_or(1.0).max(1.0);
        let t_correction = self.t_correction(parts - 1.0).unwrap_or(1.0);
        let known = if self.neighbours_are_alike { 0.0 } else { 1.0 };
        self.sharing - 1.0 + known + t_correction * (design_effect - known)
    }

    /// All of the variance rests on the parts. At worst each stretch is worth one trial.
    fn with_stretches(&self, design_effect: Option<f64>, parts: f64, length: f64) -> f64 {
        // Parts that train each other move together, which hides one more degree of freedom.
        let degrees = parts - self.sharing;
        let measured = || {
            let design_effect = design_effect? * (parts - 1.0) / degrees;
            Some(self.t_correction(degrees)? * design_effect.max(1.0))
        };
        self.sharing * measured().map_or(length, |measured| measured.min(length))
    }

    /// (t / z)²: the inflation for a variance that was estimated with so few degrees of freedom.
    fn t_correction(&self, degrees: f64) -> Option<f64> {
        Some((student_quantile(self.level, degrees)? / normal_quantile(self.level)).powi(2))
    }
}
