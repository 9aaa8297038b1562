#![doc = include_str!("../README.md")]

mod coding;
mod decoders;
mod error;
mod pursuit;
mod refit;
mod subspace;

pub use bci_classify::CspEcoc;
pub use coding::{Code, orthogonal_least_squares};
pub use decoders::{OspEcoc, OspEcocFit, OspLda, OspLdaFit};
pub use error::Error;
pub use linalg_core::{Observer, Progress, ProgressUnit, Report, Status};
pub use ndarray;
pub use pursuit::{Pursuit, PursuitFit};
pub use subspace::Subspace;

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
