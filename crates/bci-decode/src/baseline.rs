//! The baseline that another program subtracted from a model's training trials.

use std::ops::Range;

use bci_signal::Epochs;
use ndarray::{ArrayViewMut2, Axis, s};

/// A baseline has been subtracted if under this share of the trials' power is left in its mean.
const SUBTRACTED: f64 = 1e-3;

/// The samples of a baseline, in trials of so many samples from `tmin`. `None` if it lies outside them.
pub(crate) fn samples_of(
    baseline: [f64; 2],
    tmin: f64,
    rate: f64,
    samples: usize,
) -> Option<Range<usize>> {
    // A time that was stored in single precision may miss its sample by a little.
    let first = ((baseline[0] - tmin) * rate - 0.01).ceil();
    let last = ((baseline[1] - tmin) * rate + 0.01).floor();
    let range = first.max(0.0) as usize..((last + 1.0) as usize).min(samples);
    (first > -1.5 && !range.is_empty()).then_some(range)
}

fn samples_in(epochs: &Epochs, baseline: [f64; 2]) -> Option<Range<usize>> {
    samples_of(baseline, epochs.tmin(), epochs.sample_rate(), epochs.data().dim().2)
}

/// Whether the trials' mean over these samples is zero.
fn is_subtracted(epochs: &Epochs, samples: Range<usize>) -> bool {
    let data = epochs.data();
    let means = data.slice(s![.., .., samples]).mean_axis(Axis(2)).unwrap_or_default();
    let energy = data.fold(0.0, |sum, value| sum + value * value);
    means.pow2().sum() * (data.dim().2 as f64) < SUBTRACTED * energy
}

/// The baseline that training trials state, unless a later filter has undone it. If they state none,
/// it is the time before the event if their mean is zero there.
pub(crate) fn of_training(epochs: &Epochs, stated: Option<[f64; 2]>) -> Option<[f64; 2]> {
    let Some(stated) = stated else {
        // With and without the event's own sample.
        let candidates = [0.0, -epochs.sample_rate().recip()].map(|end| [epochs.tmin(), end]);
        let is_shown = |baseline: &[f64; 2]| {
            samples_in(epochs, *baseline)
                .is_some_and(|samples| is_exactly_subtracted(epochs, samples))
        };
        return candidates.into_iter().find(is_shown);
    };
    samples_in(epochs, stated)
        .is_none_or(|samples| is_subtracted(epochs, samples))
        .then_some(stated)
}

/// A band-pass alone leaves a small mean, and a baseline leaves only rounding.
fn is_exactly_subtracted(epochs: &Epochs, samples: Range<usize>) -> bool {
    let data = epochs.data();
    let is_zero = |row: ndarray::ArrayView1<f64>| {
        row.slice(s![samples.clone()]).mean().unwrap_or(0.0).abs() <= 1e-4 * row.std(0.0)
    };
    data.rows().into_iter().all(is_zero)
}

/// Subtracts from each row of a `(channel, sample)` trial its mean over these samples.
pub(crate) fn subtract(mut trial: ArrayViewMut2<f64>, samples: Range<usize>) {
    for mut row in trial.outer_iter_mut() {
        let mean = row.slice(s![samples.clone()]).mean().unwrap_or(0.0);
        row -= mean;
    }
}

/// Trials that have their baseline already, or lack its samples, stay as they are.
pub(crate) fn subtract_from_all(epochs: &mut Epochs, baseline: [f64; 2]) {
    let Some(samples) = samples_in(epochs, baseline) else { return };
    if !is_subtracted(epochs, samples.clone()) {
        for trial in epochs.data_mut().outer_iter_mut() {
            subtract(trial, samples.clone());
        }
    }
}
