//! A fitted decoder with all that it needs to work on new recordings.

mod as_prior;
mod blank;
#[doc(hidden)]
mod describe;
mod file;
#[doc(hidden)]
mod on_file;
mod predict;
mod prediction;
mod prepare;

use std::fmt;
use std::sync::Arc;

use bci_signal::Epochs;
use ndarray::Array2;

use crate::description::Description;
use crate::door::{Hints, parse_unit};
use crate::learning::FittedPipeline;
use crate::name::Name;
use crate::transfer::{self, People};

pub use describe::describe;
pub use on_file::extension;
pub use predict::Onsets;
pub(crate) use predict::step_in_samples;
pub use prediction::Prediction;

/// A decoder with its preprocessing, channels, rate and classes. `bci-eval fit`, or that crate's
/// `Trainer`, makes one.
///
/// Cloning is cheap. Loaded from a file, it gives the very scores that it gave before saving.
#[derive(Clone)]
pub struct Model {
    pub(crate) description: Arc<Description>,
    pub(crate) fitted: Arc<FittedPipeline>,
    pub(crate) people: Option<Arc<People>>,
    /// Of the signals to come. They are not saved.
    pub(crate) hints: Hints,
}

impl fmt::Debug for Model {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.description.fmt(formatter)
    }
}

impl Model {
    #[doc(hidden)]
    pub fn assemble(
        mut description: Description,
        mut fitted: FittedPipeline,
        people: Option<People>,
    ) -> anyhow::Result<Self> {
        description.source.preprocess.scales = fitted.scales.clone();
        description.chosen = fitted.chosen.clone();
        // Loading lays arrays out anew, which changes rounding. So a model is always the loaded one.
        if let Some(name) = fitted.built_in {
            description.pipeline = name.into();
            fitted.scorer =
                transfer::load(name, fitted.is_blend, &fitted.scorer.to_bytes()?, Vec::new())?
                    .scorer;
        }
        Ok(Self {
            description: Arc::new(description),
            fitted: Arc::new(fitted),
            people: people.map(Arc::new),
            hints: Hints::default(),
        })
    }

    #[doc(hidden)]
    pub fn description(&self) -> &Description {
        &self.description
    }

    #[doc(hidden)]
    pub fn is_simulated(&self) -> bool {
        self.description.simulated
    }

    /// The same decoder, for a rig whose markers come this many seconds before their events.
    #[doc(hidden)]
    pub fn with_event_offset(mut self, seconds: f64) -> anyhow::Result<Self> {
        Arc::make_mut(&mut self.description).source.preprocess.event_offset = Some(seconds);
        self.description.check()?;
        Ok(self)
    }

    /// The same decoder, following each session from its unlabelled trials so far.
    ///
    /// # Errors
    /// For an unaligned model that was saved without its training statistics.
    pub fn with_running_alignment(mut self) -> Result<Self, crate::Error> {
        Arc::make_mut(&mut self.description).source.preprocess.running = true;
        self.description.follower(None).map_err(crate::error::public)?;
        Ok(self)
    }

    /// The same decoder, for signals that state no unit and in which a value of 1 is this, such as
    /// `uV` or `0.1uV`. It is not saved with the model.
    ///
    /// # Errors
    /// If the text is no unit of voltage or magnetic field.
    pub fn with_signal_unit(mut self, unit: &str) -> Result<Self, crate::Error> {
        self.hints.unit = Some(parse_unit(unit)?);
        Ok(self)
    }

    /// The same decoder, for signals that name channels otherwise. Each pair is a name in the signal
    /// and the model's name for that channel. They are not saved with the model.
    pub fn with_renamed_channels(
        mut self,
        pairs: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Self {
        self.hints.renamed =
            pairs.into_iter().map(|(old, new)| (Name::new(old).0, Name::new(new).0)).collect();
        self
    }

    /// The same decoder, with each class named by its MNE event. `codes` are Python's labels for
    /// the classes, if those stay numbers.
    #[doc(hidden)]
    pub fn with_classes(
        mut self,
        classes: Vec<crate::classes::Class>,
        codes: Vec<i64>,
    ) -> anyhow::Result<Self> {
        let description = Arc::make_mut(&mut self.description);
        description.classes = classes;
        description.codes = codes;
        description.check()?;
        Ok(self)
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

    /// The samples a second that it was trained at.
    pub fn sample_rate(&self) -> f64 {
        self.description.source.sample_rate
    }

    /// Guesses and omissions in its training data.
    pub fn warnings(&self) -> &[String] {
        &self.description.warnings
    }

    /// `(trial, class)` scores of trials that already have the model's channels and timing.
    pub(crate) fn scores(&self, epochs: &Epochs) -> anyhow::Result<Array2<f64>> {
        self.fitted.scores(epochs, self.description.classes.len())
    }
}
