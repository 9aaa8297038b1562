use linalg_core::{Cholesky, gram, matmul, symmetric_eigen};
use ndarray::{Array2, Array3, ArrayRef3, Axis, s};

use crate::covariance::{oas_share, shrink};
use crate::error::{Error, require, require_count, require_data};
use crate::labels::{class_means, class_sizes};
use crate::matrices::{flattened, map_stack};
use crate::{Format, LinearClassifier};

const SPATIAL_SHRINKAGE: (f64, f64) = (0.02, 0.6);
const TEMPORAL_SHRINKAGE: f64 = 0.01;
/// The plain covariance's share. It holds what no product can, such as the jitter of a response.
const SAMPLE_SHARE: f64 = 0.2;
/// Alternating estimates of the two factors hardly change after this many rounds.
const ROUNDS: usize = 2;

/// LDA for `(channel, time)` matrices, whose noise covariance is a spatial times a temporal one.
///
/// That takes far fewer trials than a full covariance, of which only a fifth is mixed in. Two more
/// steps use the structure:
///
/// - In the whitened class means, each temporal component is shrunk by the share of its energy
///   that noise explains, so a generous number of them costs little.
/// - A change of a channel's gain moves a trial along that channel's mean response. This is added
///   to the noise, so the weights do not lean on any one channel keeping its gain or staying alive.
///
/// The last step solves a system of `channels x times` unknowns, so keep the time axis short.
///
/// | option | default |
/// |---|---|
/// | [`gain_drift`](Self::gain_drift) | 0.2 |
#[derive(Debug, Clone)]
pub struct KroneckerLda {
    gain_drift: f64,
}

/// A fitted [`KroneckerLda`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct KroneckerLdaFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    channels: usize,
    classifier: LinearClassifier,
}

/// All but `scales` are of trials that were multiplied by those.
pub(crate) struct Solution {
    /// `(channel, 1)`.
    pub scales: Array2<f64>,
    /// `(class, channel, time)`, and their mean.
    pub means: Array3<f64>,
    pub centre: Array2<f64>,
    /// `(class, feature)`: the means less the centre, denoised.
    pub differences: Array2<f64>,
    /// `(feature, class)`.
    pub weights: Array2<f64>,
    /// The noise's covariance in time.
    pub temporal: Array2<f64>,
}

impl Default for KroneckerLda {
    fn default() -> Self {
        Self { gain_drift: 0.2 }
    }
}

/// The covariance along the last axis, after whitening the middle one.
fn factor(
    residuals: &ArrayRef3<f64>,
    other: &Cholesky,
    shrinkage: f64,
) -> Result<Array2<f64>, Error> {
    let (count, rows, columns) = residuals.dim();
    let whitened = map_stack(residuals, (rows, columns), |trial| Ok(other.solve_lower(&trial)?))?;
    let stacked = whitened.into_shape_with_order((count * rows, columns)).unwrap_or_default();
    Ok(shrink(gram(&stacked) / (count * rows) as f64, shrinkage))
}

impl KroneckerLda {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the relative change of a channel's gain to allow for, as a standard deviation.
    pub fn gain_drift(mut self, deviation: f64) -> Self {
        self.gain_drift = deviation;
        self
    }

    /// Fits to `(trial, channel, time)` data, with equal priors.
    ///
    /// # Errors
    /// If a value is not finite, the labels are not one a trial, a class is missing, the data do not vary, or an
    /// option is out of range.
    pub fn fit(&self, trials: &ArrayRef3<f64>, labels: &[usize]) -> Result<KroneckerLdaFit, Error> {
        let (_, channels, times) = trials.dim();
        let Solution { scales, centre, differences, mut weights, .. } =
            self.solve(trials, labels)?;
        let biases =
            -centre.flatten().dot(&weights) - (&differences.t() * &weights).sum_axis(Axis(0)) * 0.5;
        for (feature, mut row) in weights.rows_mut().into_iter().enumerate() {
            row *= scales[[feature / times, 0]];
        }
        Ok(KroneckerLdaFit {
            format: Format::V1,
            channels,
            classifier: LinearClassifier::new(weights, biases),
        })
    }

    pub(crate) fn solve(
        &self,
        trials: &ArrayRef3<f64>,
        labels: &[usize],
    ) -> Result<Solution, Error> {
        require(
            (0.0..1e6).contains(&self.gain_drift),
            "the gain drift",
            "finite and not negative",
            self.gain_drift,
        )?;
        require_data(trials)?;
        let (count, channels, times) = trials.dim();
        let sizes = class_sizes(labels, count)?;
        let scale = |channel: ndarray::ArrayView2<f64>| {
            let deviation = channel.var_axis(Axis(0), 0.0).mean().unwrap_or(0.0).sqrt();
            if deviation > 1e-11 * channel.abs().mean().unwrap_or(0.0) {
                deviation.recip()
            } else {
                0.0
            }
        };
        let scales =
            Array2::from_shape_vec((channels, 1), trials.axis_iter(Axis(1)).map(scale).collect())
                .unwrap_or_default();
        let mut residuals: Array3<f64> = &trials.view() * &scales;
        let flat_means = class_means(&flattened(&residuals), labels, &sizes);
        let means =
            flat_means.into_shape_with_order((sizes.len(), channels, times)).unwrap_or_default();
        for (mut trial, &label) in residuals.outer_iter_mut().zip(labels) {
            trial -= &means.index_axis(Axis(0), label);
        }
        if residuals.pow2().sum() < 1e-20 {
            return Err(Error::NoVariance);
        }

        let mut spatial = Array2::eye(channels);
        let mut temporal = Array2::eye(times);
        for _ in 0..ROUNDS {
            spatial = factor(
                &residuals.view().permuted_axes([0, 2, 1]),
                &Cholesky::new(&temporal)?,
                0.0,
            )?;
            // Only trials count as observations: weak correlations do not last from day to day.
            let share = oas_share(&spatial, channels as f64, count as f64);
            spatial = shrink(spatial, share.clamp(SPATIAL_SHRINKAGE.0, SPATIAL_SHRINKAGE.1));
            temporal = factor(&residuals, &Cholesky::new(&spatial)?, TEMPORAL_SHRINKAGE)?;
        }
        let centre = means.sum_axis(Axis(0)) / sizes.len() as f64;
        let differences = flattened(&denoise(&means - &centre, &spatial, &temporal, &sizes)?);

        let mut covariance = ndarray::linalg::kron(&spatial, &temporal) * (1.0 - SAMPLE_SHARE);
        covariance.scaled_add(SAMPLE_SHARE / count as f64, &gram(&flattened(&residuals)));
        for (channel, responses) in means.axis_iter(Axis(1)).enumerate() {
            let own = channel * times..(channel + 1) * times;
            covariance
                .slice_mut(s![own.clone(), own])
                .scaled_add(self.gain_drift.powi(2) / sizes.len() as f64, &gram(&responses));
        }
        let weights = Cholesky::new(&covariance.t())?.solve_many(&differences.t())?;
        Ok(Solution { scales, means, centre, differences, weights, temporal })
    }
}

/// A Wiener filter along time, for the `(class, channel, time)` differences from the overall mean.
fn denoise(
    differences: Array3<f64>,
    spatial: &Array2<f64>,
    temporal: &Array2<f64>,
    sizes: &[usize],
) -> Result<Array3<f64>, Error> {
    let (classes, channels, times) = differences.dim();
    let in_time = Cholesky::new(temporal)?;
    let energies = factor(&differences, &Cholesky::new(spatial)?, 0.0)?;
    let eigen = symmetric_eigen(&in_time.solve_lower(&in_time.solve_lower(&energies)?.t())?)?;
    let noise = sizes.iter().map(|&size| (size as f64).recip()).sum::<f64>() * (classes - 1) as f64
        / (classes * classes) as f64;
    // The floor keeps the classes apart even if nothing stands out from the noise.
    let gains = eigen.values.mapv(|energy| (1.0 - noise / energy.max(noise)).max(1e-3));
    let filter = matmul(
        &(in_time.solve_upper(&eigen.vectors)? * &gains),
        &matmul(&in_time.lower(), &eigen.vectors)?.t(),
    )?;
    map_stack(&differences, (channels, times), |difference| Ok(matmul(&difference, &filter)?))
}

impl KroneckerLdaFit {
    /// `(trial, class)`; the highest is the decision.
    ///
    /// # Errors
    /// If a value is not finite, or the shape is not that of training.
    pub fn scores(&self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        require_count("channels", trials.dim().1, self.channels)?;
        self.classifier.scores(&flattened(trials))
    }
}
