//! The ways in which test trials are not independent, as factors on a score's variance.

use super::chance::NullAuc;
use super::evidence::{Batch, MOST_BATCHES, Scored, Sharing};
use super::intervals::{Measure, normal_quantile, normal_share, probit, student_quantile};
use super::mean;

/// Independent trials are taken to drift about this often, in each test.
pub const FALSE_DRIFT: f64 = 0.01;
/// A decision keeps 2/π of the covariance that a pair of trials gives their scores. The rest of this
/// share allows for the noise in the threshold, and was set by simulation.
const KEPT_BY_DECISIONS: f64 = 0.8;
/// What drift adds to the variance of a good score, in units of that of independent trials. It was set
/// by simulation, since a few batches show little of a slow drift.
const ADDED_BY_DRIFT: f64 = 0.7;

/// What some consecutive trials add to the mean. The weights sum to 1, and the deviations to 0.
#[derive(Clone, Copy, Default)]
pub struct Part {
    pub weight: f64,
    pub deviation: f64,
}

/// Joins batches, so that all folds together have about as many as one fold alone. Longer ones
/// catch slower drift.
pub fn parts(folds: &[Scored], of_batch: impl Fn(&Scored, &Batch) -> Part) -> Vec<Part> {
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

/// Kish's design effect: the variance between parts, over that of independent trials.
fn between_parts(parts: &[Part], independent: f64) -> Option<f64> {
    // Dividing by 1 − weight restores what each part loses by being in the mean.
    let square = |part: &Part| part.deviation.powi(2) / (1.0 - part.weight);
    Some(parts.iter().map(square).sum::<f64>() / independent).filter(|ratio| ratio.is_finite())
}

/// Without any likeness, the serial correlation of n trials is about normal, with the mean −1/n and
/// the variance 1/n.
pub fn neighbours_are_alike(folds: &[Scored]) -> bool {
    let trials: f64 = folds.iter().map(|fold| fold.confusion.trials()).sum();
    let surplus = |fold: &Scored| fold.evidence.serial_correlation * fold.confusion.trials() + 1.0;
    folds.iter().map(surplus).sum::<f64>() > normal_quantile(2.0 * FALSE_DRIFT) * trials.sqrt()
}

pub struct Dependence {
    classes: usize,
    folds_train_each_other: bool,
    /// Means over the folds. The first is missing for a caller's own decoder.
    training_auc: Option<f64>,
    test_auc: f64,
    /// The share of a fold's trials that it tests.
    test_share: f64,
    stretch_length: Option<f64>,
    neighbours_are_alike: bool,
    /// The factor on the AUC's variance at chance, for the order of the labels.
    null_design_effect: f64,
    level: f64,
}

impl Dependence {
    pub fn of(folds: &[Scored], level: f64) -> Self {
        let mean_of = |value: fn(&Scored) -> Option<f64>| {
            mean(&folds.iter().filter_map(value).collect::<Vec<_>>())
        };
        let shares = |fold: &Scored| fold.evidence.sharing == Sharing::OtherFolds;
        let stretch_length = mean_of(|fold| Some(fold.evidence.stretches.as_ref()?.length));
        let test_share = mean_of(|fold| {
            Some(fold.confusion.trials() / (fold.confusion.trials() + fold.train_trials as f64))
        });
        let neighbours_are_alike = neighbours_are_alike(folds);
        // A mean weighted by the folds' variances. If none was stored, a stretch counts as one trial.
        let inflated = mean_of(|Scored { evidence, .. }| {
            let length = evidence.stretches.as_ref().map_or(1.0, |stretches| stretches.length);
            Some(evidence.auc_null_variance? * evidence.null_design_effect.unwrap_or(length))
        });
        let null_design_effect = match inflated.zip(mean_of(|fold| fold.evidence.auc_null_variance))
        {
            _ if stretch_length.is_none() && !neighbours_are_alike => 1.0,
            Some((inflated, plain)) if plain > 0.0 => (inflated / plain).max(1.0),
            _ => stretch_length.unwrap_or(1.0),
        };
        Self {
            classes: folds.iter().map(|fold| fold.confusion.0.len()).max().unwrap_or(0),
            folds_train_each_other: folds.len() > 1 && folds.iter().any(shares),
            training_auc: mean_of(|fold| fold.evidence.training_auc),
            test_auc: mean_of(|fold| fold.auc).unwrap_or(0.5),
            test_share: test_share.unwrap_or(0.0),
            stretch_length,
            neighbours_are_alike,
            null_design_effect,
            level,
        }
    }

    pub fn has_stretches(&self) -> bool {
        self.stretch_length.is_some()
    }

    /// The share of a fold's decoder that is noise which other folds test, if its true AUC is this.
    ///
    /// A linear decoder w = signal + noise parts the classes by |w|² in training, and by |signal|² on
    /// new trials. So the share is 1 − d′(new) / d′(training), and d′ goes with the probit of the AUC.
    fn shared_noise(&self, auc: f64) -> f64 {
        match self.training_auc {
            _ if !self.folds_train_each_other => 0.0,
            Some(training) if training > 0.5 => {
                (1.0 - probit(auc) / probit(training)).clamp(0.0, 1.0)
            }
            _ => 1.0,
        }
    }

    /// The whole factor on a score's variance, if the true AUC is this.
    ///
    /// Through the noise in the decoders a pair of trials moves the mean twice, as either is tested,
    /// which doubles the variance at chance.
    pub fn inflation(&self, measure: Measure, design_effect: f64, auc: f64) -> f64 {
        let linear_share = match measure {
            Measure::Auc => 1.0,
            Measure::Accuracy => KEPT_BY_DECISIONS,
        };
        let paired = if self.has_stretches() { design_effect } else { self.null_design_effect };
        design_effect + paired * linear_share * self.shared_noise(auc) + self.drift(measure, auc)
    }

    /// Drift moves the classes' scores against each other. That changes decisions, and an AUC of more
    /// than two classes, but only as far as there is an effect to spoil.
    fn drift(&self, measure: Measure, auc: f64) -> f64 {
        let is_moved = matches!(measure, Measure::Accuracy) || self.classes > 2;
        let drifts = self.neighbours_are_alike && !self.has_stretches();
        if is_moved && drifts { ADDED_BY_DRIFT * probit(auc).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// What so many trials are worth at the two ends of an interval, where the AUC has these values.
    pub fn trials(&self, measure: Measure, trials: f64, effect: f64, aucs: [f64; 2]) -> [f64; 2] {
        // The decoder that is kept has noise of its own, so the upper end never counts on less.
        let [below, above] = [aucs[0], aucs[1].min(self.test_auc)]
            .map(|auc| trials / self.inflation(measure, effect, auc));
        // Across a fold's border lies a stretch of another class, which misleads the decoder.
        let is_biased_low = self.folds_train_each_other && self.has_stretches();
        [below, if is_biased_low { 0.5 * above } else { above }]
    }

    /// How much a score would rise if the test trials joined the training. That takes their share f
    /// off the decoder's noise s, and so divides d′ by √(1 − s f).
    pub fn shortfall(&self, score: f64, chance: f64) -> f64 {
        let gain = (1.0 - self.shared_noise(self.test_auc) * self.test_share).sqrt().recip();
        let lead = probit(score) - probit(chance);
        (normal_share(probit(chance) + gain * lead.max(0.0)) - score.max(chance)).max(0.0)
    }

    /// `variance` is that of independent folds whose labels were dealt out singly.
    pub fn null(&self, auc: f64, variance: f64) -> NullAuc {
        let inflated = |effect| variance * self.inflation(Measure::Auc, effect, 0.5);
        let effect = self.null_design_effect;
        NullAuc {
            auc,
            variance: inflated(effect),
            // A perfect decoder scores all of a stretch alike.
            variance_if_perfect: inflated(effect.max(self.stretch_length.unwrap_or(1.0))),
        }
    }

    /// `independent` is the score's variance if its trials were.
    pub fn effect_on_auc(&self, parts: &[Part], independent: f64) -> f64 {
        let measured = between_parts(parts, independent);
        let degrees = parts.len() as f64 - 1.0;
        match self.stretch_length {
            Some(length) => self.with_stretches(measured, degrees, length),
            None => self.null_design_effect + self.clear_excess(measured, degrees).unwrap_or(0.0),
        }
    }

    /// Drift gives one class the hits that it takes from another, which cancels only if the classes
    /// are equal. Otherwise any excess counts, and if neighbours are alike all rests on the parts.
    pub fn effect_on_accuracy(&self, parts: &[Part], independent: f64, are_unequal: bool) -> f64 {
        if !are_unequal || self.has_stretches() {
            return self.effect_on_auc(parts, independent);
        }
        let measured = between_parts(parts, independent).unwrap_or(1.0).max(1.0);
        let known = if self.neighbours_are_alike { 0.0 } else { 1.0 };
        known + self.t_correction(parts.len() as f64 - 1.0).unwrap_or(1.0) * (measured - known)
    }

    /// What the parts vary beyond the order of the labels, as when a person tires. Their variance is
    /// rough, so only what exceeds that by a standard error counts.
    fn clear_excess(&self, measured: Option<f64>, degrees: f64) -> Option<f64> {
        let limit = self.null_design_effect * (1.0 + (2.0 / degrees).sqrt());
        Some(self.t_correction(degrees)? * (measured? - limit).max(0.0))
    }

    /// All of the variance rests on the parts. At worst each stretch is worth one trial.
    fn with_stretches(&self, measured: Option<f64>, degrees: f64, length: f64) -> f64 {
        // Parts that train each other move together, which hides one more degree of freedom.
        let left = degrees - f64::from(self.folds_train_each_other);
        let corrected = || Some(self.t_correction(left)? * (measured? * degrees / left).max(1.0));
        corrected().map_or(length, |effect| effect.min(length))
    }

    /// (t / z)²: the inflation for a variance that was estimated with so few degrees of freedom.
    fn t_correction(&self, degrees: f64) -> Option<f64> {
        Some((student_quantile(self.level, degrees)? / normal_quantile(self.level)).powi(2))
    }
}
