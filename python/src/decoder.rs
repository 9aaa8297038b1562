//! Trials, and the models that the program fits and saves.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use bci_eval::{Pipeline, Study, Subject, Trainer, bci_io};
use bci_signal::{ChannelKind, Epochs};
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::call::{exception, run, value_error};

/// Its own copy of `(trial, channel, sample)` data.
#[pyclass(frozen)]
pub struct Trials(pub Epochs);

#[pymethods]
impl Trials {
    /// `kinds` are MNE's types, or empty.
    #[new]
    fn new(
        data: PyReadonlyArray3<f64>,
        sample_rate: f64,
        tmin: f64,
        names: Vec<String>,
        kinds: Vec<String>,
    ) -> PyResult<Self> {
        let channel = |(row, name): (usize, &String)| {
            let mut channel = bci_io::internal::by_name(name, "");
            channel.kind = match kinds.get(row).map(String::as_str) {
                Some("eeg") => ChannelKind::Eeg,
                Some("mag") => ChannelKind::Magnetometer,
                Some("grad") => ChannelKind::Gradiometer,
                _ => ChannelKind::Unknown,
            };
            channel
        };
        let channels = names.iter().enumerate().map(channel).collect();
        let data = data.as_array().as_standard_layout().into_owned();
        Epochs::with_channels(data, sample_rate, tmin, channels).map(Self).map_err(value_error)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Labels {
    names: Vec<String>,
    /// For each trial, an index into those.
    classes: Vec<usize>,
    sessions: Vec<usize>,
    /// For a prior, each trial's person.
    people: Option<Vec<String>>,
}

impl Labels {
    fn subjects(&self, epochs: &Epochs) -> PyResult<Vec<Subject>> {
        let subject = |name: &str, trials: Vec<usize>| {
            let of =
                |values: &[usize]| trials.iter().map(|&trial| values[trial]).collect::<Vec<_>>();
            let sessions = of(&self.sessions);
            Subject::new(name, epochs.select(&trials).map_err(value_error)?, &of(&self.classes))
                .and_then(|subject| {
                    subject.with_class_names(&self.names)?.with_groups(&sessions, &sessions)
                })
                .map_err(exception)
        };
        let Some(people) = &self.people else {
            return Ok(vec![subject("1", (0..epochs.len()).collect())?]);
        };
        let trials_of =
            |name: &String| (0..people.len()).filter(|&trial| people[trial] == *name).collect();
        people
            .iter()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(|name| subject(name, trials_of(name)))
            .collect()
    }
}

#[pyclass(frozen)]
pub struct Model(pub bci_eval::Model);

#[pymethods]
impl Model {
    #[staticmethod]
    fn fit(
        py: Python,
        trials: &Trials,
        labels: Labels,
        pipeline: &str,
        align: Option<&str>,
        prior: Option<&Self>,
        seed: u64,
    ) -> PyResult<Self> {
        let mut trainer = Trainer::new(Pipeline::built_in(pipeline).map_err(exception)?)
            .align_sessions(align == Some("session"))
            .align_running(align == Some("running"))
            .pool_subjects(labels.people.is_some())
            .seed(seed);
        if let Some(prior) = prior {
            trainer = trainer.prior(prior.0.clone());
        }
        let fit = |observer: Arc<_>| {
            let study = Study::from_subjects("trials", labels.subjects(&trials.0)?);
            trainer.observer(observer).fit(&study).map_err(exception)
        };
        run(py, fit).map(Self)
    }

    /// For a speller that starts from nothing, on trials like these.
    #[staticmethod]
    fn flat(like: &Trials) -> PyResult<Self> {
        bci_eval::Model::flat_for_trials(&like.0, like.0.channels().len())
            .map(Self)
            .map_err(value_error)
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: &[u8]) -> PyResult<Self> {
        run(py, |_| bci_eval::Model::from_bytes(bytes).map_err(exception)).map(Self)
    }

    fn to_bytes(&self) -> PyResult<Vec<u8>> {
        self.0.to_bytes().map_err(exception)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        run(py, |_| self.0.save(path).map_err(exception))
    }

    /// `(trial, class)`.
    fn scores<'py>(&self, py: Python<'py>, trials: &Trials) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let scores = run(py, |observer| {
            let prediction = self.0.predict_epochs(&trials.0).map_err(exception)?;
            for text in prediction.warnings().iter() {
                observer.warning(text);
            }
            Ok(prediction.scores().to_owned())
        });
        Ok(scores?.into_pyarray(py))
    }

    fn summary(&self) -> Summary {
        let description = self.0.description();
        let running = description.source.preprocess.running.then_some("running");
        Summary {
            pipeline: description.pipeline.clone(),
            chosen: description.chosen.clone(),
            classes: self.0.class_names().into_iter().map(String::from).collect(),
            channels: self.0.channel_names()[..description.kept()].to_vec(),
            sample_rate: description.trials.sample_rate,
            tmin: description.trials.tmin,
            align: running.or(description.aligned.then_some("session")),
            simulated: description.simulated,
        }
    }
}

#[derive(IntoPyObject)]
struct Summary {
    pipeline: String,
    chosen: Option<String>,
    classes: Vec<String>,
    channels: Vec<String>,
    sample_rate: f64,
    tmin: f64,
    align: Option<&'static str>,
    simulated: bool,
}
