/// Why a problem was refused. A solver that gives up is no error: see [`Status`](crate::Status).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error("the matrix is empty: {rows} x {columns}")]
    EmptyMatrix { rows: usize, columns: usize },
    #[error("{what} has length {found}, but the matrix needs {expected}")]
    LengthMismatch { what: &'static str, found: usize, expected: usize },
    #[error("{what} holds {value} at row {row}, column {column}")]
    NotFinite { what: &'static str, row: usize, column: usize, value: f64 },
    #[error("column {column} of {what} has no finite squared norm; rescale it")]
    Overflow { what: &'static str, column: usize },
    #[error("{name} must be {expected}, not {value}")]
    InvalidParameter { name: &'static str, expected: &'static str, value: f64 },
    #[error("weight {index} must be finite and not negative, not {value}")]
    InvalidWeight { index: usize, value: f64 },
    #[error("not a Gram matrix: the entry at row {row}, column {column} is impossible")]
    NotGram { row: usize, column: usize },
    #[error("{form} does not take {option}")]
    Unsupported { form: &'static str, option: &'static str },
    #[error("no coefficients reach a residual norm of {bound}; the smallest found is {smallest}")]
    Infeasible { bound: f64, smallest: f64 },
    #[error(transparent)]
    Linalg(#[from] linalg_core::Error),
    #[error("cancelled by the observer")]
    Cancelled,
}

pub(crate) fn require_length(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::LengthMismatch { what, found, expected }) }
}

pub(crate) fn require_nonnegative(name: &'static str, value: f64) -> Result<(), Error> {
    if value >= 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(Error::InvalidParameter { name, expected: "finite and not negative", value })
}

/// Explains a column whose squared norm is not finite, given its entries by row.
pub(crate) fn bad_column(
    what: &'static str,
    column: usize,
    mut entries: impl Iterator<Item = (usize, f64)>,
) -> Error {
    match entries.find(|(_, value)| !value.is_finite()) {
        Some((row, value)) => Error::NotFinite { what, row, column, value },
        None => Error::Overflow { what, column },
    }
}

pub(crate) fn require_finite(what: &'static str, vector: &[f64]) -> Result<(), Error> {
    match vector.iter().position(|value| !value.is_finite()) {
        Some(row) => Err(Error::NotFinite { what, row, column: 0, value: vector[row] }),
        None => Ok(()),
    }
}
