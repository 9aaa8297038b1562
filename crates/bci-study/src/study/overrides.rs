//! A call's settings, laid over a study's own. The command line and Python both fill these in.

use std::path::PathBuf;

use anyhow::{Result, bail};
use bci_decode::Error;
use bci_decode::internal::{Job, Read, public};

use super::{Sessions, Study, folder};

/// An empty list, `None` or `false` leaves the study's own setting.
#[derive(Debug, Clone, Default)]
pub struct Overrides {
    pub subjects: Vec<String>,
    pub tasks: Vec<String>,
    pub job: Option<Job>,
    pub classes: Vec<String>,
    pub sessions: Option<Sessions>,
    pub every: Option<f64>,
    pub band: Option<[f64; 2]>,
    pub window: Option<[f64; 2]>,
    pub event_offset: Option<f64>,
    pub keep_marked: bool,
    pub laplacian: bool,
    pub causal: bool,
    pub circular: bool,
    pub read: Read,
    /// None, or one for each recording.
    pub label_files: Vec<PathBuf>,
}

impl Overrides {
    /// `pipelines` are the names of those that will run, or empty for the study's own.
    pub fn apply(self, study: Study, pipelines: &[String]) -> Result<Study, Error> {
        let mut study = study.subjects(self.subjects).tasks(self.tasks).classes(self.classes);
        study.job = self.job;
        study.sessions = self.sessions;
        study.every = self.every;
        if let Some([low, high]) = self.band {
            study = study.band(low, high);
        }
        if let Some([start, end]) = self.window {
            study = study.window(start, end);
        }
        if let Some(seconds) = self.event_offset {
            study = study.event_offset(seconds);
        }
        add_label_files(&mut study, &self.label_files).map_err(public)?;

        let manifest = &mut study.manifest;
        manifest.read = self.read.over(manifest.read.clone());
        manifest.preprocess.laplacian |= self.laplacian;
        manifest.preprocess.causal |= self.causal;
        manifest.trials.keep_marked |= self.keep_marked;
        manifest.trials.circular |= self.circular;

        let pipelines = if pipelines.is_empty() { &manifest.pipelines } else { pipelines };
        if self.circular && !pipelines.iter().any(|name| name.ends_with("-ecoc")) {
            let warning = "`circular` has no effect, since only the -ecoc pipelines use it";
            study.warnings.push(warning.into());
        }
        Ok(study)
    }
}

/// Checks that there is no file of labels, or one for each recording.
pub fn label_files_for(label_files: &[PathBuf], recordings: usize) -> Result<&[PathBuf]> {
    let count = label_files.len();
    if count != 0 && count != recordings {
        bail!(Error::WrongCall(format!(
            "--labels is given {count} times for {recordings} recordings"
        )));
    }
    Ok(label_files)
}

fn add_label_files(study: &mut Study, label_files: &[PathBuf]) -> Result<()> {
    let is_list_of_files = study.manifest.is_implied();
    let files = &mut study.manifest.files;
    let label_files = label_files_for(label_files, files.len())?;
    for (file, labels) in files.iter_mut().zip(label_files) {
        // A study's own paths are relative to its file.
        let path = if is_list_of_files { labels.clone() } else { std::path::absolute(labels)? };
        file.labels = Some(Box::new(folder::entry(&path)?));
    }
    Ok(())
}
