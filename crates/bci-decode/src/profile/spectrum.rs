//! Each channel's power spectrum within a trial.

use bci_signal::{Epochs, Welch};
use linalg_core::statistics::median;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

/// It is taken from at most so many trials, spread evenly.
const MOST_TRIALS: usize = 32;
const FEWEST_SAMPLES: usize = 8;
/// Welch's segments have a second, or the whole of a shorter trial, or at most this many samples.
const MOST_SAMPLES: usize = 1024;
/// Below this lies only rounding.
const LOWEST_DECIBELS: f64 = -200.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Spectrum {
    /// Hertz between frequencies, which start at 0.
    pub step: f64,
    /// For each channel and frequency, the median trial's power over the channel's variance in
    /// training. Empty for a dead channel.
    decibels: Vec<Vec<i16>>,
    /// The median of a trial's squared mean over its variance. A high-pass makes it small.
    pub offset: f64,
}

impl Spectrum {
    /// `sizes` are the channels' deviations in training. `None` if the trials are too short.
    pub fn of(epochs: &Epochs, sizes: &[f64]) -> Option<Self> {
        let (count, _, samples) = epochs.data().dim();
        let rate = epochs.sample_rate();
        let segment = samples.min(MOST_SAMPLES).min((rate as usize).max(FEWEST_SAMPLES));
        if segment < FEWEST_SAMPLES || count == 0 {
            return None;
        }
        let welch = Welch::new().segment(segment as f64 / rate);
        let mut powers: Vec<Array2<f64>> = Vec::new();
        let mut offsets = Vec::new();
        for trial in epochs.data().outer_iter().step_by(count.div_ceil(MOST_TRIALS)) {
            powers.push(welch.apply(&trial, rate).ok()?.power.index_axis_move(Axis(0), 0));
            for row in trial.outer_iter() {
                offsets.push(row.mean()?.powi(2) / row.var(0.0));
            }
        }
        let of_channel = |(row, &size): (usize, &f64)| {
            let bins = if size > 0.0 { powers[0].ncols() } else { 0 };
            let power =
                |bin: usize| median(powers.iter().map(|power| power[[row, bin]])) / (size * size);
            (0..bins)
                .map(|bin| (10.0 * power(bin).log10()).max(LOWEST_DECIBELS).round() as i16)
                .collect()
        };
        Some(Self {
            step: rate / segment as f64,
            decibels: sizes.iter().enumerate().map(of_channel).collect(),
            offset: median(offsets.into_iter().filter(|offset| offset.is_finite())),
        })
    }

    pub fn pick(&self, rows: &[usize]) -> Self {
        Self { decibels: rows.iter().map(|&row| self.decibels[row].clone()).collect(), ..*self }
    }

    pub fn has_channels(&self, count: usize) -> bool {
        self.decibels.len() == count && self.step > 0.0
    }

    /// The median channel's power at each frequency, which no single noisy one can change.
    pub fn typical_power(&self) -> Array1<f64> {
        let bins = self.decibels.iter().map(Vec::len).max().unwrap_or(0);
        Array1::from_shape_fn(bins, |bin| {
            let decibels = self.decibels.iter().filter_map(|channel| channel.get(bin));
            10f64.powf(median(decibels.map(|&level| f64::from(level))) / 10.0)
        })
    }
}
