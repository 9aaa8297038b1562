#![doc = include_str!("../README.md")]

mod adaptive;
mod covariance;
mod csp;
mod ecoc;
mod ensemble;
mod error;
mod gated_lda;
mod kronecker;
mod labels;
mod lda;
mod linear;
mod logistic;
mod low_rank;
mod matrices;
mod ridge;
mod robust_direction;
mod speller;
mod tangent;
mod toeplitz;
mod toeplitz_lda;
mod validation;
mod whitening;
mod xdawn;

pub use adaptive::{AdaptiveLinear, AdaptiveLinearFit};
pub use covariance::{Shrinkage, shrunk_covariance, trial_covariances};
pub use csp::{Csp, CspFit};
pub use ecoc::{CspEcoc, CspEcocFit};
#[doc(hidden)]
pub use ensemble::{BandCovariances, BandPopulation, Weight, transferability, weigh};
pub use ensemble::{BandEnsemble, BandEnsembleFit};
pub use error::Error;
pub use kronecker::{KroneckerLda, KroneckerLdaFit};
pub use lda::{Lda, Priors};
pub use linalg_core::{Observer, Report, Status};
pub use linear::LinearClassifier;
pub use logistic::LogisticRegression;
pub use low_rank::{LowRankTangent, LowRankTangentFit};
pub use ndarray;
#[doc(hidden)]
pub use robust_direction::RobustDirection;
pub use speller::{Guess, Speller};
pub use tangent::{TangentSpace, TangentSpaceFit};
pub use toeplitz::BlockToeplitz;
pub use toeplitz_lda::ToeplitzLda;
#[doc(hidden)]
pub use validation::fold_numbers;
pub use whitening::Whitening;
pub use xdawn::{Xdawn, XdawnFit};

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
