#![doc = include_str!("../README.md")]

mod contrast;
mod error;
mod factors;
mod features;
mod history;
mod kernel;
mod plain;
mod start;

pub use contrast::{Contrast, energy_ratio};
pub use error::Error;
pub use features::{normalise_channels, window_maxima};
pub use kernel::{Knmf, KnmfFit};
pub use linalg_core::{Observer, Progress, ProgressUnit, Report, Status};
pub use ndarray;
pub use plain::{Nmf, NmfFit, Solver};
pub use start::Start;

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
