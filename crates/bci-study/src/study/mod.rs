//! A study says which files there are and how they become trials. A built-in data set, a user's
//! study file and a bare list of files are all studies.

mod account;
mod assemble;
mod choice;
mod classes;
mod continuous;
mod copies;
pub mod folder;
mod leaks;
mod load;
mod merged_classes;
mod named_classes;
mod names;
mod omissions;
mod overrides;
mod part;
mod people;
mod place;
mod pool;
mod prepare;
mod probe;
mod screen;
mod selection;
mod sessions;
mod simulated;
mod sketch;
mod spectra;
mod speller;
mod stack;
mod trial_table;
mod twins;
mod unit;
mod unstated_speller;
mod unused;
mod whole_files;
mod words;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use bci_decode::Error;
use bci_decode::internal::{Assumed, Class, Job, Name, number, public};
use linalg_core::Watch;
use names::{file_names, stem};

use crate::manifest::{FileEntry, Manifest};
use crate::survey::Quantity;
use crate::{Subject, cache};

pub use choice::Choice;
pub use copies::Seen;
pub use overrides::{Overrides, label_files_for};
pub use people::People;
use place::Place;
pub use pool::pool;
pub use sessions::Sessions;
use unit::Selection;
pub use unit::Unit;

/// The name and text of each manifest in `datasets/`.
pub const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/datasets.rs"));

/// Whose recordings there are, and how they become labelled trials. No recording is read until an
/// `Evaluation` or a `Trainer` of `bci-eval` needs it.
///
/// Continuous files without a band and a window get those of the first pipeline's job.
#[derive(Debug, Clone, Default)]
pub struct Study {
    #[doc(hidden)]
    pub manifest: Manifest,
    /// What the files' paths are relative to.
    #[doc(hidden)]
    pub folder: PathBuf,
    /// The study file, if a user wrote one.
    #[doc(hidden)]
    pub file: Option<PathBuf>,
    /// Of how that file was read, and of a call's settings that have no effect.
    #[doc(hidden)]
    pub warnings: Vec<String>,
    /// How a folder's files were grouped, and which were passed over.
    notes: Vec<String>,
    /// Whose the files are, if no BIDS name or study file says.
    guess: people::Guess,
    /// Where each file of a list or a folder lies, by its path.
    places: Arc<HashMap<String, Place>>,
    /// What makes a session, if the caller says.
    #[doc(hidden)]
    pub sessions: Option<Sessions>,
    /// Seconds from one window of a recording of one class to the next, if the caller says.
    #[doc(hidden)]
    pub every: Option<f64>,
    /// Whether continuous files get their job's band and window where none is given.
    #[doc(hidden)]
    pub assumes: bool,
    #[doc(hidden)]
    pub job: Option<Job>,
    /// A prior's band and window, which take the place of the job's.
    #[doc(hidden)]
    pub of_prior: Option<Assumed>,
    /// Whether the caller has said that all files are one person's.
    is_one_person: bool,
    /// If any, the only classes or labels to use.
    #[doc(hidden)]
    pub only_classes: Vec<String>,
    pub(crate) selection: Selection,
    /// Whoever evaluates or trains sets it on a copy.
    #[doc(hidden)]
    pub watch: Watch,
    /// Whether files are also measured for a report.
    #[doc(hidden)]
    pub surveys: bool,
    /// Trials that the caller brought instead of files.
    given: Arc<[Subject]>,
}

fn strings(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(|name| Name::new(name.into()).0).collect()
}

impl Study {
    /// A data set such as `gtec-p300`. Its files are downloaded into the cache when first needed.
    ///
    /// # Errors
    /// If there is none of that name.
    pub fn built_in(name: &str) -> Result<Self, Error> {
        let Some((_, text)) = BUILT_IN.iter().find(|(known, _)| *known == name) else {
            let all = strings(BUILT_IN.iter().map(|&(known, _)| known)).join(", ");
            return Err(Error::WrongCall(format!("there is no data set {name}, only: {all}")));
        };
        Manifest::parse(text)
            .and_then(|manifest| Self::new(manifest, Path::new("")))
            .map_err(public)
    }

    /// Reads a study file.
    ///
    /// # Errors
    /// If it cannot be read, has an unknown key, or is of a newer version.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let text = bci_io::read_text(path)?;
        let parsed = Manifest::parse(&text);
        let mut manifest = parsed.with_context(|| path.display().to_string()).map_err(public)?;
        if manifest.name.is_empty() {
            manifest.name = stem(path);
        }
        let study = Self::new(manifest, path.parent().unwrap_or(Path::new(""))).map_err(public)?;
        Ok(Self {
            file: Some(path.into()),
            warnings: guessed_encoding(path, &text).into_iter().collect(),
            ..study
        })
    }

    /// Recordings or epochs of one person; or folders, which may be BIDS or hold a folder such as
    /// `S001` for each person. Names such as `session1` or `day1_run2` group files into sessions.
    ///
    /// # Errors
    /// If a folder cannot be read, or holds no recording. Files are opened only when the study is used.
    pub fn from_recordings(
        paths: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Result<Self, Error> {
        Self::of_people(&paths.into_iter().map(Into::into).collect::<Vec<_>>(), None)
    }

    #[doc(hidden)]
    pub fn of_people(paths: &[PathBuf], people: Option<People>) -> Result<Self, Error> {
        let mut manifest = Manifest::default();
        manifest.name = match paths {
            [only] => stem(&std::path::absolute(only).unwrap_or(only.clone())),
            _ => "files".into(),
        };
        let folder::Found { files, tasks, guess, places, notes } =
            folder::find_files(paths, people).map_err(public)?;
        let places = Arc::new(files.iter().map(|file| file.path.clone()).zip(places).collect());
        manifest.files = files;
        manifest.tasks = tasks;
        let is_one_person = matches!(people, Some(People::One));
        Ok(Self { manifest, assumes: true, guess, places, notes, is_one_person, ..Self::default() })
    }

    /// For a prior, or a split by subject, of files that name nobody: a person is whom the names suggest, or else a file.
    #[doc(hidden)]
    pub fn tell_people_apart(&mut self) {
        let mut names = std::mem::take(&mut self.guess).suspected(&self.named_classes()).to_vec();
        let files = &mut self.manifest.files;
        if self.is_one_person || files.iter().any(|file| file.subject.is_some()) {
            return;
        }
        // Files that are a person each keep the names that they always had.
        if names.is_empty() || number(names.iter().map(String::as_str)).0.len() == files.len() {
            names = file_names(files.iter().map(|file| &*file.path));
        }
        for (file, name) in files.iter_mut().zip(names) {
            file.subject = Some(Name(name.replace('/', "_")));
        }
    }

    /// Trials that are already in memory. They are used as they are.
    pub fn from_subjects(
        name: impl Into<String>,
        subjects: impl IntoIterator<Item = Subject>,
    ) -> Self {
        let mut manifest = Manifest::default();
        manifest.name = name.into();
        Self { manifest, given: subjects.into_iter().collect(), ..Self::default() }
    }

    /// Files that can be downloaded live in the cache, and others beside their study file.
    fn new(manifest: Manifest, beside: &Path) -> anyhow::Result<Self> {
        let folder =
            if manifest.source.is_some() { cache::folder(&manifest)? } else { beside.into() };
        Ok(Self { assumes: manifest.trials.window.is_none(), manifest, folder, ..Self::default() })
    }

    /// Uses only these subjects.
    pub fn subjects(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.selection.subjects = strings(names);
        self
    }

    /// Uses only these of the study's tasks.
    pub fn tasks(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.selection.tasks = strings(names);
        self
    }

    /// Uses only these of the files' labels or the study's classes, as classes in this order.
    /// `left=1+3` is a class of two labels. A file without such events gets the class that its name,
    /// or its folder's, spells.
    pub fn classes(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.only_classes = strings(names);
        self.join_tasks_that_are_classes();
        self
    }

    /// The classes of the call, whatever the task.
    fn named_classes(&self) -> Vec<Class> {
        merged_classes::to_cut(&self.only_classes, &self.manifest.trials.classes)
    }

    /// BIDS tasks are evaluated apart, unless the call names them as classes.
    fn join_tasks_that_are_classes(&mut self) {
        let classes = self.named_classes();
        let tasks = &mut self.manifest.tasks;
        let named = tasks
            .iter()
            .filter(|task| named_classes::class_in(&task.name, &classes).is_some())
            .count();
        if named > 1 && self.selection.tasks.is_empty() && !self.places.is_empty() {
            tasks.clear();
        }
    }

    fn place_of(&self, file: &FileEntry) -> Place {
        let of_study_file = || Place::found(&self.folder, Path::new(""), Path::new(&file.path));
        self.places.get(&file.path).cloned().unwrap_or_else(of_study_file)
    }

    /// Uses only these of the files' channels.
    pub fn channels(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.manifest.read.channels = strings(names).into_iter().map(Name).collect();
        self
    }

    /// Sets the files' band-pass in hertz. Zero and infinity leave a side open.
    pub fn band(mut self, low: f64, high: f64) -> Self {
        self.manifest.preprocess.band = Some([low, high]);
        self
    }

    /// Sets the seconds after each event that make a trial.
    pub fn window(mut self, start: f64, end: f64) -> Self {
        // A study file that lacks only its window has said that it wants no filter.
        self.assumes &= self.manifest.is_implied();
        self.manifest.trials.window = Some([start, end]);
        self
    }

    /// Moves every event later by this many seconds, for a rig whose stimuli follow their markers by
    /// a known delay. A model keeps it.
    pub fn event_offset(mut self, seconds: f64) -> Self {
        self.manifest.preprocess.event_offset = Some(seconds).filter(|&seconds| seconds != 0.0);
        self
    }

    /// Uses the trials that the files mark as bad too. By default they are left out.
    pub fn keep_marked(mut self, keep: bool) -> Self {
        self.manifest.trials.keep_marked = keep;
        self
    }

    /// Filters forwards only, as a [`Stream`](bci_decode::Stream) must. The default is zero-phase.
    pub fn causal(mut self, causal: bool) -> Self {
        self.manifest.preprocess.causal = causal;
        self
    }

    #[doc(hidden)]
    pub fn is_simulated(&self) -> bool {
        self.manifest.simulation.is_some()
    }

    #[doc(hidden)]
    pub fn assumed(&self) -> Option<Assumed> {
        self.assumes.then(|| self.of_prior.unwrap_or(self.job.unwrap_or_default().assumed()))
    }

    /// The seconds after each event of a continuous file that make a trial.
    fn trial_window(&self) -> Option<[f64; 2]> {
        self.manifest.trials.window.or(self.assumed().map(|assumed| assumed.window))
    }

    /// What a report shows of trials, if files are measured for one.
    #[doc(hidden)]
    pub fn surveyed(&self) -> Option<Quantity> {
        let quantity =
            if self.job == Some(Job::Imagery) { Quantity::Power } else { Quantity::Potential };
        (self.surveys && self.manifest.spectra.is_none()).then_some(quantity)
    }

    /// What the data are, whose they are, and on what terms.
    #[doc(hidden)]
    pub fn credit(&self) -> Option<String> {
        let Manifest { name, description, citation, licence, .. } = &self.manifest;
        let parts = [("", description), ("Cite: ", citation), ("Licence: ", licence)];
        let line =
            |(label, text): (&str, &Option<String>)| Some(format!("{label}{}", text.as_ref()?));
        let lines: Vec<String> = parts.into_iter().filter_map(line).collect();
        (!lines.is_empty()).then(|| format!("{name}: {}", lines.join(".\n  ")))
    }
}

/// Warns if a word beyond ASCII came from a file that is not Unicode.
fn guessed_encoding(path: &Path, text: &str) -> Option<String> {
    let word = text.split_whitespace().find(|word| !word.is_ascii())?;
    // A pipe cannot be read twice.
    let bytes = path.is_file().then(|| std::fs::read(path).ok())??;
    let is_unicode = bytes.contains(&0) || std::str::from_utf8(&bytes).is_ok();
    (!is_unicode).then(|| {
        let path = path.display();
        format!(
            "{path} is not Unicode and is read as Windows-1252, as in `{word}`; save it as UTF-8"
        )
    })
}
