/// Why a signal or a parameter was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error("{name} must be {expected}, not {value}")]
    InvalidParameter { name: &'static str, expected: &'static str, value: f64 },
    #[error("{frequency} Hz must lie above 0 and below half the sample rate of {sample_rate} Hz")]
    InvalidFrequency { frequency: f64, sample_rate: f64 },
    #[error("the {what} from {start} to {end} is empty")]
    EmptyRange { what: &'static str, start: f64, end: f64 },
    #[error("{found} {what} were given for {expected}")]
    CountMismatch { what: &'static str, found: usize, expected: usize },
    #[error("there is no {what} {index}: there are {count}, numbered from 0")]
    OutOfRange { what: &'static str, index: usize, count: usize },
    #[error("channel {channel} holds {value} at sample {sample}")]
    NotFinite { channel: String, sample: usize, value: f64 },
    #[error("trial {trial}, channel {channel} holds {value} at sample {sample}")]
    NotFiniteInTrial { trial: usize, channel: String, sample: usize, value: f64 },
    #[error("a filter for {filter} Hz cannot run on a signal sampled at {signal} Hz")]
    RateMismatch { filter: f64, signal: f64 },
    #[error("channel {channel} has no position, and its name is not of the 10-10 system")]
    NoPosition { channel: String },
    #[error(transparent)]
    Linalg(#[from] linalg_core::Error),
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    expected: &'static str,
    value: f64,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::InvalidParameter { name, expected, value }) }
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(value > 0.0 && value.is_finite(), name, "positive and finite", value)
}

pub(crate) fn require_count(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::CountMismatch { what, found, expected }) }
}

pub(crate) fn require_indices(
    what: &'static str,
    indices: impl IntoIterator<Item = usize>,
    count: usize,
) -> Result<(), Error> {
    match indices.into_iter().find(|&index| index >= count) {
        Some(index) => Err(Error::OutOfRange { what, index, count }),
        None => Ok(()),
    }
}
