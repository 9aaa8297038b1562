//! `--align session`: each session is put on a common footing from its own trials, without labels.

use anyhow::Result;
use bci_signal::Epochs;
use linalg_core::{gram, matmul, symmetric_eigen};
use ndarray::{Array1, Array2, ArrayView2, Axis};

use crate::job::Job;

/// A trial this many times the typical size does not count towards a session's statistics.
pub const OUTLIER: f64 = 3.0;

/// Motor imagery is recentred: the mean covariance becomes the identity. Other signals, and
/// spectra, have each channel standardised.
pub fn align_sessions(
    epochs: &Epochs,
    sessions: &[usize],
    job: Job,
    spectra: bool,
) -> Result<Epochs> {
    let mut data = epochs.data().to_owned();
    for session in 0..=sessions.iter().copied().max().unwrap_or(0) {
        let trials: Vec<usize> =
            (0..sessions.len()).filter(|&trial| sessions[trial] == session).collect();
        if trials.is_empty() {
            continue;
        }
        let of_session = epochs.select(&trials)?;
        let amplitudes = of_session.relative_amplitudes();
        let least = amplitudes.iter().copied().fold(f64::MAX, f64::min);
        let typical = of_session.select(
            &(0..trials.len())
                .filter(|&trial| amplitudes[trial] <= OUTLIER.max(least))
                .collect::<Vec<_>>(),
        )?;
        let (count, channels, samples) = typical.data().dim();
        let signal = typical.data().permuted_axes([1, 0, 2]);
        let moments = Moments::of(signal.to_shape((channels, count * samples))?.view(), spectra);
        let alignment = moments.alignment(&typical.dead_channels(), job, spectra)?;
        for trial in trials {
            let mut trial = data.index_axis_mut(Axis(0), trial);
            let aligned = alignment.apply(trial.view())?;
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

#[derive(Debug, Clone)]
pub struct Moments {
    /// `(channel, 1)`. Power must stay positive, so for spectra it is zero.
    mean: Array2<f64>,
    /// About `mean`.
    pub covariance: Array2<f64>,
}

pub struct Alignment {
    offsets: Array2<f64>,
    transform: Array2<f64>,
}

impl Moments {
    /// Of a `(channel, sample)` signal.
    pub fn of(signal: ArrayView2<f64>, spectra: bool) -> Self {
        let share = if spectra { 0.0 } else { (signal.ncols() as f64).recip() };
        let mean = (signal.sum_axis(Axis(1)) * share).insert_axis(Axis(1));
        Self { covariance: gram(&(&signal - &mean).t()) / signal.ncols() as f64, mean }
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
        dead.iter().for_each(|&channel| scales[channel] = 0.0);
        let offsets = self.mean.clone();
        if job != Job::Imagery || spectra {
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
    pub fn apply(&self, trial: ArrayView2<f64>) -> Result<Array2<f64>> {
        Ok(matmul(&self.transform, &(&trial - &self.offsets))?)
    }
}
