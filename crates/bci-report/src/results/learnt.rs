//! What a decoder learnt, and how its scores went, as results store them.

use bci_decode::internal::{Figure, log_odds};
use bci_study::internal::rounded;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::views::Sensors;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Learnt {
    #[serde(flatten)]
    pub sensors: Sensors,
    pub figures: Vec<Figure>,
}

/// Held-out scores in order of time. With two classes, each has a series of the second one's log-odds.
/// With more there is one series, of the true class's. A point is a trial's number and its score.
pub type Course = Vec<Vec<[f32; 2]>>;

/// `places` are the trials' numbers. Neighbours are averaged, to at most `most_points` in a series.
pub fn course(
    scores: &Array2<f64>,
    truth: &[usize],
    places: &[usize],
    most_points: usize,
) -> Course {
    let is_binary = scores.ncols() == 2;
    let series = |class: usize| {
        let trials: Vec<_> =
            (0..truth.len()).filter(|&trial| !is_binary || truth[trial] == class).collect();
        let odds =
            |trial: usize| log_odds(scores.row(trial), if is_binary { 1 } else { truth[trial] });
        let point = |trials: &[usize]| {
            let mean = |of: &dyn Fn(usize) -> f64| {
                trials.iter().map(|&trial| of(trial)).sum::<f64>() / trials.len() as f64
            };
            [mean(&|trial| places[trial] as f64).round() as f32, rounded(mean(&odds))]
        };
        trials.chunks(trials.len().div_ceil(most_points).max(1)).map(point).collect()
    };
    (0..if is_binary { 2 } else { 1 }).map(series).collect()
}
