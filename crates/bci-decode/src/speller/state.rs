//! The file of what a speller has learnt, version 1. `docs/spelling.md` describes it.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_transfer::Learner;
use serde::{Deserialize, Serialize};

use super::flashes::Speller;
use crate::description::Description;
use crate::error::public;
use crate::{Error, container};

const KIND: &str = "speller";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
struct State<L> {
    model: Identity,
    learner: L,
}

/// What tells the model that it was learnt with from others.
#[derive(PartialEq, Serialize, Deserialize)]
struct Identity {
    pipeline: String,
    channels: Vec<String>,
    samples: usize,
    sample_rate: f64,
    tmin: f64,
    band: Option<[f64; 2]>,
    class_sizes: Vec<usize>,
    ranges: Vec<f64>,
}

impl Identity {
    fn of(Description { pipeline, source, trials, .. }: &Description) -> Self {
        Self {
            pipeline: pipeline.clone(),
            channels: source.channels.clone(),
            samples: trials.samples,
            sample_rate: trials.sample_rate,
            tmin: trials.tmin,
            band: source.preprocess.band,
            class_sizes: trials.class_sizes.clone(),
            ranges: trials.ranges.clone(),
        }
    }
}

impl Speller {
    /// Writes what it has learnt from its finished selections, atomically.
    ///
    /// # Errors
    /// If it is frozen, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        save(self, path.as_ref()).map_err(public)
    }

    /// Goes on from what [`save`](Self::save) wrote. The grid and the options may differ.
    ///
    /// # Errors
    /// If it is frozen, or the file is damaged, newer, or of another model.
    pub fn resume(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.decider.learner = Some(load(&self, path.as_ref()).map_err(public)?);
        Ok(self)
    }

    fn learner(&self) -> Result<&Learner, Error> {
        self.decider
            .learner
            .as_ref()
            .ok_or(Error::WrongCall("a frozen speller has no learnt state".into()))
    }

    /// How many selections it has learnt from, those of earlier sessions included.
    pub fn learnt_selections(&self) -> usize {
        self.learner().map_or(0, Learner::selections)
    }
}

fn save(speller: &Speller, path: &Path) -> Result<()> {
    let state =
        State { model: Identity::of(&speller.model.description), learner: speller.learner()? };
    let mut body = Vec::new();
    ciborium::into_writer(&state, &mut body)?;
    container::write(path, &container::wrap(KIND, VERSION, &body))
}

fn load(speller: &Speller, path: &Path) -> Result<Learner> {
    speller.learner()?;
    let body = container::read(path, KIND, VERSION)?;
    let state: State<Learner> = ciborium::from_reader(&body[..])
        .with_context(|| format!("{} is damaged", path.display()))?;
    if state.model != Identity::of(&speller.model.description) {
        bail!(Error::StateOfAnotherModel { path: path.into() });
    }
    Ok(state.learner)
}
