//! A fitted decoder with all that it needs to work on new recordings.

mod description;
mod doubts;
mod file;
mod on_file;
mod predict;
mod prediction;
mod trainer;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use bci_signal::Epochs;
pub(crate) use description::Description;
use ndarray::Array2;
pub(crate) use predict::{Onsets, step_in_samples};
pub use prediction::Prediction;
pub use trainer::Trainer;

use crate::Error;
use crate::error::public;
use crate::pipeline::Trained;

/// A decoder with its preprocessing, channels, rate and classes. A [`Trainer`] makes one.
///
/// Cloning is cheap. Loaded from a file, it gives the very scores that it gave before saving.
#[derive(Clone)]
pub struct Model {
    pub(crate) description: Arc<Description>,
    pub(crate) trained: Arc<Trained>,
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.description.fmt(formatter)
    }
}

impl Model {
    /// Reads a model file. A damaged or newer one is refused.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        file::load(path.as_ref()).map_err(public)
    }

    /// Writes a model file atomically. Only built-in pipelines can be saved.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        file::save(self, path.as_ref()).map_err(public)
    }

    /// The pipeline that was fitted: never an alias, and of a tuned one its choice.
    pub fn pipeline(&self) -> &str {
        &self.description.pipeline
    }

    /// The classes, in the order of the scores.
    pub fn class_names(&self) -> Vec<&str> {
        self.description.classes.iter().map(|class| &*class.name.0).collect()
    }

    /// The channels that it needs: those that it decodes, then any of its reference.
    pub fn channel_names(&self) -> &[String] {
        &self.description.source.channels
    }

    /// The samples a second that it needs.
    pub fn sample_rate(&self) -> f64 {
        self.description.source.sample_rate
    }

    /// What was doubtful about its training data.
    pub fn warnings(&self) -> &[String] {
        &self.description.warnings
    }

    /// `(trial, class)` scores of trials that already have the model's channels and timing.
    pub(crate) fn scores(&self, epochs: &Epochs) -> anyhow::Result<Array2<f64>> {
        self.trained.scores(epochs, self.description.classes.len())
    }
}
