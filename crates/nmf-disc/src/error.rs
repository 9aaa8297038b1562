use ndarray::ArrayRef2;

/// Why data or a parameter was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error(
        "entries must be finite and not negative, but row {row}, column {column} holds {value}"
    )]
    InvalidEntry { row: usize, column: usize, value: f64 },
    #[error("the data are empty or all zero")]
    NoData,
    #[error("there are {found} {what}, but {expected} are needed")]
    CountMismatch { what: &'static str, found: usize, expected: usize },
    #[error("a contrast needs two classes, but {targets} of {rows} rows are targets")]
    OneClass { targets: usize, rows: usize },
    #[error("{name} must be {expected}, not {value}")]
    InvalidParameter { name: &'static str, expected: &'static str, value: f64 },
    #[error(transparent)]
    Linalg(#[from] linalg_core::Error),
    #[error("cancelled by the observer")]
    Cancelled,
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    expected: &'static str,
    value: f64,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, expected, value }) }
}

pub(crate) fn require_nonnegative(name: &'static str, value: f64) -> Result<(), Error> {
    require(value >= 0.0 && value.is_finite(), name, "finite and not negative", value)
}

pub(crate) fn require_count(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::CountMismatch { what, found, expected }) }
}

pub(crate) fn require_entries(x: &ArrayRef2<f64>) -> Result<(), Error> {
    let valid = |value: &f64| (*value >= 0.0) & (*value <= f64::MAX);
    if x.fold(true, |all, value| all & valid(value)) {
        return Ok(());
    }
    match x.indexed_iter().find(|(_, value)| !valid(value)) {
        Some(((row, column), &value)) => Err(Error::InvalidEntry { row, column, value }),
        None => Ok(()),
    }
}

/// The mean of checked data, which is the unit that every method works in.
pub(crate) fn unit_of(x: &ArrayRef2<f64>) -> Result<f64, Error> {
    require_entries(x)?;
    x.mean().filter(|mean| mean.is_normal()).ok_or(Error::NoData)
}
