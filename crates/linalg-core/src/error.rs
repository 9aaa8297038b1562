use ndarray::ArrayRef2;

use crate::vector::first_non_finite;

/// Why a product, decomposition or solve was refused or failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error("{operation}: shapes {left:?} and {right:?} do not fit together")]
    ShapeMismatch { operation: &'static str, left: (usize, usize), right: (usize, usize) },
    #[error("a square matrix is needed, not {rows} x {columns}")]
    NotSquare { rows: usize, columns: usize },
    #[error("the entry at row {row}, column {column} is {value}")]
    NotFinite { row: usize, column: usize, value: f64 },
    #[error("the {size} x {size} matrix is not positive definite")]
    NotPositiveDefinite { size: usize },
    #[error("the {decomposition} of a {rows} x {columns} matrix failed")]
    DecompositionFailed { decomposition: &'static str, rows: usize, columns: usize },
    #[error("the tolerance must be finite and not negative, not {value}")]
    InvalidTolerance { value: f64 },
}

pub(crate) fn require_fit(
    fits: bool,
    operation: &'static str,
    left: (usize, usize),
    right: (usize, usize),
) -> Result<(), Error> {
    if fits { Ok(()) } else { Err(Error::ShapeMismatch { operation, left, right }) }
}

pub(crate) fn require_square(a: &ArrayRef2<f64>) -> Result<(), Error> {
    let (rows, columns) = a.dim();
    if rows == columns { Ok(()) } else { Err(Error::NotSquare { rows, columns }) }
}

pub(crate) fn require_finite(a: &ArrayRef2<f64>) -> Result<(), Error> {
    first_non_finite(a)
        .map_or(Ok(()), |(at, value)| Err(Error::NotFinite { row: at[0], column: at[1], value }))
}
