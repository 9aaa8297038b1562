#![doc = include_str!("../README.md")]
#![allow(missing_docs, reason = "it has no public interface")]

mod guided;
mod inference;
mod learner;
mod noise;
mod population;
mod prior;
mod umm;

#[doc(hidden)]
pub use {guided::GuidedFit, learner::Learner, population::Population, umm::Umm};

/// The version of everything that this crate serialises.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
enum Format {
    V1,
}
