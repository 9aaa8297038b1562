//! What a model keeps of its training signal, so that it can follow a new session.

use anyhow::Result;
use bci_signal::Epochs;
use linalg_core::matmul;
use linalg_core::statistics::median;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::moments::{Alignment, Moments, recentres};
use crate::job::Job;
use crate::profile::{pairs, symmetric};

/// Consecutive parts of the training trials, whose differences are the usual drift.
const BLOCKS: usize = 4;
/// Groups of trials that measure the scatter.
const MEASURED: usize = 24;
/// A change of five times the usual one is followed in full.
const EAGERNESS: f64 = 1.25;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Statistics {
    mean: Vec<f64>,
    variances: Vec<f64>,
    /// Of each channel with those before it. Empty where channels are aligned one by one.
    covariances: Vec<f64>,
    /// The squared distance from these moments of one trial's, and of a block's.
    scatter: f64,
    drift: f64,
}

impl Statistics {
    pub fn of(epochs: &Epochs, job: Job, spectra: bool) -> Result<Self> {
        let Moments { mean, covariance } = Moments::of_typical(epochs, spectra)?.0;
        let pairs = pairs(mean.len()).filter(|_| recentres(job, spectra));
        let mut statistics = Self {
            mean: mean.into_iter().collect(),
            variances: covariance.diag().to_vec(),
            covariances: pairs.map(|pair| covariance[pair]).collect(),
            scatter: 0.0,
            drift: 0.0,
        };
        let reference = statistics.reference(job, spectra)?;
        let distance = |trials: &[usize]| {
            reference.squared_distance(&Moments::of_typical(&epochs.select(trials)?, spectra)?.0)
        };
        let all: Vec<_> = (0..epochs.len()).collect();
        let size = group_size(job).min(all.len());
        let groups = all.chunks_exact(size).step_by((all.len() / size).div_ceil(MEASURED));
        statistics.scatter =
            size as f64 * median(groups.map(distance).collect::<Result<Vec<_>>>()?);
        let blocks = all.chunks(all.len().div_ceil(BLOCKS));
        statistics.drift = blocks.map(distance).sum::<Result<f64>>()? / BLOCKS as f64;
        Ok(statistics)
    }

    pub fn has_channels(&self, count: usize) -> bool {
        self.mean.len() == count && self.variances.len() == count
    }

    /// The whole covariance, if it was kept.
    pub(crate) fn covariance(&self) -> Option<Array2<f64>> {
        (!self.covariances.is_empty()).then(|| symmetric(&self.variances, &self.covariances))
    }

    pub(super) fn reference(&self, job: Job, spectra: bool) -> Result<Reference> {
        let covariance = symmetric(&self.variances, &self.covariances);
        let mean = Array1::from(self.mean.clone()).insert_axis(Axis(1));
        let moments = Moments { mean, covariance };
        Ok(Reference {
            alignment: moments.alignment(&[], job, spectra)?,
            moments,
            recentres: recentres(job, spectra),
            scatter: self.scatter,
            drift: self.drift,
        })
    }
}

/// The scatter is measured on so many trials at a time: flashes overlap, and a neuron may be silent in one trial.
fn group_size(job: Job) -> usize {
    match job {
        Job::Erp => 30,
        Job::Direction => 8,
        Job::Imagery => 1,
    }
}

/// The training signal, as something to measure a session against.
#[derive(Debug, Clone)]
pub(super) struct Reference {
    pub moments: Moments,
    pub alignment: Alignment,
    recentres: bool,
    scatter: f64,
    drift: f64,
}

impl Reference {
    /// Each channel's change of mean and of log variance, and if it is aligned the covariance's.
    fn squared_distance(&self, other: &Moments) -> Result<f64> {
        let Moments { mean, covariance } = &self.moments;
        let of_channel = |row: usize| {
            let variance = covariance[[row, row]];
            let shift = other.mean[[row, 0]] - mean[[row, 0]];
            let ratio = (other.covariance[[row, row]] / variance).max(1e-2);
            shift * shift / variance + ratio.ln().powi(2)
        };
        let live = (0..mean.len()).filter(|&row| covariance[[row, row]] > 0.0);
        let of_channels: f64 = live.map(of_channel).sum();
        if !self.recentres {
            return Ok(of_channels);
        }
        let whitener = &self.alignment.transform;
        let change = matmul(&matmul(whitener, &(&other.covariance - covariance))?, &whitener.t())?;
        Ok(of_channels + change.pow2().sum())
    }

    /// James and Stein's estimate: a session is followed only as far as it differs by more than
    /// the training trials did. Those keep at least `least_share`.
    pub fn shrunk(&self, session: &Moments, trials: usize, least_share: f64) -> Result<Moments> {
        let usual = self.scatter / trials.max(1) as f64 + self.drift;
        let distance = self.squared_distance(session)?;
        let share = if distance > usual { EAGERNESS * (1.0 - usual / distance) } else { 0.0 };
        let mut moments = self.moments.clone();
        moments.blend(session, share.min(1.0 - least_share));
        Ok(moments)
    }
}
