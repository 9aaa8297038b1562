#![doc = include_str!("../README.md")]

mod bayes;
mod detector;
mod element;
mod error;
mod matched;
mod sparse_representation;
mod timing;

pub use bayes::{GaussBayes, GaussBayesFit};
pub use detector::Atom;
pub use element::TwoGaussians;
pub use error::Error;
pub use linalg_core::{Observer, Progress, ProgressUnit, Report, Status};
pub use matched::{GaussMatched, GaussMatchedFit};
pub use ndarray;
pub use sparse_representation::{GaussSrc, GaussSrcFit};
pub use timing::Timing;

/// What `bci-transfer` builds on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::detector::Clipping;
    pub use crate::error::{misshapen, require_at_least, require_count, require_finite};
}

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
