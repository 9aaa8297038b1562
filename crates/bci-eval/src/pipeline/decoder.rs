//! What a pipeline has learnt.

use anyhow::{Result, anyhow, bail};
use bci_signal::Epochs;
use ndarray::Array2;
use serde::{Serialize, Serializer};

use super::Figure;
use crate::Failure;

pub(crate) trait Decoder: Send + Sync {
    /// `(trial, class)`; the highest score is the decision.
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>>;

    /// Pictures of what it learnt, for the report. `like` shows the trials' shape and timing.
    fn figures(&self, _like: &Epochs) -> Vec<Figure> {
        Vec::new()
    }

    /// The hyperparameters that it chose on its training trials.
    fn chosen(&self) -> Option<String> {
        None
    }
}

/// A decoder that can be put in a model file.
pub(crate) trait Stored: Decoder {
    fn to_bytes(&self) -> Result<Vec<u8>>;
}

impl<T: Decoder + Serialize> Stored for T {
    fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self, &mut bytes)?;
        Ok(bytes)
    }
}

impl Decoder for Box<dyn Stored> {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        self.as_ref().scores(epochs)
    }

    fn figures(&self, like: &Epochs) -> Vec<Figure> {
        self.as_ref().figures(like)
    }

    fn chosen(&self) -> Option<String> {
        self.as_ref().chosen()
    }
}

pub(crate) struct Trained {
    pub decoder: Box<dyn Stored>,
    /// The line of the table of pipelines that can load it again.
    pub built_in: Option<&'static str>,
    pub chosen: Option<String>,
}

impl Trained {
    pub fn new(decoder: Box<dyn Stored>, built_in: Option<&'static str>) -> Self {
        Self { chosen: decoder.chosen(), decoder, built_in }
    }

    pub fn scores(&self, epochs: &Epochs, classes: usize) -> Result<Array2<f64>> {
        checked_scores(&self.decoder, epochs, classes)
    }
}

/// One finite score for each trial and class, or an error.
pub(super) fn checked_scores(
    decoder: &impl Decoder,
    epochs: &Epochs,
    classes: usize,
) -> Result<Array2<f64>> {
    let scores = super::contained(|| decoder.scores(epochs))?;
    if scores.dim() != (epochs.len(), classes) {
        bail!("the scores have the shape {:?}, not ({}, {classes})", scores.dim(), epochs.len());
    } else if scores.iter().any(|score| !score.is_finite()) {
        bail!("some scores are not finite; are the data's values extreme?");
    }
    Ok(scores)
}

pub(super) struct Custom<D>(pub D);

impl<D: Fn(&Epochs) -> Result<Array2<f64>, Failure> + Send + Sync> Decoder for Custom<D> {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        self.0(epochs).map_err(|cause| anyhow!(cause))
    }
}

impl<D> Serialize for Custom<D> {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        Err(serde::ser::Error::custom("only built-in pipelines can be saved"))
    }
}
