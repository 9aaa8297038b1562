//! The covariance of a trial, from few trials. A trial is a row, with each sample's channels side by side.

use gauss_dict::Error;
use gauss_dict::internal::{Clipping, misshapen};
use linalg_core::statistics::median_in_place;
use linalg_core::{Cholesky, gram, matmul, symmetric_eigen};
use ndarray::linalg::kron;
use ndarray::{Array1, Array2, ArrayRef2, ArrayRef3, ArrayView2, Axis, s};

/// Robust deviations at which a sample starts to be compressed.
const KNEE: f64 = 3.0;
/// The order of the vector autoregression: how many earlier samples predict the next.
const AR_ORDER: usize = 4;
/// With this many trials for each value, their own covariance gets half the weight.
const TRIALS_PER_VALUE: f64 = 4.0;
/// However few the trials, no shrinkage target gets more weight than this.
const MOST_SHRINKAGE: f64 = 0.7;
/// The spatial covariance is shrunk to its diagonal by this times channels over trials.
const SPATIAL_SHRINKAGE: f64 = 0.25;
/// The temporal covariance is shrunk to the identity by this share.
const TEMPORAL_SHRINKAGE: f64 = 0.03;
/// Added to variances that are near 1, so that what a filter removed is not amplified.
const VARIANCE_FLOOR: f64 = 2e-3;

/// Scaled, compressed, and if there are `(channel, direction)` directions projected on them.
pub(crate) fn rows(
    trials: &ArrayRef3<f64>,
    clipping: &Clipping,
    directions: Option<&Array2<f64>>,
) -> Result<Array2<f64>, Error> {
    let (count, channels, samples) = trials.dim();
    let compressed = clipping.compress(trials, KNEE).permuted_axes([0, 2, 1]);
    let by_sample = compressed.to_shape((count * samples, channels)).map_err(misshapen)?;
    let values = match directions {
        Some(directions) => matmul(&by_sample, directions)?,
        None => by_sample.into_owned(),
    };
    Ok(values.to_shape((count, samples * values.ncols())).map_err(misshapen)?.into_owned())
}

/// The weighted sum of the trials' outer products.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Scatter {
    channels: usize,
    sum: Array2<f64>,
    pub count: f64,
}

impl Scatter {
    pub fn empty(channels: usize, samples: usize) -> Self {
        Self { channels, sum: Array2::zeros((channels * samples, channels * samples)), count: 0.0 }
    }

    /// Centres the rows, adds them, and returns their weights.
    pub fn add(&mut self, rows: &mut Array2<f64>) -> Result<Array1<f64>, Error> {
        let count = rows.nrows() as f64;
        *rows -= &(rows.sum_axis(Axis(0)) / count);
        self.count += count;
        let unweighted = Self { sum: &self.sum + gram(rows), ..*self };
        let whitened = Cholesky::new(&unweighted.covariance()?)?.solve_lower(&rows.t())?;
        // Under Student's t with ν degrees of freedom, a trial of p values has the weight (ν + p) /
        // (ν + e), where e = xᵀ Σ⁻¹ x. Here ν = p, and the median of e stands for p.
        let energies = whitened.pow2().sum_axis(Axis(0));
        let typical = median_in_place(&mut energies.to_vec()).max(f64::MIN_POSITIVE);
        let weights = energies.mapv(|energy| 2.0 / (1.0 + energy / typical));
        *rows -= &(weights.dot(rows) / weights.sum());
        self.sum += &gram(&(&*rows * &weights.sqrt().insert_axis(Axis(1))));
        Ok(weights)
    }

    pub fn fade(&mut self, factor: f64) {
        self.sum *= factor;
        self.count *= factor;
    }

    /// The trials' own covariance as far as there are enough, and otherwise an autoregression's.
    fn covariance(&self) -> Result<Array2<f64>, Error> {
        let sample = &self.sum / self.count;
        let size = sample.nrows();
        let samples = size / self.channels;
        let width = window_length(samples) * self.channels;
        // If the noise is stationary, every block along the diagonal estimates the same window.
        let mut window = Array2::<f64>::zeros((width, width));
        let starts = (0..=size - width).step_by(self.channels);
        for start in starts.clone() {
            window += &sample.slice(s![start..start + width, start..start + width]);
        }
        window /= starts.count() as f64;
        let stationary = autoregressive(&window, self.count, self.channels, samples)?;
        // Σ = s S + (1 − s) Σ_AR, with s = n / (n + TRIALS_PER_VALUE · p) for n trials of p values.
        let share = self.count / (self.count + TRIALS_PER_VALUE * size as f64);
        Ok(floored(sample * share + stationary * (1.0 - share), VARIANCE_FLOOR))
    }

    pub fn whitener(&self) -> Result<Array2<f64>, Error> {
        inverse_root(&self.covariance()?)
    }
}

fn window_length(samples: usize) -> usize {
    (AR_ORDER + 1).min(samples)
}

/// The covariance of a few consecutive samples, over every place in the centred rows.
pub(crate) fn window_covariance(rows: &Array2<f64>, channels: usize) -> Array2<f64> {
    let width = window_length(rows.ncols() / channels) * channels;
    let starts = (0..=rows.ncols() - width).step_by(channels);
    let count = starts.clone().count() * rows.nrows();
    let add = |sum: Array2<f64>, start| sum + gram(&rows.slice(s![.., start..start + width]));
    starts.fold(Array2::zeros((width, width)), add) / count as f64
}

/// The whitener of whole trials that `count` trials' window covariance gives.
pub(crate) fn window_whitener(
    window: &Array2<f64>,
    count: f64,
    channels: usize,
    samples: usize,
) -> Result<Array2<f64>, Error> {
    inverse_root(&floored(autoregressive(window, count, channels, samples)?, VARIANCE_FLOOR))
}

/// Σ^(−½) = V Λ^(−½) Vᵀ, as the Gram matrix of Λ^(−¼) Vᵀ. The symmetric root keeps each value at
/// its time and channel, so different people's whitened responses can be compared.
fn inverse_root(covariance: &Array2<f64>) -> Result<Array2<f64>, Error> {
    let eigen = symmetric_eigen(covariance)?;
    let roots = eigen.values.mapv(|value| value.max(VARIANCE_FLOOR).powf(-0.25));
    Ok(gram(&(eigen.vectors * roots).t()))
}

fn floored(mut covariance: Array2<f64>, floor: f64) -> Array2<f64> {
    covariance.diag_mut().mapv_inplace(|variance| variance + floor);
    covariance
}

/// Extends a window's covariance to a whole trial, by xₜ = A · (the samples before) + noise. Unlike
/// tapered lags, this leaves quiet frequencies quiet.
fn autoregressive(
    window: &Array2<f64>,
    count: f64,
    channels: usize,
    samples: usize,
) -> Result<Array2<f64>, Error> {
    let width = window.nrows();
    // The window is first shrunk to a separable matrix, by its values over the trials.
    let share = (width as f64 / count).min(MOST_SHRINKAGE);
    let window =
        floored(window * (1.0 - share) + separable(window, count, channels)? * share, 1e-9);
    let size = channels * samples;
    if width == size {
        return Ok(window);
    }
    // The Yule-Walker equations: A = Cov(xₜ, past) Cov(past)⁻¹, and the innovation has the
    // covariance Q = Cov(xₜ) − A Cov(past, xₜ).
    let past = width - channels;
    let cross = window.slice(s![..past, past..]);
    let predictor =
        Cholesky::new(&window.slice(s![..past, ..past]))?.solve_many(&cross)?.reversed_axes();
    let innovation = &window.slice(s![past.., past..]) - matmul(&predictor, &cross)?;
    let mut covariance = Array2::zeros((size, size));
    covariance.slice_mut(s![..width, ..width]).assign(&window);
    for now in (width..size).step_by(channels) {
        let next = now + channels;
        // Cov(xₜ, xₛ) = A Cov(past, xₛ) for s < t, and Cov(xₜ) = A Cov(past) Aᵀ + Q.
        let with_earlier = matmul(&predictor, &covariance.slice(s![now - past..now, ..now]))?;
        let variance =
            matmul(&with_earlier.slice(s![.., now - past..]), &predictor.t())? + &innovation;
        covariance.slice_mut(s![now..next, ..now]).assign(&with_earlier);
        covariance.slice_mut(s![..now, now..next]).assign(&with_earlier.t());
        covariance.slice_mut(s![now..next, now..next]).assign(&variance);
    }
    Ok(covariance)
}

/// The covariance between the channels at two samples of a window.
fn block(
    window: &ArrayRef2<f64>,
    channels: usize,
    first: usize,
    second: usize,
) -> ArrayView2<'_, f64> {
    window.slice(s![
        first * channels..(first + 1) * channels,
        second * channels..(second + 1) * channels
    ])
}

/// Between the channels at one time.
pub(crate) fn spatial(window: &Array2<f64>, channels: usize) -> Array2<f64> {
    let length = window.nrows() / channels;
    let add = |sum: Array2<f64>, sample| sum + block(window, channels, sample, sample);
    (0..length).fold(Array2::zeros((channels, channels)), add) / length as f64
}

/// The nearest temporal ⊗ spatial matrix, each shrunk.
fn separable(window: &Array2<f64>, count: f64, channels: usize) -> Result<Array2<f64>, Error> {
    let length = window.nrows() / channels;
    let in_space = spatial(window, channels);
    let share = (SPATIAL_SHRINKAGE * channels as f64 / count).min(MOST_SHRINKAGE);
    let in_space =
        floored(&in_space * (1.0 - share) + Array2::from_diag(&in_space.diag()) * share, 1e-9);
    let precision = Cholesky::new(&in_space)?.solve_many(&Array2::eye(channels))?;
    // Given the spatial factor S, the likeliest temporal one is Tᵢⱼ ∝ tr(S⁻¹ Cᵢⱼ), for the blocks
    // C.
    let in_time = Array2::from_shape_fn((length, length), |(first, second)| {
        (&block(window, channels, first, second) * &precision).sum()
    });
    let variance = (in_time.diag().sum() / length as f64).max(f64::MIN_POSITIVE);
    Ok(kron(
        &floored(in_time / variance * (1.0 - TEMPORAL_SHRINKAGE), TEMPORAL_SHRINKAGE),
        &in_space,
    ))
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn an_autoregressions_window_extends_to_its_closed_form() {
        let exact = |samples: usize| {
            let in_time = Array2::from_shape_fn((samples, samples), |(a, b)| {
                0.8f64.powi(a.abs_diff(b) as i32)
            });
            kron(&in_time, &ndarray::array![[1.0, 0.5], [0.5, 2.0]])
        };
        let extended = autoregressive(&exact(AR_ORDER + 1), 1e12, 2, 12).unwrap();
        assert!((extended - exact(12)).iter().all(|error| error.abs() < 1e-6));
    }
}
