//! Trials, and the models that the program fits and saves.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use bci_decode::internal::{BeforeCutting, Class, Name, Onsets, Read, public};
use bci_eval::bci_io::internal::History;
use bci_eval::embedding::NamedPipelines;
use bci_eval::{Observer, Prediction, Study, Subject, Trainer, bci_io};
use bci_signal::{ChannelKind, Epochs};
use ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::call::{exception, run, value_error};

/// What MNE's Epochs state beyond their samples. An array states nothing.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Stated {
    /// MNE's type of each channel.
    kinds: Vec<String>,
    bads: Vec<String>,
    band: Option<[f64; 2]>,
    baseline: Option<[f64; 2]>,
    original_rate: Option<f64>,
}

/// Its own copy of `(trial, channel, sample)` data, and what was done to that.
#[pyclass(frozen)]
pub struct Trials(pub Epochs, BeforeCutting);

#[pymethods]
impl Trials {
    #[new]
    fn new(
        data: PyReadonlyArray3<f64>,
        sample_rate: f64,
        tmin: f64,
        names: Vec<String>,
        stated: Stated,
    ) -> PyResult<Self> {
        let Stated { kinds, bads, band, baseline, original_rate } = stated;
        let channel = |(row, name): (usize, &String)| {
            let mut channel = bci_io::internal::by_name(name, "");
            channel.bad = bads.contains(name);
            channel.kind = match kinds.get(row).map(String::as_str) {
                Some("eeg") => ChannelKind::Eeg,
                Some("mag") => ChannelKind::Magnetometer,
                Some("grad") => ChannelKind::Gradiometer,
                None | Some("csd" | "ecog" | "seeg" | "dbs") => ChannelKind::Unknown,
                Some(_) => ChannelKind::Other,
            };
            channel
        };
        let channels = names.iter().enumerate().map(channel).collect();
        let data = data.as_array().as_standard_layout().into_owned();
        let epochs =
            Epochs::with_channels(data, sample_rate, tmin, channels).map_err(value_error)?;
        Ok(Self(epochs, BeforeCutting::of(History { band, baseline, original_rate }, sample_rate)))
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
    fn subjects(&self, Trials(epochs, before_cutting): &Trials) -> PyResult<Vec<Subject>> {
        let subject = |name: &str, trials: Vec<usize>| {
            let of =
                |values: &[usize]| trials.iter().map(|&trial| values[trial]).collect::<Vec<_>>();
            let sessions = of(&self.sessions);
            let epochs = epochs.select(&trials).map_err(value_error)?;
            let subject = Subject::new(name, epochs, &of(&self.classes))
                .and_then(|subject| subject.with_class_names(&self.names))
                .and_then(|subject| subject.with_groups(&sessions, &sessions));
            let mut subject = subject.map_err(exception)?;
            subject.source.before_cutting = before_cutting.clone();
            Ok(subject)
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

/// `_options.py` has checked each option's type and choices.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct FitSettings {
    pipeline: Vec<String>,
    tune: Vec<String>,
    align: Option<String>,
    pool: bool,
    seed: Option<u64>,
}

impl FitSettings {
    fn trainer(self, prior: Option<&Model>) -> PyResult<Trainer> {
        let prior = prior.map(|prior| &prior.0);
        let named = NamedPipelines { separate: self.pipeline, tuned: self.tune };
        let trainer = Trainer::new(named.single(prior).map_err(exception)?)
            .align_sessions(self.align.as_deref() == Some("session"))
            .align_running(self.align.as_deref() == Some("running"))
            .pool_subjects(self.pool)
            .seed(self.seed.unwrap_or(0));
        Ok(match prior {
            Some(prior) => trainer.prior(prior.clone()),
            None => trainer,
        })
    }
}

/// The scores, once the observer has heard the warnings.
fn told(prediction: &Prediction, observer: &dyn Observer) -> Array2<f64> {
    for text in prediction.warnings() {
        observer.warning(text);
    }
    prediction.scores().to_owned()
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
        settings: FitSettings,
        prior: Option<&Self>,
    ) -> PyResult<Self> {
        let trainer = settings.trainer(prior)?;
        let fit = |observer: Arc<_>| {
            let study = Study::from_subjects("trials", labels.subjects(trials)?);
            trainer.observer(observer).fit(&study).map_err(exception)
        };
        run(py, fit).map(Self)
    }

    #[staticmethod]
    fn fit_study(
        py: Python,
        study: &crate::study::Study,
        settings: FitSettings,
        prior: Option<&Self>,
    ) -> PyResult<Self> {
        let trainer = settings.trainer(prior)?;
        run(py, |observer| trainer.observer(observer).fit(&study.0).map_err(exception)).map(Self)
    }

    /// Each class is a name with the labels of its events. `codes` are Python's labels for them, or empty.
    fn with_classes(&self, classes: Vec<(String, Vec<String>)>, codes: Vec<i64>) -> PyResult<Self> {
        let class = |(name, labels): (String, Vec<String>)| Class {
            name: Name::new(name),
            labels: labels.iter().map(Name::new).collect(),
        };
        self.0
            .clone()
            .with_classes(classes.into_iter().map(class).collect(), codes)
            .map(Self)
            .map_err(value_error)
    }

    /// For a signal in this unit, and with each of these names in the place of the model's.
    fn for_signal(&self, unit: Option<&str>, renamed: Vec<(String, String)>) -> PyResult<Self> {
        let model = self.0.clone().with_renamed_channels(renamed);
        match unit {
            Some(unit) => model.with_signal_unit(unit).map(Self).map_err(exception),
            None => Ok(Self(model)),
        }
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
            Ok(told(&self.0.predict_epochs(&trials.0).map_err(exception)?, &*observer))
        });
        Ok(scores?.into_pyarray(py))
    }

    /// The same for a file's trials, as `predict` cuts them.
    fn scores_of_file<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let scores = run(py, |observer| {
            let prediction = self.0.on_file(&path, &Read::default(), None, &Onsets::Events(&[]));
            Ok(told(&prediction.map_err(|error| exception(public(error)))?, &*observer))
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
            codes: description.codes.clone(),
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
    codes: Vec<i64>,
    channels: Vec<String>,
    sample_rate: f64,
    tmin: f64,
    align: Option<&'static str>,
    simulated: bool,
}
