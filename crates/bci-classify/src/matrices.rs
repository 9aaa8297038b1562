//! Functions of symmetric matrices, and the subspace that data really occupy.

use linalg_core::{matmul, symmetric_eigen};
use ndarray::{Array2, Array3, ArrayRef2, ArrayRef3, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::error::{Error, require_count, require_data};

/// Directions with less than this share of the largest variance hold only rounding error.
pub(crate) const EMPTY_DIRECTION: f64 = 1e-10;

/// Applies a function to the eigenvalues.
pub(crate) fn map_eigenvalues(
    matrix: &ArrayRef2<f64>,
    function: impl Fn(f64) -> f64,
) -> Result<Array2<f64>, Error> {
    let eigen = symmetric_eigen(matrix)?;
    Ok(matmul(&(&eigen.vectors * &eigen.values.mapv(function)), &eigen.vectors.t())?)
}

/// `W C Wᵀ`.
pub(crate) fn congruent(
    filters: &ArrayRef2<f64>,
    covariance: &ArrayRef2<f64>,
) -> Result<Array2<f64>, Error> {
    Ok(matmul(&matmul(filters, covariance)?, &filters.t())?)
}

/// `(direction, channel)` filters that turn a covariance into the identity. There are as many as
/// its rank, so flat, repeated or average-referenced channels and mixed units do no harm.
pub(crate) fn whitener(covariance: &ArrayRef2<f64>) -> Result<Array2<f64>, Error> {
    let scales = covariance
        .diag()
        .mapv(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 });
    let eigen =
        symmetric_eigen(&(&covariance.view() * &scales * scales.view().insert_axis(Axis(1))))?;
    let rank =
        eigen.values.iter().filter(|&&value| value > EMPTY_DIRECTION * eigen.values[0]).count();
    if rank == 0 {
        return Err(Error::NoVariance);
    }
    let directions = &eigen.vectors.slice(s![.., ..rank]) / &eigen.values.slice(s![..rank]).sqrt();
    Ok(directions.reversed_axes() * &scales)
}

/// Checks a stack of covariances and returns their mean.
pub(crate) fn mean_covariance(covariances: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
    require_data(covariances)?;
    let (count, rows, columns) = covariances.dim();
    require_count("columns in a covariance", columns, rows)?;
    Ok(covariances.sum_axis(Axis(0)) / count as f64)
}

/// Maps every matrix of a stack to one of `shape`, in parallel.
pub(crate) fn map_stack(
    stack: &ArrayRef3<f64>,
    shape: (usize, usize),
    function: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>, Error> + Sync,
) -> Result<Array3<f64>, Error> {
    let mut out = Array3::zeros((stack.dim().0, shape.0, shape.1));
    let pairs: Vec<_> = out.outer_iter_mut().zip(stack.outer_iter()).collect();
    pairs
        .into_par_iter()
        .try_for_each(|(mut out, matrix)| function(matrix).map(|mapped| out.assign(&mapped)))?;
    Ok(out)
}

/// One row a matrix.
pub(crate) fn flattened(stack: &ArrayRef3<f64>) -> Array2<f64> {
    let (count, rows, columns) = stack.dim();
    stack.to_shape((count, rows * columns)).map(|flat| flat.into_owned()).unwrap_or_default()
}
