//! Classifiers of event-related potentials on dictionaries of Gaussians.
//!
//! [`GaussMatched`] is the one to use. [`GaussSrc`] is the method of Peterson, Rufiner and Spies, "ℓ1-norm regularization for sparse
//! representation and P300 wave detection in brain-computer interfaces".
//!
//! Trials are `(trial, channel, sample)`, and a label says whether a trial is a target.

mod element;
mod error;
mod matched;
mod sparse_representation;
mod timing;

pub use element::TwoGaussians;
pub use error::Error;
pub use matched::{Atom, GaussMatched, GaussMatchedFit};
pub use sparse_representation::{GaussSrc, GaussSrcFit};
pub use timing::Timing;

/// The version of every serialised model in this crate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Format {
    V1,
}
