use linalg_core::vector::first_non_finite;
use ndarray::ArrayRef3;

/// Why data or a parameter was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error("there are {found} {what}, but {expected} are needed")]
    CountMismatch { what: &'static str, found: usize, expected: usize },
    #[error("there are {found} {what}, but at least {least} are needed")]
    TooFew { what: &'static str, found: usize, least: usize },
    #[error("trial {trial}, channel {channel} holds {value} at sample {sample}")]
    NotFinite { trial: usize, channel: usize, sample: usize, value: f64 },
    #[error("the trials hold fewer than 3 samples from {start} to {end} s after the event")]
    WindowOutsideTrials { start: f64, end: f64 },
    #[error("the data do not vary")]
    NoVariance,
    #[error("{name} must be {expected}, not {value}")]
    InvalidParameter { name: &'static str, expected: &'static str, value: f64 },
    #[error(transparent)]
    Lasso(#[from] l1ls::Error),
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

#[doc(hidden)]
pub fn require_count(what: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::CountMismatch { what, found, expected }) }
}

#[doc(hidden)]
pub fn require_at_least(what: &'static str, found: usize, least: usize) -> Result<(), Error> {
    if found >= least { Ok(()) } else { Err(Error::TooFew { what, found, least }) }
}

#[doc(hidden)]
pub fn require_finite(trials: &ArrayRef3<f64>) -> Result<(), Error> {
    first_non_finite(trials).map_or(Ok(()), |(at, value)| {
        Err(Error::NotFinite { trial: at[0], channel: at[1], sample: at[2], value })
    })
}

/// Checks training data, and returns the indices of the non-target and the target trials.
pub(crate) fn split_classes(
    trials: &ArrayRef3<f64>,
    is_target: &[bool],
) -> Result<[Vec<usize>; 2], Error> {
    require_count("labels", is_target.len(), trials.dim().0)?;
    require_at_least("channels", trials.dim().1, 1)?;
    require_finite(trials)?;
    let (targets, others): (Vec<_>, Vec<_>) =
        (0..is_target.len()).partition(|&trial| is_target[trial]);
    require_at_least("target trials", targets.len(), 2)?;
    require_at_least("non-target trials", others.len(), 2)?;
    Ok([others, targets])
}

/// Arrays are reshaped only to their own size, so this is a damaged model.
#[doc(hidden)]
pub fn misshapen(_: ndarray::ShapeError) -> Error {
    Error::TooFew { what: "values in the model", found: 0, least: 1 }
}
