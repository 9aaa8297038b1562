//! `--align session`: each session is put on a common footing from its own trials, without labels.

use anyhow::Result;
use bci_signal::Epochs;
use linalg_core::{gram, matmul, symmetric_eigen};
use ndarray::{Array2, Axis};

use crate::pipelines::Job;

/// A trial this many times the typical size does not count towards a session's statistics.
const OUTLIER: f64 = 3.0;

/// Motor imagery is recentred: the mean covariance becomes the identity. Other signals, and
/// spectra, have each channel standardised.
pub fn by_session(epochs: &Epochs, sessions: &[usize], job: Job, spectra: bool) -> Result<Epochs> {
    let mut data = epochs.data().to_owned();
    for session in 0..=sessions.iter().copied().max().unwrap_or(0) {
        let trials: Vec<usize> =
            (0..sessions.len()).filter(|&trial| sessions[trial] == session).collect();
        if trials.is_empty() {
            continue;
        }
        let own = epochs.select(&trials)?;
        let amplitudes = own.relative_amplitudes();
        let least = amplitudes.iter().copied().fold(f64::MAX, f64::min);
        let typical = own.select(
            &(0..trials.len())
                .filter(|&trial| amplitudes[trial] <= OUTLIER.max(least))
                .collect::<Vec<_>>(),
        )?;
        let (offsets, transform) = statistics(&typical, job, spectra)?;
        for trial in trials {
            let mut trial = data.index_axis_mut(Axis(0), trial);
            let aligned = matmul(&transform, &(&trial - &offsets))?;
            trial.assign(&aligned);
        }
    }
    Ok(Epochs::with_channels(
        data,
        epochs.sample_rate(),
        epochs.tmin(),
        epochs.channels().to_vec(),
    )?)
}

/// What to subtract from each channel, and the matrix to apply then. A dead channel becomes zero.
fn statistics(epochs: &Epochs, job: Job, spectra: bool) -> Result<(Array2<f64>, Array2<f64>)> {
    let (trials, channels, samples) = epochs.data().dim();
    let mut signal =
        epochs.data().permuted_axes([1, 0, 2]).to_shape((channels, trials * samples))?.into_owned();
    // Power must stay positive, so it is only scaled.
    let share = if spectra { 0.0 } else { (signal.ncols() as f64).recip() };
    let offsets = (signal.sum_axis(Axis(1)) * share).insert_axis(Axis(1));
    signal -= &offsets;
    let mut scales = signal.map_axis(Axis(1), |row| (row.len() as f64 / row.dot(&row)).sqrt());
    epochs.dead_channels().into_iter().for_each(|channel| scales[channel] = 0.0);
    if job != Job::Imagery || spectra {
        return Ok((offsets, Array2::from_diag(&scales)));
    }
    // Scaling first undoes a change of gain exactly; the symmetric root keeps channels in place.
    signal *= &scales.view().insert_axis(Axis(1));
    let eigen = symmetric_eigen(&(gram(&signal.t()) / signal.ncols() as f64))?;
    let inverse_roots =
        eigen.values.mapv(|value| if value > 1e-10 { value.sqrt().recip() } else { 0.0 });
    Ok((offsets, matmul(&(&eigen.vectors * &inverse_roots), &eigen.vectors.t())? * &scales))
}
