//! How a signal differs from the one that a model was trained on.

use bci_signal::Epochs;
use linalg_core::statistics::median;

use super::{Description, TrialShape};
use crate::learning::Training;

/// A channel whose range has shrunk to this share of the others' change is dead.
const DEAD: f64 = 1e-6;
/// A signal this many times larger or smaller than in training is likely in another unit.
const OTHER_UNIT: f64 = 100.0;

impl Description {
    /// Adds what differs from training, unless it was said already.
    pub(crate) fn compare(&self, epochs: &Epochs, warnings: &mut Vec<String>) {
        let new = self.differences(&typical_ranges(epochs), true);
        warnings
            .extend(new.into_iter().filter(|text| !warnings.contains(text)).collect::<Vec<_>>());
    }

    /// A change of unit, and if `flat_is_dead` the channels that have died since training.
    pub fn differences(&self, ranges: &[f64], flat_is_dead: bool) -> Vec<String> {
        let was_live = (0..self.kept()).filter(|&row| self.trials.ranges[row] > 0.0);
        let changes: Vec<(usize, f64)> =
            was_live.map(|row| (row, ranges[row] / self.trials.ranges[row])).collect();
        let typical = median(changes.iter().map(|change| change.1));
        let dead = changes.iter().filter(|change| flat_is_dead && change.1 <= DEAD * typical);
        let name = |&(row, _): &(usize, f64)| {
            format!("channel {} is dead, but was not in training", self.source.channels[row])
        };
        let mut warnings: Vec<String> = dead.map(name).collect();
        if !self.is_aligned() && typical > 0.0 && typical.max(typical.recip()) > OTHER_UNIT {
            let power = typical.log10().round();
            warnings.push(format!(
                "the signal is about 1e{power} times its size in training; is its unit another?"
            ));
        }
        warnings
    }
}

/// Each channel's median range in a trial, or for a sparse one such as a spike count its mean.
pub(super) fn typical_ranges(epochs: &Epochs) -> Vec<f64> {
    let typical = |ranges: ndarray::ArrayView1<f64>| match median(ranges.to_vec()) {
        0.0 => ranges.mean().unwrap_or(0.0),
        median => median,
    };
    let mut ranges: Vec<f64> = epochs.peak_to_peak().columns().into_iter().map(typical).collect();
    for row in epochs.dead_channels() {
        ranges[row] = 0.0;
    }
    ranges
}

impl TrialShape {
    pub fn of(training: &Training) -> Self {
        let epochs = &training.epochs;
        let size = |class: usize| training.labels.iter().filter(|&&label| label == class).count();
        Self {
            class_sizes: (0..training.classes).map(size).collect(),
            samples: epochs.data().dim().2,
            sample_rate: epochs.sample_rate(),
            tmin: epochs.tmin(),
            ranges: typical_ranges(epochs),
            spectra: training.spectral_bins.is_some(),
        }
    }
}
