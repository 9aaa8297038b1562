//! Noise whose covariance is a spatial times a temporal matrix, and the class means under it.

use linalg_core::statistics::median_in_place;
use linalg_core::{Cholesky, gram, matmul};
use ndarray::{Array2, Array3, ArrayRef3, Axis, aview1};

use super::constants::Constants;
use crate::Error;
use crate::error::misshapen;

/// However few the trials, so much of the channels' correlation is kept.
const MOST_SHRINKAGE: f64 = 0.7;
/// However many, the covariance of repeated channels can be inverted.
const LEAST_SHRINKAGE: f64 = 1e-6;

/// A covariance Σ = L Lᵀ.
pub(super) struct Factor {
    pub lower: Array2<f64>,
    /// L⁻¹.
    pub whitener: Array2<f64>,
}

impl Factor {
    pub fn new(covariance: &Array2<f64>) -> Result<Self, Error> {
        let cholesky = Cholesky::new(covariance)?;
        Ok(Self {
            lower: cholesky.lower().to_owned(),
            whitener: cholesky.solve_lower(&Array2::eye(covariance.nrows()))?,
        })
    }
}

/// Trials that are transformed together. Their copies then stay in the cache.
pub(super) const CHUNK: usize = 128;

pub(super) struct Separable {
    /// The mean non-target, and the mean target less that. Both are `(channel, sample)`.
    pub baseline: Array2<f64>,
    pub difference: Array2<f64>,
    /// The variance of that difference, as a share of a trial's.
    pub error_variance: f64,
    /// Before shrinking.
    pub between_channels: Array2<f64>,
    pub space: Factor,
    pub time: Factor,
    /// `(trial, sample, channel)`, each times the root of its weight.
    pub residuals: Array3<f64>,
}

impl Separable {
    /// From the `(trial, sample, channel)` trials of these two classes.
    pub fn learn(
        trials: &ArrayRef3<f64>,
        classes: &[Vec<usize>; 2],
        constants: &Constants,
    ) -> Result<Self, Error> {
        let equal = vec![1.0; classes[0].len() + classes[1].len()];
        let memory = Array3::zeros((equal.len(), trials.dim().1, trials.dim().2));
        let first = Self::weighted(trials, classes, &equal, constants, memory)?;
        // One step of iteratively reweighted least squares. Under Student's t, a trial of whitened
        // energy e has the weight (1 + ν) / (ν + e / median), so artefacts count for little.
        let energy =
            |trial: ndarray::ArrayView2<f64>| trial.fold(0.0, |sum, value| sum + value * value);
        let mut energies = Vec::new();
        for chunk in first.residuals.axis_chunks_iter(Axis(0), CHUNK) {
            let whitened =
                matmul(&white_in_space(&chunk, &first.space)?, &first.time.whitener.t())?;
            energies.extend(whitened.axis_chunks_iter(Axis(0), trials.dim().2).map(energy));
        }
        let typical = median_in_place(&mut energies.clone()).max(f64::MIN_POSITIVE);
        let weights: Vec<_> = energies
            .iter()
            .map(|energy| {
                (1.0 + constants.degrees_of_freedom)
                    / (constants.degrees_of_freedom + energy / typical)
            })
            .collect();
        Self::weighted(trials, classes, &weights, constants, first.residuals)
    }

    /// `residuals` is overwritten.
    fn weighted(
        trials: &ArrayRef3<f64>,
        classes: &[Vec<usize>; 2],
        weights: &[f64],
        constants: &Constants,
        mut residuals: Array3<f64>,
    ) -> Result<Self, Error> {
        let (_, samples, channels) = trials.dim();
        let count = weights.len();
        let mean_weight = weights.iter().sum::<f64>() / count as f64;
        let (of_others, of_targets) = weights.split_at(classes[0].len());
        let mut places = residuals.outer_iter_mut();
        let mut means = Vec::new();
        let mut error_variance = 0.0;
        for (class, weights) in classes.iter().zip([of_others, of_targets]) {
            let total: f64 = weights.iter().sum();
            let mut mean = Array2::zeros((samples, channels));
            for (&trial, weight) in class.iter().zip(weights) {
                mean.scaled_add(weight / total, &trials.index_axis(Axis(0), trial));
            }
            for ((&trial, weight), place) in class.iter().zip(weights).zip(&mut places) {
                let root = (weight / mean_weight).sqrt();
                ndarray::azip!((out in place, value in trials.index_axis(Axis(0), trial), centre in &mean) *out = root * (value - centre));
            }
            // A weighted mean has Σ w² / (Σ w)² of a trial's variance, and the two classes' errors
            // add up.
            error_variance += aview1(weights).pow2().sum() / (total * total);
            means.push(mean.reversed_axes());
        }

        let rows = residuals.to_shape((count * samples, channels)).map_err(misshapen)?;
        let between_channels = gram(&rows) / rows.nrows() as f64;
        // Quiet directions move between sessions, and few trials cannot show which will.
        let share = (constants.spatial_shrinkage * channels as f64 / count as f64)
            .clamp(LEAST_SHRINKAGE, MOST_SHRINKAGE);
        let mut shrunk = &between_channels * (1.0 - share);
        // The channels have a variance near 1, which a flat one gets too.
        let variances =
            between_channels.diag().mapv(|variance| if variance > 1e-20 { variance } else { 1.0 });
        shrunk.diag_mut().assign(&variances);
        let space = Factor::new(&shrunk)?;

        // Given the spatial factor S, the likeliest temporal one is proportional to Σ X S⁻¹ Xᵀ over
        // the trials X. Only the product of their scales matters, so S carries it all.
        let mut between_samples = Array2::zeros((samples, samples));
        for chunk in residuals.axis_chunks_iter(Axis(0), CHUNK) {
            between_samples += &gram(&white_in_space(&chunk, &space)?);
        }
        let share = constants.temporal_shrinkage;
        let time = Factor::new(
            &(of_unit_variance(between_samples) * (1.0 - share)
                + Array2::<f64>::eye(samples) * share),
        )?;
        let difference = &means[1] - &means[0];
        let baseline = means.swap_remove(0);
        Ok(Self { baseline, difference, error_variance, between_channels, space, time, residuals })
    }
}

/// From `(trial, sample, channel)`, to a row for each trial and whitened channel.
fn white_in_space(trials: &ArrayRef3<f64>, space: &Factor) -> Result<Array2<f64>, Error> {
    let (count, samples, channels) = trials.dim();
    let rows = trials.to_shape((count * samples, channels)).map_err(misshapen)?;
    // The product is by channel and then by trial, so whole rows are moved.
    let by_channel = matmul(&space.whitener.as_standard_layout(), &rows.t())?;
    let by_channel = by_channel.to_shape((channels, count, samples)).map_err(misshapen)?;
    let by_trial = by_channel.permuted_axes([1, 0, 2]);
    Ok(by_trial.to_shape((count * channels, samples)).map_err(misshapen)?.into_owned())
}

/// Scaled so that its mean variance is 1. Zero becomes the identity.
pub(super) fn of_unit_variance(covariance: Array2<f64>) -> Array2<f64> {
    let variance = covariance.diag().sum() / covariance.nrows() as f64;
    if variance.is_normal() { covariance / variance } else { Array2::eye(covariance.nrows()) }
}

/// A B Aᵀ.
pub(super) fn congruent(
    outer: &ndarray::ArrayRef2<f64>,
    inner: &Array2<f64>,
) -> Result<Array2<f64>, Error> {
    Ok(matmul(&matmul(outer, inner)?, &outer.t())?)
}
