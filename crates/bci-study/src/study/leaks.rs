//! Which channels give the class away, where a brain's response would reach the other sensors too.

use bci_signal::Epochs;
use linalg_core::statistics::median;
use ndarray::{Array2, Axis};

use super::omissions::shortened;

/// A brain's signal reaches the neighbouring sensors with more than this share of its strength.
const NEIGHBOURS: f64 = 0.5;
/// No single sensor separates a brain's states by this many deviations. That is an AUC of 0.99999.
const IMPLAUSIBLE_EFFECT: f64 = 6.0;
/// Through the head, a sensor correlates with some other by at least the first of these. A channel
/// that reaches the second with none is not on the head.
const CONDUCTED: f64 = 0.4;
const UNRELATED: f64 = 0.2;
const CORRELATED_TRIALS: usize = 64;

/// How well a probe does on one channel.
pub struct Score {
    pub row: usize,
    pub auc: f64,
    /// Cohen's d, which has no ceiling.
    pub effect: f64,
    /// Whether the AUC is no luck.
    pub is_clear: bool,
}

/// Names the channels that stand far above the rest, if they are one, or are unlike sensors on a head.
pub fn warning(epochs: &Epochs, mut scores: Vec<Score>) -> Option<String> {
    scores.sort_by(|a, b| b.effect.total_cmp(&a.effect));
    let clear = scores.iter().take_while(|score| score.is_clear).count();
    let stands_apart =
        |&count: &usize| scores[count].effect <= NEIGHBOURS * scores[count - 1].effect;
    let mut counts = (1..=clear.min(scores.len().saturating_sub(1))).rev().filter(stands_apart);
    let count = counts
        .find(|&count| are_foreign(epochs, &scores[..count], &scores[count..]))
        .or_else(|| {
            scores.sort_by(|a, b| b.auc.total_cmp(&a.auc));
            let [best, second, ..] = &scores[..] else { return None };
            (best.is_clear && second.auc - 0.5 <= NEIGHBOURS * (best.auc - 0.5)).then_some(1)
        })?;
    let (telling, rest) = scores.split_at_mut(count);
    telling.sort_by_key(|score| score.row);
    let names: Vec<&str> =
        telling.iter().map(|score| &*epochs.channels()[score.row].name).collect();
    let least = telling.iter().map(|score| score.auc).fold(1.0, f64::min);
    let others = rest.iter().map(|score| score.auc).fold(0.0, f64::max);
    Some(match names[..] {
        [name] => format!(
            "channel {name} tells the classes apart alone (a simple probe has AUC {least:.2} on it, and at most \
             {others:.2} on any other); if it is no brain signal, leave it out with --channels"
        ),
        _ => format!(
            "each of the channels {} tells the classes apart alone (a simple probe has AUC {least:.2} or more on \
             them, and at most {others:.2} on any other); if they are no brain signals, leave them out with --channels",
            shortened(&names)
        ),
    })
}

/// A focal response also stands above the rest, so it takes one more sign that these are something else.
fn are_foreign(epochs: &Epochs, telling: &[Score], rest: &[Score]) -> bool {
    let is_placed = |score: &&Score| epochs.channels()[score.row].locate().is_some();
    let lack_places = !telling.iter().any(|score| is_placed(&score))
        && 2 * rest.iter().filter(is_placed).count() > rest.len();
    let weakest = telling[telling.len() - 1].effect;
    let are_too_good =
        weakest >= IMPLAUSIBLE_EFFECT && rest[0].effect <= NEIGHBOURS.powi(2) * weakest;
    lack_places || are_too_good || are_unrelated(epochs, telling, rest)
}

/// Whether the rest share their background activity with each other, and not with these.
fn are_unrelated(epochs: &Epochs, telling: &[Score], rest: &[Score]) -> bool {
    let products = products(epochs);
    let correlation =
        |a: usize, b: usize| products[[a, b]].abs() / (products[[a, a]] * products[[b, b]]).sqrt();
    let closest = |score: &Score| {
        let others = rest.iter().filter(|other| other.row != score.row);
        others.map(|other| correlation(score.row, other.row)).fold(0.0, f64::max)
    };
    median(rest.iter().map(closest)) >= CONDUCTED
        && telling.iter().all(|score| closest(score) < UNRELATED)
}

/// Σ XXᵀ over some trials X, each without its channels' means.
fn products(epochs: &Epochs) -> Array2<f64> {
    let channels = epochs.channels().len();
    let mut sum = Array2::zeros((channels, channels));
    for trial in epochs.data().outer_iter().step_by(epochs.len().div_ceil(CORRELATED_TRIALS).max(1))
    {
        let centred =
            &trial - &(trial.sum_axis(Axis(1)) / trial.ncols() as f64).insert_axis(Axis(1));
        sum += &linalg_core::gram(&centred.t());
    }
    sum
}
