//! Files, and how they become trials. `_options.py` has checked each option's type and choices.

use std::path::PathBuf;

use bci_decode::internal::{Job, Name, Read, public};
use bci_study::internal::{Overrides, People, Sessions, label_files_for};
use pyo3::prelude::*;

use crate::call::{exception, run, value_error};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReadSettings {
    sample_rate: Option<f64>,
    signal: Option<String>,
    events: Option<String>,
    onsets: Option<String>,
    layout: Option<String>,
    channel_count: Option<usize>,
    tmin: Option<f64>,
    labels: Vec<PathBuf>,
    labels_for: Vec<String>,
    encoding: Option<String>,
    device: Option<String>,
}

impl ReadSettings {
    /// With the files of labels.
    fn into_read(self) -> (Read, Vec<PathBuf>) {
        let read = Read {
            sample_rate: self.sample_rate,
            signal: self.signal,
            events: self.events,
            onsets: self.onsets,
            layout: self.layout,
            channel_count: self.channel_count,
            tmin: self.tmin,
            labels_for: self.labels_for.iter().map(Name::new).collect(),
            encoding: self.encoding,
            device: self.device,
            ..Read::default()
        };
        (read, self.labels)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct StudySettings {
    study: Option<PathBuf>,
    dataset: Option<String>,
    subject: Vec<String>,
    task: Vec<String>,
    people: Option<String>,
    sessions: Option<String>,
    job: Option<String>,
    channels: Vec<String>,
    classes: Vec<String>,
    every: Option<f64>,
    band: Option<[f64; 2]>,
    window: Option<[f64; 2]>,
    event_offset: Option<f64>,
    keep_marked: bool,
    laplacian: bool,
    causal: bool,
    circular: bool,
}

impl StudySettings {
    fn open(&self, files: &[PathBuf]) -> PyResult<bci_eval::Study> {
        let people = self.people.as_deref().map(|name| match name {
            "folders" => People::Folders,
            "files" => People::Files,
            _ => People::One,
        });
        let study = match (files, &self.study, &self.dataset, people) {
            ([_, ..], None, None, _) => bci_eval::Study::of_people(files, people),
            ([], Some(path), None, None) => bci_eval::Study::from_file(path),
            ([], None, Some(name), None) => bci_eval::Study::built_in(name),
            _ => {
                return Err(value_error(
                    "give one of: data, `study` or `dataset`. `people` goes with files alone",
                ));
            }
        };
        study.map_err(exception)
    }

    fn overrides(self, read: ReadSettings) -> Overrides {
        let (read, label_files) = read.into_read();
        Overrides {
            subjects: self.subject,
            tasks: self.task,
            job: self.job.map(|name| match name.as_str() {
                "imagery" => Job::Imagery,
                "direction" => Job::Direction,
                _ => Job::Erp,
            }),
            classes: self.classes,
            sessions: self.sessions.map(|name| match name.as_str() {
                "folders" => Sessions::Folders,
                "files" => Sessions::Files,
                _ => Sessions::One,
            }),
            every: self.every,
            band: self.band,
            window: self.window,
            event_offset: self.event_offset,
            keep_marked: self.keep_marked,
            laplacian: self.laplacian,
            causal: self.causal,
            circular: self.circular,
            read: Read { channels: self.channels.iter().map(Name::new).collect(), ..read },
            label_files,
        }
    }
}

#[pyclass(frozen)]
pub struct Study(pub bci_eval::Study);

#[pymethods]
impl Study {
    /// `pipelines` are the names of those that will run, or empty for the study's own.
    #[new]
    fn new(
        files: Vec<PathBuf>,
        settings: StudySettings,
        read: ReadSettings,
        pipelines: Vec<String>,
    ) -> PyResult<Self> {
        let study = settings.open(&files)?;
        settings.overrides(read).apply(study, &pipelines).map(Self).map_err(exception)
    }

    /// What the data are, whose they are, and on what terms.
    fn credit(&self) -> Option<String> {
        self.0.credit()
    }
}

/// The page of `info --report`.
#[pyfunction]
pub fn first_look(py: Python, path: PathBuf, read: ReadSettings) -> PyResult<String> {
    let (read, label_files) = read.into_read();
    let labels = label_files_for(&label_files, 1).map_err(value_error)?.first();
    let options = read.options_with_labels(labels.map(PathBuf::as_path));
    run(py, |_| {
        let page = bci_report::internal::first_look_at_file(&path, &options);
        page.map_err(|error| exception(public(error)))
    })
}
