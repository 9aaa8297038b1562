//! Finding spoilt trials and dead channels.

use linalg_core::statistics::order_statistic;
use ndarray::{Array2, Axis};

use crate::{Channel, Epochs};

/// A channel is dead if its range is below this share of the typical range of its kind.
const DEAD: f64 = 1e-6;

impl Epochs {
    /// The range of each trial and channel, `(trial, channel)`.
    pub fn peak_to_peak(&self) -> Array2<f64> {
        self.data().map_axis(Axis(2), |row| range(row.as_slice().unwrap_or_default()))
    }

    /// How large each trial is, in any unit: every channel's range is divided by its median over
    /// trials, and the root mean square is taken over channels. A clean trial scores about 1.
    pub fn relative_amplitudes(&self) -> Vec<f64> {
        relative_amplitudes(&self.peak_to_peak())
    }

    /// The channels that are flat in every trial.
    pub fn dead_channels(&self) -> Vec<usize> {
        dead_channels(&self.peak_to_peak(), self.channels())
    }
}

/// As [`Epochs::relative_amplitudes`], from `(trial, channel)` ranges.
pub fn relative_amplitudes(ranges: &Array2<f64>) -> Vec<f64> {
    let typical: Vec<f64> =
        ranges.columns().into_iter().map(|channel| lower_median(channel.to_vec())).collect();
    let live = typical.iter().filter(|&&range| range > 0.0).count().max(1);
    let score = |trial: ndarray::ArrayView1<f64>| {
        let pairs = trial.iter().zip(&typical).filter(|(_, typical)| **typical > 0.0);
        (pairs.map(|(range, typical)| (range / typical).powi(2)).sum::<f64>() / live as f64).sqrt()
    };
    ranges.rows().into_iter().map(score).collect()
}

/// As [`Epochs::dead_channels`], from `(trial, channel)` ranges.
pub fn dead_channels(ranges: &Array2<f64>, channels: &[Channel]) -> Vec<usize> {
    let largest = ranges.fold_axis(Axis(0), 0.0, |a: &f64, &b| a.max(b));
    let is_dead = |index: &usize| {
        let peers =
            (0..channels.len()).filter(|&other| channels[other].kind == channels[*index].kind);
        largest[*index] <= DEAD * lower_median(peers.map(|other| largest[other]).collect())
    };
    (0..channels.len()).filter(is_dead).collect()
}

/// Of finite values. Several running extremes and plain comparisons let this vectorise.
fn range(values: &[f64]) -> f64 {
    let (mut low, mut high) = ([f64::MAX; 8], [f64::MIN; 8]);
    let mut widen = |values: &[f64]| {
        for ((low, high), &value) in low.iter_mut().zip(&mut high).zip(values) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    };
    let (groups, rest) = values.as_chunks::<8>();
    groups.iter().for_each(|group| widen(group));
    widen(rest);
    high.into_iter().fold(f64::MIN, f64::max) - low.into_iter().fold(f64::MAX, f64::min)
}

/// The lower of two middle values: artefacts only enlarge a range, so it is still a clean one when half
/// of them are spoilt. Zero if there is none.
fn lower_median(mut values: Vec<f64>) -> f64 {
    let middle = values.len().saturating_sub(1) / 2;
    order_statistic(&mut values, middle)
}
