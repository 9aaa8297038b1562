//! A study says which files there are and how they become trials. A built-in data set, a user's
//! study file and a bare list of files are all studies.

mod assemble;
pub mod manifest;
mod prepare;
mod simulated;
mod speller;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use manifest::{FileEntry, Manifest};
pub use prepare::choose_channels;

use crate::subject::{Subject, number};
use crate::{WrongCall, cache};

/// The name and text of each manifest in `datasets/`.
pub const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/datasets.rs"));
/// The subject of files that name none.
const ONLY_SUBJECT: &str = "1";

pub struct Study {
    pub manifest: Manifest,
    /// What the files' paths are relative to.
    folder: PathBuf,
    /// For continuous files given without a study: the band and window to assume.
    pub assumed: Option<Assumed>,
}

#[derive(Clone, Copy)]
pub struct Assumed {
    pub band: [f64; 2],
    pub window: [f64; 2],
}

impl Study {
    pub fn built_in(name: &str) -> Result<Self> {
        let (_, text) = BUILT_IN
            .iter()
            .find(|entry| entry.0 == name)
            .with_context(|| format!("there is no data set {name}"))?;
        Self::new(Manifest::parse(text)?, PathBuf::new())
    }

    pub fn from_file(path: &Path) -> Result<Self> {
        let mut manifest = Manifest::parse(&bci_io::read_text(path)?)
            .with_context(|| path.display().to_string())?;
        if manifest.name.is_empty() {
            manifest.name = stem(path);
        }
        Self::new(manifest, path.parent().unwrap_or(Path::new("")).into())
    }

    /// Each file is one session of one person.
    pub fn of_files(paths: &[PathBuf], assumed: Assumed) -> Result<Self> {
        let mut manifest = Manifest::default();
        manifest.name = if let [only] = paths { stem(only) } else { "files".into() };
        for path in paths {
            let path = path
                .to_str()
                .with_context(|| format!("the path {} is not Unicode", path.display()))?;
            manifest.files.push(FileEntry { path: path.into(), ..FileEntry::default() });
        }
        Ok(Self { manifest, folder: PathBuf::new(), assumed: Some(assumed) })
    }

    /// Files that can be downloaded live in the cache, and others beside their study file.
    fn new(manifest: Manifest, beside: PathBuf) -> Result<Self> {
        let folder = if manifest.source.is_some() { cache::folder(&manifest)? } else { beside };
        Ok(Self { manifest, folder, assumed: None })
    }

    pub fn is_simulated(&self) -> bool {
        self.manifest.simulation.is_some()
    }

    /// The subjects asked for, or all if none is.
    pub fn subjects(&self, wanted: &[String]) -> Result<Vec<String>> {
        let all = match &self.manifest.simulation {
            Some(simulation) => simulated::subjects(simulation),
            None => number(self.manifest.files.iter().map(subject_of))
                .0
                .into_iter()
                .map(String::from)
                .collect(),
        };
        if let Some(unknown) = wanted.iter().find(|name| !all.contains(name)) {
            bail!(WrongCall(format!(
                "{} has no subject {unknown}, only: {}",
                self.manifest.name,
                all.join(", ")
            )));
        }
        Ok(all.into_iter().filter(|name| wanted.is_empty() || wanted.contains(name)).collect())
    }

    fn files_of<'a>(&'a self, subjects: &'a [String]) -> Vec<&'a FileEntry> {
        self.manifest
            .files
            .iter()
            .filter(|file| subjects.iter().any(|name| name == subject_of(file)))
            .collect()
    }

    /// Makes sure that the subjects' files are there and sound.
    pub fn fetch(&self, subjects: &[String]) -> Result<&Path> {
        cache::complete(&self.manifest, &self.folder, &self.files_of(subjects))?;
        Ok(&self.folder)
    }

    pub fn load(&self, subject: &str, seed: u64, warnings: &mut Vec<String>) -> Result<Subject> {
        use rayon::prelude::*;
        let parts = match &self.manifest.simulation {
            Some(simulation) => simulated::parts(self, simulation, subject, seed)?,
            None => {
                let subjects = [subject.to_owned()];
                let read =
                    |file: &&FileEntry| prepare::file(self, file, &self.folder.join(&file.path));
                let results: Vec<_> = self.files_of(&subjects).par_iter().map(read).collect();
                results.into_iter().collect::<Result<_>>()?
            }
        };
        assemble::subject(subject, parts, &self.manifest.trials.classes, warnings)
    }
}

fn subject_of(file: &FileEntry) -> &str {
    file.subject.as_ref().map_or(ONLY_SUBJECT, |name| &name.0)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
