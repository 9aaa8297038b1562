//! Runs pipelines over the folds of a study.

mod copies;
mod design;
pub(crate) mod fold;
mod journal;
mod options;
pub(crate) mod overlap;
mod plan;
mod run;
mod score;
mod settings;
mod shard;
mod spelling;
pub(crate) mod split;
mod staging;
mod uncalibrated;

pub use journal::CODE_FILE;
pub use options::Evaluation;
