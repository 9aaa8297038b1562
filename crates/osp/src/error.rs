/// Why data or a parameter was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error("vector {row} holds a value that is not finite, or its norm overflows")]
    NotFinite { row: usize },
    #[error("there is no vector other than zero")]
    NoVectors,
    #[error("there are {found} {what}, but {expected} are needed")]
    CountMismatch { what: &'static str, found: usize, expected: usize },
    #[error("{name} must be {expected}, not {value}")]
    InvalidParameter { name: &'static str, expected: &'static str, value: f64 },
    #[error(transparent)]
    Classify(#[from] bci_classify::Error),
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

pub(crate) fn require_count(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::CountMismatch { what, found, expected }) }
}
