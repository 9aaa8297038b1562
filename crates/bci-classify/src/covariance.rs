use linalg_core::gram;
use ndarray::{Array2, Array3, ArrayRef2, ArrayRef3, Axis, ShapeBuilder, aview1};

use crate::error::{Error, require, require_data};
use crate::matrices::map_stack;

/// How far a covariance is pulled towards a multiple of the identity.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Shrinkage {
    /// The share that Ledoit and Wolf (2004) estimate from the data.
    #[default]
    LedoitWolf,
    /// The oracle approximation of Chen et al. (2010), as scikit-learn computes it.
    Oas,
    /// A share from 0 to 1.
    Fixed(f64),
}

impl Shrinkage {
    /// The share for centred `(observation, variable)` rows, given either of their Gram matrices.
    pub(crate) fn share(self, rows: &ArrayRef2<f64>, gram: &Array2<f64>) -> Result<f64, Error> {
        let count = rows.nrows() as f64;
        let size = rows.ncols() as f64;
        if let Self::Fixed(share) = self {
            require((0.0..=1.0).contains(&share), "the shrinkage", "from 0 to 1", share)?;
            return Ok(share);
        }
        if self == Self::Oas {
            return Ok(oas_share(gram, size, count));
        }
        // Everything is relative to the trace, so that fourth powers of tesla stay in range.
        let trace = gram.diag().sum();
        let squared_norm = gram.fold(0.0, |sum, entry| sum + (entry / trace).powi(2));
        let distance = squared_norm - 1.0 / size;

        let fourth: f64 = rows.rows().into_iter().map(|row| (row.dot(&row) / trace).powi(2)).sum();
        let noise = fourth - squared_norm / count;
        Ok(if distance > 0.0 { (noise / distance).clamp(0.0, 1.0) } else { 1.0 })
    }
}

/// From either Gram matrix of `count` observations of `size` variables.
pub(crate) fn oas_share(gram: &Array2<f64>, size: f64, count: f64) -> f64 {
    let scale = gram.diag().sum().recip();
    let squared_norm = gram.mapv(|entry| (entry * scale).powi(2)).sum();
    let distance = squared_norm - 1.0 / size;
    if distance > 0.0 { ((squared_norm + 1.0) / ((count + 1.0) * distance)).min(1.0) } else { 1.0 }
}

/// The covariance of `(observation, variable)` rows about their mean, divided by their number.
///
/// # Errors
/// If the input is empty, a value is not finite, or a fixed shrinkage is outside 0 to 1.
pub fn shrunk_covariance(
    rows: &ArrayRef2<f64>,
    shrinkage: Shrinkage,
) -> Result<Array2<f64>, Error> {
    let (centred, is_finite) = centred(rows);
    if rows.is_empty() || !is_finite {
        require_data(rows)?;
    }
    let scatter = gram(&centred);
    let share = shrinkage.share(&centred, &scatter)?;
    Ok(shrink(scatter * (rows.nrows() as f64).recip(), share))
}

/// Also whether the means are finite. Any entry that is not spoils one, which saves a pass.
fn centred(rows: &ArrayRef2<f64>) -> (Array2<f64>, bool) {
    let count = rows.nrows() as f64;
    let Some(columns) = rows.t().to_slice().filter(|all| !all.is_empty()) else {
        let mean = rows.sum_axis(Axis(0)) / count;
        return (&rows.view() - &mean, mean.iter().all(|value| value.is_finite()));
    };
    // A trial's channel is centred while it is still in the cache.
    let mut values = Vec::with_capacity(rows.len());
    let mut is_finite = true;
    for column in columns.chunks(rows.nrows()) {
        let mean = aview1(column).sum() / count;
        is_finite &= mean.is_finite();
        values.extend(column.iter().map(|value| value - mean));
    }
    (Array2::from_shape_vec(rows.dim().f(), values).unwrap_or_default(), is_finite)
}

/// The `(trial, channel, channel)` covariances of `(trial, channel, sample)` data.
///
/// # Errors
/// If the input is empty, a value is not finite, or a fixed shrinkage is outside 0 to 1.
pub fn trial_covariances(
    trials: &ArrayRef3<f64>,
    shrinkage: Shrinkage,
) -> Result<Array3<f64>, Error> {
    let covariances = map_stack(trials, (trials.dim().1, trials.dim().1), |trial| {
        shrunk_covariance(&trial.t(), shrinkage)
    });
    // Each trial has been checked. Checking the whole again names the place of a fault.
    if trials.is_empty() || covariances.is_err() {
        require_data(trials)?;
    }
    covariances
}

pub(crate) fn shrink(mut covariance: Array2<f64>, share: f64) -> Array2<f64> {
    let level = share * covariance.diag().sum() / covariance.nrows() as f64;
    covariance *= 1.0 - share;
    covariance.diag_mut().mapv_inplace(|variance| variance + level);
    covariance
}
