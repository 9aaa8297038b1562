//! 95% confidence intervals, and how well guessing can do.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::beta::checked_beta_reg;

use super::LEVEL;

/// Of the normal distribution, at 97.5%.
const NORMAL_QUANTILE: f64 = 1.959_963_984_540_054;

/// The chance of at least `hits` in `trials` at a rate.
fn upper_tail(hits: f64, trials: f64, rate: f64) -> f64 {
    match hits {
        ..=0.0 => 1.0,
        _ => checked_beta_reg(hits, trials - hits + 1.0, rate).unwrap_or(0.0),
    }
}

/// Where a condition that holds at 0 stops holding, up to `end`.
fn boundary(end: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = low.midpoint(high);
        if holds(middle) { (middle, high) } else { (low, middle) }
    };
    (0..50).fold((0.0, end), halve).0
}

/// Clopper and Pearson's exact interval.
pub fn of_rate(hits: f64, trials: f64) -> [f64; 2] {
    let lowest = |hits: f64| boundary(1.0, |rate| upper_tail(hits, trials, rate) < 0.5 * LEVEL);
    [lowest(hits), 1.0 - lowest(trials - hits)]
}

/// Guessing at a rate exceeds this accuracy in at most 5% of sets of this many trials.
pub fn chance_threshold(trials: f64, rate: f64) -> f64 {
    boundary(trials + 1.0, |hits| upper_tail(hits.floor(), trials, rate) > LEVEL).floor() / trials
}

/// Symmetric in the logit, so that it stays within 0 and 1. A perfect AUC has no spread, and gets
/// the exact interval for as many independent pairs as the smallest class has trials.
pub fn of_auc(auc: f64, error: f64, smallest_class: f64) -> [f64; 2] {
    if !(1e-12..1.0 - 1e-12).contains(&auc) {
        return of_rate(auc.round() * smallest_class, smallest_class);
    }
    let (logit, reach) = ((auc / (1.0 - auc)).ln(), NORMAL_QUANTILE * error / (auc * (1.0 - auc)));
    [logit - reach, logit + reach].map(|end| (1.0 + (-end).exp()).recip())
}

/// Student's interval for the mean of all values, which come in independent groups: a person's
/// tasks are one group. `None` for a single group.
pub fn of_mean(groups: &[Vec<f64>]) -> Option<[f64; 2]> {
    let (all, count) = (groups.concat(), groups.len() as f64);
    let (mean, spread) = (super::mean(&all)?, StudentsT::new(0.0, 1.0, count - 1.0).ok()?);
    let excess = |group: &Vec<f64>| group.iter().map(|value| value - mean).sum::<f64>().powi(2);
    let error =
        (groups.iter().map(excess).sum::<f64>() * count / (count - 1.0)).sqrt() / all.len() as f64;
    let reach = spread.inverse_cdf(1.0 - 0.5 * LEVEL) * error;
    Some([mean - reach, mean + reach])
}
