//! Steps that several pipelines share.

use anyhow::Result;
use bci_signal::Epochs;
use ndarray::{Array1, Array2, Axis};

/// Means over at most 40 ms keep all of an event-related potential.
pub const ERP_RATE: f64 = 25.0;

/// Averages samples in the largest bins that keep the rate at `least_rate` or above.
pub fn slowed(epochs: &Epochs, least_rate: f64) -> Result<Epochs> {
    Ok(epochs.average_bins(((epochs.sample_rate() / least_rate + 1e-9) as usize).max(1))?)
}

/// `(trial, channel x sample)`.
pub fn flattened(epochs: &Epochs) -> Result<Array2<f64>> {
    let (trials, channels, samples) = epochs.data().dim();
    Ok(epochs.data().to_owned().into_shape_with_order((trials, channels * samples))?)
}

/// One over each channel's root mean square, or zero for a dead channel.
pub fn inverse_deviations(epochs: &Epochs) -> Array1<f64> {
    let data = epochs.data();
    let inverse = |channel: ndarray::ArrayView2<f64>| {
        (channel.len() as f64 / channel.fold(0.0, |sum, v| sum + v * v)).sqrt()
    };
    let mut scales: Array1<f64> = data.axis_iter(Axis(1)).map(inverse).collect();
    for channel in epochs.dead_channels() {
        scales[channel] = 0.0;
    }
    scales
}
