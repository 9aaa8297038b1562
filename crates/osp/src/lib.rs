//! Orthogonal subspace pursuit, subspace geometry, and decoders built on recurrent subspaces.
//!
//! This is the method of Gowreesunker, Tewfik, Tadipatri, Ince, Ashe and Pellizzer, "Overcoming
//! Measurement Time Variability in Brain Machine Interface". [`Pursuit`] and [`Subspace`] need no
//! brain signal: they cluster any vectors that lie near subspaces of differing dimensions.
//!
//! Sets of vectors are given one a row.
//!
//! ```
//! use ndarray::Array2;
//!
//! // Twenty vectors in a plane and ten on a line.
//! let vectors = Array2::from_shape_fn((30, 4), |(row, column)| match (row < 20, column) {
//!     (true, 0) => (row as f64).cos(),
//!     (true, 1) => (row as f64).sin(),
//!     (false, 3) => row as f64,
//!     _ => 0.0,
//! });
//! let fit = osp::Pursuit::new().fit(&vectors)?;
//! assert!(fit.subspaces().iter().map(osp::Subspace::dimension).eq([2, 1]));
//! assert_eq!(fit.assignments()[29], Some(1));
//! # Ok::<(), osp::Error>(())
//! ```

mod coding;
mod decoders;
mod error;
mod pursuit;
mod refit;
mod subspace;

pub use coding::{Code, orthogonal_least_squares};
pub use decoders::{OspEcoc, OspEcocFit, OspLda, OspLdaFit};
pub use error::Error;
pub use pursuit::{Pursuit, PursuitFit};
pub use subspace::Subspace;

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
