//! Non-negative matrix factorisation, plain and kernel, with a term that contrasts two classes.
//!
//! These are the four methods of Sakai, "Nonnegative Matrix Factorization Algorithms using a
//! Constraint to Increase the Discriminability of Two Classes for EEG Feature Extraction".
//! `X` is `(observation, feature)` and is approximated by `U Vᵀ`: `U` holds the sources and `V`
//! is the dictionary.
//!
//! | the paper's | here |
//! |---|---|
//! | NMF | [`Nmf::fit`] with [`Solver::Multiplicative`] |
//! | NMF_ID | [`Nmf::fit_contrast`] |
//! | KNMF | [`Knmf::fit`] |
//! | KNMF_ID | [`Knmf::fit_contrast`], or [`Knmf::fit_kernels`] |
//!
//! ```
//! use ndarray::array;
//!
//! let x = array![[1.0, 0.0], [1.0, 2.0], [0.0, 1.0]].dot(&array![[1.0, 2.0, 0.0], [0.0, 1.0, 3.0]]);
//! let fit = nmf_disc::Nmf::new(2).fit(&x)?;
//! assert!((fit.sources().dot(&fit.dictionary().t()) - x).abs().sum() < 1e-2);
//! # Ok::<(), nmf_disc::Error>(())
//! ```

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
pub use plain::{Nmf, NmfFit, Solver};
pub use start::Start;

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
