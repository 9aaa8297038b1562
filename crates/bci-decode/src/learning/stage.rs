//! The part of a pipeline that depends on one trial alone and learns nothing.
//!
//! Folds, pipelines and permutations can share what it yields, and then the signal need not be kept.

use anyhow::Result;
use bci_classify::BandCovariances;
use bci_signal::Epochs;
use ndarray::{Array2, Axis, aview1};

/// A later one yields all that an earlier one does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The covariance of the signal as it comes.
    Covariance,
    /// That, and the covariance in each band of the ensemble.
    BandCovariances,
}

/// What a stage yields.
#[derive(Debug, Clone)]
pub struct Staged {
    pub(crate) stage: Stage,
    /// Peak to peak, `(trial, channel)`.
    pub ranges: Array2<f64>,
    /// Of each trial.
    pub covariances: BandCovariances,
}

impl Stage {
    /// Epochs hold no label, and each trial is treated alone.
    pub fn apply(self, epochs: &Epochs) -> Result<Staged> {
        let compute = match self {
            Self::Covariance => BandCovariances::unfiltered,
            Self::BandCovariances => BandCovariances::in_bands,
        };
        let covariances = compute(&epochs.data(), epochs.sample_rate())?;
        Ok(Staged { stage: self, ranges: epochs.peak_to_peak(), covariances })
    }
}

impl Staged {
    /// These trials, which must exist.
    pub fn select(&self, trials: &[usize]) -> Self {
        Self {
            stage: self.stage,
            ranges: self.ranges.select(Axis(0), trials),
            covariances: self.covariances.select(trials),
        }
    }

    /// These channels, which must exist.
    pub fn pick(&self, rows: &[usize]) -> Self {
        if rows.iter().copied().eq(0..self.ranges.ncols()) {
            return self.clone();
        }
        Self {
            stage: self.stage,
            ranges: self.ranges.select(Axis(1), rows),
            covariances: self
                .covariances
                .pick(&rows.iter().map(|&row| (row, 1.0)).collect::<Vec<_>>()),
        }
    }

    /// Adds trials of the same channels and timing.
    pub fn append(&mut self, other: &Self) -> Result<()> {
        self.covariances.append(&other.covariances)?;
        Ok(self.ranges.append(Axis(0), other.ranges.view())?)
    }

    /// With each channel times its factor.
    pub(crate) fn scaled(&self, factors: &[f64]) -> Self {
        Self {
            stage: self.stage,
            ranges: &self.ranges * &aview1(factors),
            covariances: self
                .covariances
                .pick(&factors.iter().copied().enumerate().collect::<Vec<_>>()),
        }
    }
}
