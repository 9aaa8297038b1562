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
use crate::session::Engine;

/// What solvers can ask of a matrix beyond its products.
pub(crate) trait Matrix: LinearOperator {
    /// The squared column norms, or estimates of them. Fails on an entry that is not finite.
    fn checked_norms(&self) -> Result<Vec<f64>, Error>;

    /// The Gram matrix of some columns, if columns can be read.
    fn gram_of(&self, _columns: &[usize]) -> Option<Array2<f64>> {
        None
    }

    fn as_dense(&self) -> Option<&Dense<'_>> {
        None
    }

    /// The working-set solver for one target, if columns can be read.
    fn working_set<'s>(
        &'s self,
        _y: &'s [f64],
        _ridge: f64,
    ) -> Option<Result<Box<dyn Engine + 's>, Error>> {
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
