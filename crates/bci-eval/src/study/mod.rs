//! A study says which files there are and how they become trials. A built-in data set, a user's
//! study file and a bare list of files are all studies.

mod assemble;
pub mod classes;
pub mod folder;
pub mod manifest;
mod prepare;
mod selection;
mod simulated;
mod spectra;
mod speller;
mod trial_table;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use manifest::{FileEntry, Manifest, Name};

use rayon::prelude::*;
pub use selection::{Selection, Unit};

use crate::cache;
use crate::subject::Subject;

/// The name and text of each manifest in `datasets/`.
pub const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/datasets.rs"));

pub struct Study {
    pub manifest: Manifest,
    /// What the files' paths are relative to.
    folder: PathBuf,
    /// For continuous files without a study, or whose study has no window: the band and window to assume.
    pub assumed: Option<Assumed>,
    /// If any, the only classes or labels to use.
    pub only_classes: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Assumed {
    pub band: [f64; 2],
    pub window: [f64; 2],
}

impl Assumed {
    /// A signal too slow for the upper edge has nothing above it to remove.
    pub fn band_at(self, sample_rate: f64) -> [f64; 2] {
        let [low, high] = self.band;
        [low, if 2.0 * high < sample_rate { high } else { f64::INFINITY }]
    }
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

    /// Files and folders of them.
    pub fn of_files(paths: &[PathBuf], assumed: Assumed) -> Result<Self> {
        let mut manifest = Manifest::default();
        manifest.name =
            if let [only] = paths { stem(&std::path::absolute(only)?) } else { "files".into() };
        manifest.files = folder::entries(paths)?;
        Ok(Self {
            manifest,
            folder: PathBuf::new(),
            assumed: Some(assumed),
            only_classes: Vec::new(),
        })
    }

    /// Files that can be downloaded live in the cache, and others beside their study file.
    fn new(manifest: Manifest, beside: PathBuf) -> Result<Self> {
        let folder = if manifest.source.is_some() { cache::folder(&manifest)? } else { beside };
        Ok(Self { manifest, folder, assumed: None, only_classes: Vec::new() })
    }

    pub fn is_simulated(&self) -> bool {
        self.manifest.simulation.is_some()
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn load(&self, unit: &Unit, seed: u64, warnings: &mut Vec<String>) -> Result<Subject> {
        let classes = self.classes_of(unit);
        let read_all = |channels: &[Name]| -> Result<Vec<_>> {
            let read = |file: &&FileEntry| prepare::file(self, file, &classes, channels);
            self.files_of(unit).par_iter().map(read).collect::<Vec<_>>().into_iter().collect()
        };
        let mut parts = match &self.manifest.simulation {
            Some(simulation) => simulated::parts(self, simulation, &unit.subject, seed)?,
            None => read_all(&self.manifest.read.channels)?,
        };
        let sets: Vec<_> =
            parts.iter().map(|part| (&*part.entry.path, part.epochs.channels())).collect();
        // References and Laplacians depend on which channels there are, so the files are read again.
        if self.manifest.read.channels.is_empty()
            && let (shared, Some(warning)) = crate::channels::common(&sets)?
        {
            warnings.push(warning);
            parts = read_all(&shared)?;
        }
        assemble::subject(&unit.name(), parts, &classes, warnings)
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
