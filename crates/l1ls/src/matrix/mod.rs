//! The three kinds of matrix, behind one trait.

mod dense;
mod matrix_free;
#[cfg(feature = "sparse")]
mod sparse;

pub(crate) use dense::Dense;
use linalg_core::LinearOperator;
pub(crate) use matrix_free::MatrixFree;
use ndarray::Array2;
#[cfg(feature = "sparse")]
pub(crate) use sparse::Sparse;

use crate::Error;

/// A matrix, and the column means that were removed from it if there is an intercept.
pub(crate) type Centred<M> = (M, Option<Vec<f64>>);

/// What solvers can ask of a matrix beyond its products.
pub(crate) trait Matrix: LinearOperator {
    /// The squared column norms, or estimates of them. Fails on an entry that is not finite.
    fn checked_norms(&self) -> Result<Vec<f64>, Error>;

    /// The Gram matrix of some columns, if columns can be read.
    fn gram_of(&self, _columns: &[usize]) -> Option<Array2<f64>> {
        None
    }
}

/// Subtracts the mean and returns it.
pub(crate) fn centre(values: &mut [f64]) -> f64 {
    // Starting from the first value makes a constant vector exactly zero.
    let first = values.first().copied().unwrap_or(0.0);
    let mean = first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    mean
}
