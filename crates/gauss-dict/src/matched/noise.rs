//! The model of the noise, as a map that whitens it.

use bci_classify::{BlockToeplitz, Shrinkage, Whitening, shrunk_covariance};
use linalg_core::{Cholesky, matmul};
use ndarray::{Array1, Array2, Array3, ArrayRef2, ArrayRef3, Axis};
use rayon::prelude::*;

use crate::Error;

/// The noise is predicted from at most this many earlier samples,
const LONGEST_MEMORY: usize = 12;
/// and from fewer if that would leave fewer observations than this for each coefficient.
const OBSERVATIONS_EACH: usize = 8;
const LEAST_SHRINKAGE: f64 = 0.01;
/// With this many trials for each of a trial's values, their own covariance gets half the weight.
const TRIALS_EACH: f64 = 8.0;
/// Larger trials would need more than a calibration ever has.
const LARGEST_CORRECTED: usize = 512;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Noise {
    pub stationary: Whitening,
    /// Whitens what the stationary filter leaves, as far as there are trials to show it.
    correction: Option<Array2<f64>>,
}

fn memory((trials, channels, samples): (usize, usize, usize)) -> usize {
    (trials * samples / (OBSERVATIONS_EACH * channels)).clamp(1, LONGEST_MEMORY)
}

impl Noise {
    /// The lags of each part of the training noise. Folds pool them, so each is computed once.
    pub fn lags(
        residuals: &ArrayRef3<f64>,
        parts: &[Vec<usize>],
    ) -> Result<Vec<BlockToeplitz>, Error> {
        let estimate = |part: &Vec<usize>| {
            Ok(BlockToeplitz::estimate(&residuals.select(Axis(0), part), memory(residuals.dim()))?)
        };
        parts.par_iter().map(estimate).collect()
    }

    /// The model for some of the trials, whose lags are given. Also returns the covariance between channels.
    pub fn learn(
        residuals: &ArrayRef3<f64>,
        used: &[usize],
        lags: BlockToeplitz,
    ) -> Result<(Self, Array2<f64>), Error> {
        let ((_, channels, samples), trials) = (residuals.dim(), used.len());
        let coefficients = channels * memory(residuals.dim());
        let size = channels * samples;
        let covariance = lags.shrink(
            (LEAST_SHRINKAGE + 0.5 * coefficients as f64 / (trials * samples) as f64).min(0.5),
        )?;
        let mut noise = Self { stationary: covariance.whitening()?, correction: None };
        if size <= LARGEST_CORRECTED {
            let share = size as f64 / (size as f64 + trials as f64 / TRIALS_EACH);
            let left = shrunk_covariance(
                &noise.whiten(&residuals.select(Axis(0), used))?,
                Shrinkage::Fixed(share),
            )?;
            noise.correction = Some(Cholesky::new(&left)?.solve_lower(&Array2::eye(size))?);
        }
        Ok((noise, covariance.spatial().to_owned()))
    }

    /// One row a trial.
    pub fn whiten(&self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        self.finish(self.stationary.apply(trials)?)
    }

    /// One row for the pattern times each waveform.
    pub fn whiten_products(
        &self,
        pattern: &Array1<f64>,
        waveforms: &ArrayRef2<f64>,
    ) -> Result<Array2<f64>, Error> {
        self.finish(self.stationary.apply_to_products(pattern, waveforms)?)
    }

    fn finish(&self, whitened: Array3<f64>) -> Result<Array2<f64>, Error> {
        let (count, channels, samples) = whitened.dim();
        let rows = whitened.into_shape_clone((count, channels * samples)).unwrap_or_default();
        Ok(match &self.correction {
            Some(correction) => matmul(&rows, &correction.t())?,
            None => rows,
        })
    }
}
