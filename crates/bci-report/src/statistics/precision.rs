//! How many independent trials a mean over folds is worth. `docs/statistics.md` gives the method.

use super::association::Association;
use super::chance::NullAuc;
use super::dependence::{Dependence, FALSE_DRIFT, Part, neighbours_are_alike, parts};
use super::evidence::{Batch, Obstacle, Scored};
use super::intervals::{Estimate, Measure, chance_threshold, trials_of_mean};
use super::mean;
use super::metrics::Confusion;

/// With fewer stretches of a class, their spread is unknown.
pub const LEAST_STRETCHES: usize = 3;
/// Classes are unequal if their shares of the trials differ by this much.
const UNEQUAL: f64 = 0.15;
/// Scores drift if batches explain this share of their variance.
const DRIFT: f64 = 0.03;
/// An interval's ends and their variances depend on each other, and settle in so many rounds.
const ROUNDS: usize = 3;

/// What can be said of a mean over folds.
#[derive(Clone, Default)]
pub struct Precision {
    pub auc: Option<Estimate>,
    pub accuracy: Option<Estimate>,
    pub chance_threshold: Option<f64>,
    pub balanced_chance_threshold: Option<f64>,
    /// For the test against chance.
    pub null: Option<NullAuc>,
    pub has_unequal_classes: bool,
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
        let shares = class_shares(folds);
        let largest = shares.iter().copied().fold(0.0, f64::max);
        let smallest = shares.iter().copied().fold(1.0, f64::min);
        let has_unequal_classes = largest - smallest >= UNEQUAL;
        let drifts = !dependence.has_stretches() && has_unequal_classes && scores_drift(folds);

        let auc = auc(folds, &dependence, level);
        let ends = auc.map_or([0.5; 2], |auc| auc.interval(level));
        let hits = Hits::of(folds, &dependence, has_unequal_classes);
        let at_chance = dependence.inflation(Measure::Accuracy, hits.design_effect, 0.5);
        let trials = folds.iter().map(|fold| fold.confusion.trials()).sum();
        Self {
            auc,
            accuracy: hits.estimate(folds, &dependence, ends).filter(|_| !drifts),
            chance_threshold: Some(chance_threshold(
                largest,
                trials,
                hits.trials / at_chance,
                level,
            )),
            balanced_chance_threshold: balanced_chance_threshold(folds, at_chance, level),
            null: auc.map(|auc| dependence.null(auc.value, null_variance(folds))),
            has_unequal_classes,
            obstacle: drifts.then_some(Obstacle::DriftingScores),
        }
    }

    pub fn blocked(obstacle: Obstacle) -> Self {
        Self { obstacle: Some(obstacle), ..Self::default() }
    }

    pub fn auc_interval(&self, level: f64) -> Option<[f64; 2]> {
        self.auc.map(|auc| auc.interval(level))
    }

    pub fn accuracy_interval(&self, level: f64) -> Option<[f64; 2]> {
        self.accuracy.map(|accuracy| accuracy.interval(level))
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

/// The mean accuracy over folds.
struct Hits {
    value: f64,
    /// What it would be worth if its trials were independent.
    trials: f64,
    design_effect: f64,
    step: f64,
}

impl Hits {
    fn of(folds: &[Scored], dependence: &Dependence, has_unequal_classes: bool) -> Self {
        let of_fold = |fold: &Scored| fold.confusion.hits() / fold.confusion.trials();
        let value = folds.iter().map(of_fold).sum::<f64>() / folds.len() as f64;
        let trials = trials_of_mean(folds.iter().map(|fold| fold.confusion.trials()));
        let parts = parts(folds, |fold, batch| {
            let size = fold.confusion.trials();
            let deviation = (batch.hits as f64 - value * batch.trials as f64) / size;
            Part { weight: batch.trials as f64 / size, deviation }
        });
        let variance = Measure::Accuracy.variance(value) / trials;
        let design_effect = dependence.effect_on_accuracy(&parts, variance, has_unequal_classes);
        // Errors on a rare class or in a stretch come in clumps, each of which is like one trial.
        let are_clumped = has_unequal_classes || dependence.has_stretches();
        let step = if are_clumped { design_effect } else { 1.0 } / trials;
        Self { value, trials, design_effect, step }
    }

    /// `aucs` are the ends of the AUC's interval.
    fn estimate(&self, folds: &[Scored], of: &Dependence, aucs: [f64; 2]) -> Option<Estimate> {
        let measure = Measure::Accuracy;
        let chances: Vec<f64> =
            folds.iter().map(|fold| fold.confusion.chance_agreement()).collect();
        usable(Estimate {
            measure,
            value: self.value,
            trials: of.trials(measure, self.trials, self.design_effect, aucs),
            shortfall: of.shortfall(self.value, mean(&chances)?),
            step: self.step,
        })
    }
}

/// Guessing recalls each of K classes at the rate 1/K, however rare it is.
fn balanced_chance_threshold(folds: &[Scored], inflation: f64, level: f64) -> Option<f64> {
    let sizes = |fold: &Scored| fold.confusion.sizes().filter(|&size| size > 0.0).collect();
    let sizes: Vec<Vec<f64>> = folds.iter().map(sizes).collect();
    let rate = mean(&sizes.iter().map(|sizes| (sizes.len() as f64).recip()).collect::<Vec<_>>())?;
    let trials = trials_of_mean(sizes.into_iter().map(|sizes| trials_of_mean(sizes.into_iter())));
    // Recalls of unequal classes fall on no common grid, so this one is not rounded down to any.
    const FINE: f64 = 1e6;
    Some(chance_threshold(rate, FINE, trials / inflation, level))
}

/// Of the mean AUC, if the folds were independent and their labels dealt out at random.
fn null_variance(folds: &[Scored]) -> f64 {
    let count = folds.iter().filter(|fold| fold.auc.is_some()).count() as f64;
    folds.iter().filter_map(|fold| fold.evidence.auc_null_variance).sum::<f64>() / count.powi(2)
}

fn auc(folds: &[Scored], dependence: &Dependence, level: f64) -> Option<Estimate> {
    let measure = Measure::Auc;
    let folds: Vec<Scored> = folds.iter().copied().filter(|fold| fold.auc.is_some()).collect();
    let value = mean(&folds.iter().filter_map(|fold| fold.auc).collect::<Vec<_>>())?;
    let squared_errors = folds.iter().filter_map(|fold| Some(fold.auc_error?.powi(2)));
    let observed = squared_errors.sum::<f64>() / (folds.len() as f64).powi(2);
    // DeLong's variance is too small when a class has few trials, and the one at chance when the
    // classes' scores spread unequally.
    let trials_for =
        |auc: f64, variance: f64| (variance > 1e-20).then(|| measure.variance(auc) / variance);
    let candidates = [trials_for(0.5, null_variance(&folds)), trials_for(value, observed)];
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
    let design_effect = dependence.effect_on_auc(&parts, measure.variance(value) / trials);
    let shortfall = dependence.shortfall(value, 0.5);
    let with_ends = |ends: [f64; 2]| {
        let trials = dependence.trials(measure, trials, design_effect, ends);
        Estimate { measure, value, trials, shortfall, step: 0.0 }
    };
    let mut estimate = with_ends([0.5; 2]);
    for _ in 0..ROUNDS {
        estimate = with_ends(estimate.interval(level));
    }
    usable(estimate)
}

fn usable(estimate: Estimate) -> Option<Estimate> {
    estimate.trials.iter().all(|&trials| trials > 0.0 && trials.is_finite()).then_some(estimate)
}
