use std::borrow::Cow;
use std::sync::Arc;

use anyhow::{Result, bail};
use bci_signal::Epochs;
use linalg_core::{Observer, Watch};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use super::scaling;
use super::stage::{Stage, Staged};
use crate::Error;

/// All that a pipeline may learn from: the training side of one fold, without its artefacts.
#[derive(Debug, Clone)]
pub struct Training {
    /// If every pipeline of an evaluation needs only `staged`, it describes the trials and holds none.
    #[doc(hidden)]
    pub epochs: Epochs,
    #[doc(hidden)]
    pub staged: Option<Staged>,
    #[doc(hidden)]
    pub labels: Vec<usize>,
    #[doc(hidden)]
    pub classes: usize,
    /// Whether the classes are directions on a circle, in the order of their labels.
    #[doc(hidden)]
    pub circular: bool,
    #[doc(hidden)]
    pub sessions: Vec<usize>,
    /// If the epochs hold power spectra, the bins of each channel's spectrum.
    #[doc(hidden)]
    pub spectral_bins: Option<usize>,
    #[doc(hidden)]
    pub seed: u64,
    #[doc(hidden)]
    pub grouping: Grouping,
    #[doc(hidden)]
    pub watch: Watch,
}

/// What nested folds must respect.
#[derive(Debug, Clone)]
pub struct Grouping {
    /// Each trial's person, session or run: the first of these that there are several of.
    pub groups: Vec<usize>,
    /// Pairs of trials that share samples or lie within the gap.
    pub neighbours: Vec<(usize, usize)>,
}

impl Training {
    /// The trials, in the order of recording.
    pub fn epochs(&self) -> &Epochs {
        &self.epochs
    }

    /// Each trial's class, from 0. Every class occurs at least twice.
    pub fn labels(&self) -> &[usize] {
        &self.labels
    }

    /// The number of classes.
    pub fn class_count(&self) -> usize {
        self.classes
    }

    /// A number for each trial's session.
    pub fn sessions(&self) -> &[usize] {
        &self.sessions
    }

    /// For anything random.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The caller's observer, or a silent one. A long fit should ask it whether to stop, or hand it
    /// on to its solvers.
    pub fn observer(&self) -> Arc<dyn Observer> {
        self.watch.observer()
    }

    pub(crate) fn signal(&self) -> Result<&Epochs> {
        if self.spectral_bins.is_some() {
            bail!(Error::NeedsSignal);
        }
        Ok(&self.epochs)
    }

    /// What the stage yields for these trials: shared if it can be, and else computed now.
    #[doc(hidden)]
    pub fn staged(&self, stage: Stage) -> Result<Cow<'_, Staged>> {
        Ok(match self.staged.as_ref().filter(|staged| staged.stage >= stage) {
            Some(staged) => Cow::Borrowed(staged),
            None => Cow::Owned(stage.apply(self.signal()?)?),
        })
    }

    /// With all kinds of sensor on one scale, and each channel's factor; or none, if there is one kind.
    pub(crate) fn on_one_scale(&self) -> Result<(Cow<'_, Self>, Vec<f64>)> {
        let factors = match &self.staged {
            // The columns of spectra are all power, however much their sizes differ.
            _ if self.spectral_bins.is_some() => Vec::new(),
            Some(staged) => scaling::staged_factors(staged, &self.epochs),
            None => scaling::factors(&self.epochs)?,
        };
        if factors.is_empty() {
            return Ok((Cow::Borrowed(self), factors));
        }
        let staged = self.staged.as_ref().map(|staged| staged.scaled(&factors));
        let scaled = self.with_epochs(scaling::scaled(&self.epochs, &factors)?);
        Ok((Cow::Owned(Self { staged, ..scaled }), factors))
    }

    /// The same trials, transformed. Unlike a clone, it does not copy the old signal.
    #[doc(hidden)]
    pub fn with_epochs(&self, epochs: Epochs) -> Self {
        Self {
            epochs,
            staged: None,
            labels: self.labels.clone(),
            sessions: self.sessions.clone(),
            grouping: self.grouping.clone(),
            watch: self.watch.clone(),
            ..*self
        }
    }

    /// Some of the trials, which must be in ascending order.
    #[doc(hidden)]
    pub fn select(&self, trials: &[usize]) -> Result<Self> {
        let of = |values: &[usize]| trials.iter().map(|&trial| values[trial]).collect();
        Ok(Self {
            epochs: self.epochs.select(if self.epochs.is_empty() { &[] } else { trials })?,
            staged: self.staged.as_ref().map(|staged| staged.select(trials)),
            labels: of(&self.labels),
            sessions: of(&self.sessions),
            grouping: self.grouping.select(trials),
            watch: self.watch.clone(),
            ..*self
        })
    }
}

impl Grouping {
    /// Of some trials, which must be in ascending order.
    pub fn select(&self, trials: &[usize]) -> Self {
        let place = |trial: &usize| trials.binary_search(trial).ok();
        Self {
            groups: trials.iter().map(|&trial| self.groups[trial]).collect(),
            neighbours: self
                .neighbours
                .iter()
                .filter_map(|(a, b)| place(a).zip(place(b)))
                .collect(),
        }
    }
}

/// Which of two classes is the target of an oddball task: the rarer one.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Target(pub usize);

impl Target {
    pub fn of(training: &Training) -> Result<(Self, Vec<bool>)> {
        if training.classes != 2 {
            bail!(Error::NeedsTwoClasses { classes: training.classes });
        }
        let target =
            usize::from(2 * training.labels.iter().sum::<usize>() <= training.labels.len());
        Ok((Self(target), training.labels.iter().map(|&label| label == target).collect()))
    }

    /// Class scores from a score that is positive for the target.
    pub fn scores(self, evidence: &Array1<f64>) -> Array2<f64> {
        let mut scores = Array2::zeros((evidence.len(), 2));
        scores.column_mut(self.0).assign(evidence);
        scores
    }
}
