//! Covariance estimators and classifiers for brain signals.
//!
//! Features are `(trial, feature)`. Labels number the classes from 0, and every class up to the
//! largest label must occur.
//!
//! ```
//! use bci_classify::Lda;
//! use ndarray::array;
//!
//! let features = array![[0.0, 1.0], [0.2, 0.8], [1.0, 0.1], [1.1, -0.1]];
//! let model = Lda::new().fit(&features, &[0, 0, 1, 1])?;
//! assert_eq!(model.predict(&array![[0.9, 0.0]])?, [1]);
//! # Ok::<(), bci_classify::Error>(())
//! ```

mod adaptive;
mod covariance;
mod csp;
mod ecoc;
mod error;
mod kronecker;
mod labels;
mod lda;
mod linear;
mod logistic;
mod low_rank;
mod matrices;
mod speller;
mod tangent;
mod toeplitz;
mod toeplitz_lda;
mod whitening;
mod xdawn;

pub use adaptive::{AdaptiveLinear, AdaptiveLinearFit};
pub use covariance::{Shrinkage, shrunk_covariance, trial_covariances};
pub use csp::{Csp, CspFit};
pub use ecoc::{CspEcoc, CspEcocFit};
pub use error::Error;
pub use kronecker::{KroneckerLda, KroneckerLdaFit};
pub use lda::{Lda, Priors};
pub use linear::LinearClassifier;
pub use logistic::LogisticRegression;
pub use low_rank::{LowRankTangent, LowRankTangentFit};
pub use speller::{Guess, Speller};
pub use tangent::{TangentSpace, TangentSpaceFit};
pub use toeplitz::BlockToeplitz;
pub use toeplitz_lda::ToeplitzLda;
pub use whitening::Whitening;
pub use xdawn::{Xdawn, XdawnFit};

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
