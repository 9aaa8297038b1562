//! The matched filter, in the few spatial directions that hold the response.

use linalg_core::statistics::median;
use linalg_core::{Cholesky, gram, matmul, matvec};
use ndarray::linalg::kron;
use ndarray::{Array1, Array2, ArrayRef3, ArrayView2, Axis, s};

use super::constants::Constants;
use super::separable::{Factor, Separable};
use super::template::leading_directions;
use crate::Error;
use crate::error::misshapen;

/// Directions that are kept, and at most this many values in all.
const DIRECTIONS: usize = 10;
const MOST_VALUES: usize = 512;
/// Trials that measure the typical energy.
const ENERGY_TRIALS: usize = 100;
/// Keeps the covariance invertible where the mixture's weights would not.
const FLOOR: f64 = 1e-9;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Filter {
    /// `(direction, channel)`.
    spatial: Array2<f64>,
    /// Half way between the classes. This and the rest have a sample's directions side by side.
    midpoint: Array1<f64>,
    whitener: Array2<f64>,
    /// The whitened response.
    template: Array1<f64>,
    /// What is added to the diagonal of a trial's own covariance.
    prior_noise: f64,
}

impl Filter {
    /// `response` is white in space and time.
    pub fn fit(
        noise: &Separable,
        response: &Array2<f64>,
        constants: &Constants,
    ) -> Result<Self, Error> {
        let (count, samples, _) = noise.residuals.dim();
        let directions =
            leading_directions(response, (MOST_VALUES / samples).clamp(1, DIRECTIONS))?;
        // Each row whitens the channels and projects them on one direction of the response.
        let spatial = matmul(&directions.t(), &noise.space.whitener)?;
        let residuals = projected(&noise.residuals, &spatial)?;
        let temporal = gram(&noise.time.lower.t());
        let whitener = Factor::new(&covariance(&residuals, &temporal, constants))?.whitener;

        // The response is coloured in time again, since the new whitener covers both time and
        // space.
        let response = matmul(&noise.time.lower, &matmul(&response.t(), &directions)?)?;
        let midpoint = matmul(&noise.baseline.t(), &spatial.t())? + &response * 0.5;
        let some =
            matmul(&residuals.slice(s![..;count.div_ceil(ENERGY_TRIALS), ..]), &whitener.t())?;
        let typical = median(some.outer_iter().map(|trial| trial.dot(&trial) / trial.len() as f64));
        Ok(Self {
            template: matvec(&whitener, &response.flatten())?,
            midpoint: midpoint.flatten().into_owned(),
            prior_noise: (constants.noise_memory * typical).max(1e-12),
            spatial,
            whitener,
        })
    }

    /// Takes `(trial, sample, channel)`. Returns each trial's match with the template, and the mean energy of its whitened samples.
    pub fn measure(&self, trials: &ArrayRef3<f64>) -> Result<Vec<(f64, f64)>, Error> {
        let centred = projected(trials, &self.spatial)? - &self.midpoint;
        let shape = (trials.dim().1, self.spatial.nrows());
        let template = self.template.to_shape(shape).map_err(misshapen)?;
        let whitened = matmul(&centred, &self.whitener.t())?;
        let measure = |values: ndarray::ArrayView1<f64>| {
            let trial = values.to_shape(shape).map_err(misshapen)?;
            Ok((
                self.matched(trial.view(), template.view())?,
                values.dot(&values) / values.len() as f64,
            ))
        };
        whitened.outer_iter().map(measure).collect()
    }

    /// tr(T (XᵀX / n + νI)⁻¹ Xᵀ), from the matrix t-distribution. A direction that is noisy in this
    /// very trial counts for less, which follows a blink or a new session without other trials.
    fn matched(&self, trial: ArrayView2<f64>, template: ArrayView2<f64>) -> Result<f64, Error> {
        let mut noise = gram(&trial) / trial.nrows() as f64;
        // ν, kept large enough beside a huge artefact for the sum to be factorised. The result is
        // multiplied by ν, so that for a quiet trial it tends to the plain match tr(T Xᵀ).
        let level = self.prior_noise.max(1e-12 * noise.diag().sum());
        noise.diag_mut().mapv_inplace(|variance| variance + level);
        Ok(level * Cholesky::new(&noise)?.solve_many(&matmul(&trial.t(), &template)?)?.diag().sum())
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.spatial.ncols(), self.template.len() / self.spatial.nrows().max(1))
    }
}

/// One row a trial.
fn projected(trials: &ArrayRef3<f64>, spatial: &Array2<f64>) -> Result<Array2<f64>, Error> {
    let (count, samples, channels) = trials.dim();
    let sources =
        matmul(&trials.to_shape((count * samples, channels)).map_err(misshapen)?, &spatial.t())?;
    sources.into_shape_clone((count, samples * spatial.nrows())).map_err(misshapen)
}

/// A mixture of three estimates: separable, stationary, and as far as there are trials their own.
fn covariance(
    residuals: &Array2<f64>,
    temporal: &Array2<f64>,
    constants: &Constants,
) -> Array2<f64> {
    let (count, size) = residuals.dim();
    let samples = temporal.nrows();
    let directions = size / samples;
    let sample = gram(residuals) / count as f64;
    let block = |row: usize, column: usize| {
        s![row * directions..(row + 1) * directions, column * directions..(column + 1) * directions]
    };
    // Dividing by all samples tapers the lags, and keeps the matrix positive semidefinite.
    // Γ(k) = Σₜ Cov(xₜ, xₜ₋ₖ) / T. The stationary estimate is the block-Toeplitz matrix of these.
    let at_lag = |lag: usize| {
        let zero = Array2::<f64>::zeros((directions, directions));
        (lag..samples).fold(zero, |sum, later| sum + sample.slice(block(later, later - lag)))
            / samples as f64
    };
    let lags: Vec<_> = (0..samples).map(at_lag).collect();
    let mut stationary = Array2::<f64>::zeros((size, size));
    for later in 0..samples {
        for earlier in 0..=later {
            stationary.slice_mut(block(later, earlier)).assign(&lags[later - earlier]);
            stationary.slice_mut(block(earlier, later)).assign(&lags[later - earlier].t());
        }
    }
    // The directions are white under the shrunk covariance. What that adds is added to the other two too.
    let shrinkage = with_no_negative_part(Array2::<f64>::eye(directions) - &lags[0]);
    // With n trials of p values, their own covariance gets n / (n + trials_each · p). The two
    // structured estimates divide the rest.
    let sample_share = count as f64 / (count as f64 + constants.trials_each * size as f64);
    let stationary_share = (1.0 - sample_share) * constants.stationary_share;
    let separable_share = 1.0 - sample_share - stationary_share;
    let in_space =
        Array2::<f64>::eye(directions) * separable_share + shrinkage * (1.0 - separable_share);
    let mut mixture =
        kron(temporal, &in_space) + stationary * stationary_share + sample * sample_share;
    mixture.diag_mut().mapv_inplace(|variance| variance + FLOOR);
    mixture
}

/// Shrinking takes variance from the loudest directions, which must not make the mixture indefinite.
fn with_no_negative_part(matrix: Array2<f64>) -> Array2<f64> {
    let Ok(eigen) = linalg_core::symmetric_eigen(&matrix) else {
        return Array2::zeros(matrix.dim());
    };
    // V max(Λ, 0) Vᵀ, the nearest positive semidefinite matrix.
    gram(
        &(eigen.vectors * eigen.values.mapv(|value| value.max(0.0).sqrt()).insert_axis(Axis(0)))
            .t(),
    )
}
