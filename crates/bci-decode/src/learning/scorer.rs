//! What a pipeline has learnt.

use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::{Result, anyhow, bail};
use bci_signal::Epochs;
use ndarray::Array2;
use serde::{Serialize, Serializer};

use super::{Figure, Staged, scaling};
use crate::{Error, Failure};

/// Scores trials that are preprocessed already. A [`Model`](crate::Model) adds the preprocessing.
pub(crate) trait Scorer: Send + Sync {
    /// `(trial, class)`; the highest score is the decision.
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>>;

    /// The same from what a stage yields, if that is all that it needs.
    fn staged_scores(&self, _staged: &Staged) -> Option<Result<Array2<f64>>> {
        None
    }

    /// Pictures of what it learnt, for the report. `like` shows the trials' shape and timing.
    fn figures(&self, _like: &Epochs) -> Vec<Figure> {
        Vec::new()
    }

    /// The hyperparameters that it chose on its training trials.
    fn chosen(&self) -> Option<String> {
        None
    }
}

/// A scorer that can be put in a model file.
pub(crate) trait SavableScorer: Scorer {
    fn to_bytes(&self) -> Result<Vec<u8>>;
}

impl<T: Scorer + Serialize> SavableScorer for T {
    fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        ciborium::into_writer(self, &mut bytes)?;
        Ok(bytes)
    }
}

/// A pipeline's scorer, with the choices that led to it.
pub struct FittedPipeline {
    pub(crate) scorer: Box<dyn SavableScorer>,
    /// The line of the table of pipelines that can load it again.
    pub built_in: Option<&'static str>,
    /// Whether that pipeline's decoder is one of several, beside those of a prior.
    pub is_blend: bool,
    /// The hyperparameters that it chose.
    pub chosen: Option<String>,
    /// What each channel is multiplied by first. Empty if there is one kind of sensor.
    pub scales: Vec<f64>,
}

impl FittedPipeline {
    pub(crate) fn new(scorer: Box<dyn SavableScorer>, built_in: Option<&'static str>) -> Self {
        Self { chosen: scorer.chosen(), scorer, built_in, is_blend: false, scales: Vec::new() }
    }

    /// Pictures of what it learnt. `like` shows the trials' shape and timing.
    pub fn figures(&self, like: &Epochs) -> Vec<Figure> {
        self.scorer.figures(like)
    }

    /// `(trial, class)`, all finite.
    pub fn scores(&self, epochs: &Epochs, classes: usize) -> Result<Array2<f64>> {
        checked_scores(self, epochs, None, classes)
    }

    /// The same for trials that a stage may have been applied to.
    pub fn shared_scores(
        &self,
        epochs: &Epochs,
        staged: Option<&Staged>,
        classes: usize,
    ) -> Result<Array2<f64>> {
        checked_scores(self, epochs, staged, classes)
    }
}

impl Scorer for FittedPipeline {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        match &self.scales[..] {
            [] => self.scorer.scores(epochs),
            scales => self.scorer.scores(&scaling::scaled(epochs, scales)?),
        }
    }

    fn staged_scores(&self, staged: &Staged) -> Option<Result<Array2<f64>>> {
        match &self.scales[..] {
            [] => self.scorer.staged_scores(staged),
            scales => self.scorer.staged_scores(&staged.scaled(scales)),
        }
    }
}

/// One finite score for each trial and class, or an error.
pub(super) fn checked_scores(
    scorer: &impl Scorer,
    epochs: &Epochs,
    staged: Option<&Staged>,
    classes: usize,
) -> Result<Array2<f64>> {
    let shared = || staged.and_then(|staged| scorer.staged_scores(staged));
    let scores = contained(|| shared().unwrap_or_else(|| scorer.scores(epochs)))?;
    let trials = staged.map_or(epochs.len(), |staged| staged.ranges.nrows());
    if scores.dim() != (trials, classes) {
        bail!(Error::ScoresShape { found: scores.dim(), expected: (trials, classes) });
    } else if scores.iter().any(|score| !score.is_finite()) {
        bail!(Error::ScoresNotFinite);
    }
    Ok(scores)
}

/// A caller's own function.
pub(crate) struct Custom<D>(pub D);

impl<D: Fn(&Epochs) -> Result<Array2<f64>, Failure> + Send + Sync> Scorer for Custom<D> {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        self.0(epochs).map_err(|cause| anyhow!(cause))
    }
}

impl<D> Serialize for Custom<D> {
    fn serialize<S: Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        Err(serde::ser::Error::custom("only built-in pipelines can be saved"))
    }
}

/// Turns a panic into an error, so that one pipeline cannot end a long run.
pub(crate) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Err(anyhow!(Error::Panicked {
            message: text.or(payload.downcast_ref().copied()).unwrap_or("").into()
        }))
    })
}
