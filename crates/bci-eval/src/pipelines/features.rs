//! Steps that several pipelines share.

use anyhow::Result;
use bci_signal::Epochs;
use ndarray::Array2;

/// Averages samples in the largest bins that keep the rate at `least_rate` or above.
pub fn slowed(epochs: &Epochs, least_rate: f64) -> Result<Epochs> {
    Ok(epochs.average_bins(((epochs.sample_rate() / least_rate + 1e-9) as usize).max(1))?)
}

/// `(trial, channel x sample)`.
pub fn flattened(epochs: &Epochs) -> Result<Array2<f64>> {
    let (trials, channels, samples) = epochs.data().dim();
    Ok(epochs.data().to_owned().into_shape_with_order((trials, channels * samples))?)
}
