//! A signal's mean and covariance, and the map that standardises it.

use anyhow::Result;
use bci_signal::Epochs;
use linalg_core::{gram, matmul, symmetric_eigen};
use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::job::Job;

/// A trial this many times the typical size does not count towards a session's statistics.
pub const OUTLIER: f64 = 3.0;

/// Whether the whole covariance is aligned, and not each channel alone.
pub fn recentres(job: Job, spectra: bool) -> bool {
    job == Job::Imagery && !spectra
}

#[derive(Debug, Clone)]
pub struct Moments {
    /// `(channel, 1)`. Power must stay positive, so for spectra it is zero.
    pub mean: Array2<f64>,
    /// About `mean`.
    pub covariance: Array2<f64>,
}

#[derive(Debug, Clone)]
pub struct Alignment {
    offsets: Array2<f64>,
    pub transform: Array2<f64>,
}

impl Moments {
    /// Of a `(channel, sample)` signal.
    pub fn of(signal: ArrayView2<f64>, spectra: bool) -> Self {
        let share = if spectra { 0.0 } else { (signal.ncols() as f64).recip() };
        let mean = (signal.sum_axis(Axis(1)) * share).insert_axis(Axis(1));
        Self { covariance: gram(&(&signal - &mean).t()) / signal.ncols() as f64, mean }
    }

    /// Of the trials that are no outliers, with the channels that are dead in them.
    pub fn of_typical(epochs: &Epochs, spectra: bool) -> Result<(Self, Vec<usize>)> {
        let amplitudes = epochs.relative_amplitudes();
        let least = amplitudes.iter().copied().fold(f64::MAX, f64::min);
        let typical = epochs.select(
            &(0..epochs.len())
                .filter(|&trial| amplitudes[trial] <= OUTLIER.max(least))
                .collect::<Vec<_>>(),
        )?;
        let (count, channels, samples) = typical.data().dim();
        let signal = typical.data().permuted_axes([1, 0, 2]);
        Ok((
            Self::of(signal.to_shape((channels, count * samples))?.view(), spectra),
            typical.dead_channels(),
        ))
    }

    /// Becomes the moments of a mixture in which `other` has this share.
    pub fn blend(&mut self, other: &Self, share: f64) {
        let shift = &other.mean - &self.mean;
        let between = &shift * &shift.t() * (share * (1.0 - share));
        self.covariance = &self.covariance * (1.0 - share) + &other.covariance * share + between;
        self.mean.scaled_add(share, &shift);
    }

    /// A dead channel becomes zero.
    pub fn alignment(&self, dead: &[usize], job: Job, spectra: bool) -> Result<Alignment> {
        let inverse = |&variance: &f64| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 };
        let mut scales: Array1<f64> = self.covariance.diag().iter().map(inverse).collect();
        for &channel in dead.iter() {
            scales[channel] = 0.0;
        }
        let offsets = self.mean.clone();
        if !recentres(job, spectra) {
            return Ok(Alignment { offsets, transform: Array2::from_diag(&scales) });
        }
        // Scaling first undoes a change of gain exactly; the symmetric root keeps channels in place.
        let eigen =
            symmetric_eigen(&(&self.covariance * &scales * scales.view().insert_axis(Axis(1))))?;
        let roots =
            eigen.values.mapv(|value| if value > 1e-10 { value.sqrt().recip() } else { 0.0 });
        let transform = matmul(&(&eigen.vectors * &roots), &eigen.vectors.t())? * &scales;
        Ok(Alignment { offsets, transform })
    }
}

impl Alignment {
    /// The map back to the signal that it standardises.
    pub fn inverse(&self) -> Result<Self> {
        // Each column has its channel's scale, which is taken out so that no channel is lost to another's unit.
        let norms = self.transform.map_axis(Axis(0), |column| column.dot(&column).sqrt());
        let inverse_norms = norms.mapv(|norm| if norm > 0.0 { norm.recip() } else { 0.0 });
        let transform = linalg_core::pseudo_inverse(&(&self.transform * &inverse_norms))?
            * inverse_norms.insert_axis(Axis(1));
        Ok(Self { offsets: -matmul(&self.transform, &self.offsets)?, transform })
    }

    pub fn apply(&self, trial: ArrayView2<f64>) -> Result<Array2<f64>> {
        Ok(matmul(&self.transform, &(&trial - &self.offsets))?)
    }
}

/// The epochs with each trial replaced, in order.
pub fn mapped(
    epochs: &Epochs,
    mut map: impl FnMut(usize, ArrayView2<f64>) -> Result<Array2<f64>>,
) -> Result<Epochs> {
    let mut data = epochs.data().to_owned();
    for (number, mut trial) in data.outer_iter_mut().enumerate() {
        let replacement = map(number, trial.view())?;
        trial.assign(&replacement);
    }
    Ok(Epochs::with_channels(
        data,
        epochs.sample_rate(),
        epochs.tmin(),
        epochs.channels().to_vec(),
    )?)
}
