//! The study file, version 1. `docs/studies.md` describes every key.

use std::fmt;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

const VERSION: i64 = 1;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Manifest {
    version: i64,
    pub name: String,
    pub description: Option<String>,
    pub citation: Option<String>,
    pub licence: Option<String>,
    /// The address that each file's path is appended to.
    pub source: Option<String>,
    pub pipelines: Vec<String>,
    /// The subjects to use when none is named.
    pub usual_subjects: Vec<Name>,
    pub tasks: Vec<Task>,
    pub spectra: Option<SpectraRules>,
    pub files: Vec<FileEntry>,
    pub simulation: Option<Simulation>,
    pub read: Read,
    pub preprocess: Preprocess,
    pub trials: TrialRules,
    pub trial_table: Option<TrialTable>,
    pub speller: Option<Speller>,
    pub split: SplitRules,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FileEntry {
    pub path: String,
    pub subject: Option<Name>,
    pub session: Option<Name>,
    pub run: Option<Name>,
    /// The only task that it belongs to.
    pub task: Option<Name>,
    pub spelled: Option<String>,
    #[serde(default)]
    pub breaks: Vec<usize>,
    /// A file of events, or with a label for each trial or row of spectra.
    pub labels: Option<Box<FileEntry>>,
    /// The path under `source`, where that is not `path`.
    pub remote: Option<String>,
    pub bytes: Option<u64>,
    pub sha256: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub enum Simulation {
    P300 { subjects: u16 },
    Direction { drifts: Vec<f64> },
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Read {
    pub signal: Option<String>,
    pub events: Option<String>,
    pub layout: Option<String>,
    pub channel_count: Option<usize>,
    pub sample_rate: Option<f64>,
    pub tmin: Option<f64>,
    pub encoding: Option<String>,
    pub labels_for: Vec<Name>,
    pub channels: Vec<Name>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preprocess {
    /// Channel names, or `average`.
    pub reference: Vec<Name>,
    pub laplacian: bool,
    pub notch: Option<f64>,
    pub band: Option<[f64; 2]>,
    pub order: Option<usize>,
    pub causal: bool,
    pub resample: Option<f64>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TrialRules {
    pub window: Option<[f64; 2]>,
    pub classes: Vec<Class>,
    pub circular: bool,
    pub reject: Option<f64>,
    pub reject_peak_to_peak: Option<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Class {
    pub name: Name,
    pub labels: Vec<Name>,
}

impl Class {
    pub fn of_label(label: &str) -> Self {
        Self { name: Name(label.into()), labels: vec![Name(label.into())] }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Task {
    pub name: String,
    #[serde(default)]
    pub runs: Vec<Name>,
    #[serde(default)]
    pub classes: Vec<Class>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpectraRules {
    pub channels: usize,
    pub bins: usize,
    /// Rows in a trial.
    pub rows: usize,
    /// Earlier rows that share signal with a row.
    pub overlap: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TrialTable {
    pub variable: String,
    /// The variable with each sample's time.
    pub clock: Option<String>,
    /// Columns, from 0.
    pub time: usize,
    pub label: usize,
    #[serde(default)]
    pub require: Vec<Requirement>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    pub column: usize,
    pub value: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Speller {
    /// The variable that says which row or column flashed: rows from 1, then columns.
    pub codes: String,
    pub grid: Vec<String>,
    /// From the start of one flash to the next.
    pub flash_seconds: Option<f64>,
    /// Between characters.
    #[serde(default)]
    pub pause_seconds: f64,
}

impl Speller {
    pub fn columns(&self) -> usize {
        self.grid.iter().map(|row| row.chars().count()).max().unwrap_or(0)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SplitRules {
    pub by: Option<Split>,
    pub test: Vec<Name>,
    pub blocks: Option<usize>,
    /// Training trials left out on each side of a test trial, within its run.
    pub gap: u16,
    pub within_session: bool,
}

/// What a fold leaves out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Split {
    /// A session of the subject
    Session,
    /// A run of the subject
    Run,
    /// A stretch of consecutive trials
    Block,
    /// A subject, with training on all the others
    Subject,
}

/// Text that may be written as an integer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "TextOrInteger")]
pub struct Name(pub String);

#[derive(Deserialize)]
#[serde(untagged, expecting = "text or an integer")]
enum TextOrInteger {
    Text(String),
    Integer(i64),
}

impl From<TextOrInteger> for Name {
    fn from(value: TextOrInteger) -> Self {
        match value {
            TextOrInteger::Text(text) => Self(text),
            TextOrInteger::Integer(integer) => Self(integer.to_string()),
        }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl Manifest {
    pub fn parse(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<i64>,
        }
        // The version comes first: a later one may have keys that this one would call mistakes.
        let version = toml::from_str::<Versioned>(text)?.version;
        let version =
            version.with_context(|| format!("the first line must be `version = {VERSION}`"))?;
        if version != VERSION {
            bail!("this program reads study files of version {VERSION}, not {version}");
        }
        let manifest: Self = toml::from_str(text)?;
        manifest.check()?;
        Ok(manifest)
    }

    /// Whether it stands for a bare list of files, and was never a study file.
    pub fn is_implied(&self) -> bool {
        self.version == 0
    }

    /// How trials are made and split, as a study file would say it.
    pub fn rules(&self) -> Result<String> {
        let mut table = toml::Table::try_from(Self { version: VERSION, ..self.clone() })?;
        for key in ["files", "description", "citation", "licence", "usual_subjects", "pipelines"] {
            table.remove(key);
        }
        drop_defaults(&mut table);
        Ok(table.to_string())
    }

    fn check(&self) -> Result<()> {
        if self.files.is_empty() == self.simulation.is_none() {
            bail!("a study needs either `files` or [simulation]");
        }
        for (key, limit) in [
            ("reject", self.trials.reject),
            ("reject_peak_to_peak", self.trials.reject_peak_to_peak),
        ] {
            if let Some(limit) = limit.filter(|limit| limit.is_nan() || *limit <= 0.0) {
                bail!("`{key}` must be positive, not {limit}; `inf` turns it off");
            }
        }
        let is_timed_badly = |speller: &Speller| {
            !(speller.flash_seconds.unwrap_or(1.0) > 0.0 && speller.pause_seconds >= 0.0)
        };
        if self.speller.as_ref().is_some_and(is_timed_badly) {
            bail!("`flash_seconds` must be positive, and `pause_seconds` not negative");
        }
        let is_task = |name: &&Name| self.tasks.iter().any(|task| task.name == name.0);
        if let Some(name) =
            self.files.iter().flat_map(|file| &file.task).find(|name| !is_task(name))
        {
            let tasks: Vec<&str> = self.tasks.iter().map(|task| &*task.name).collect();
            bail!("there is no task {name} under [[tasks]], only: {}", tasks.join(", "));
        }
        for classes in self.tasks.iter().map(|task| &task.classes).chain([&self.trials.classes]) {
            let labels: Vec<&Name> = classes.iter().flat_map(|class| &class.labels).collect();
            if let Some(index) =
                (0..labels.len()).find(|&index| labels[..index].contains(&labels[index]))
            {
                bail!("the label {} is listed twice in `classes`", labels[index]);
            }
        }
        Ok(())
    }
}

fn drop_defaults(table: &mut toml::Table) {
    table.retain(|key, value| match value {
        toml::Value::Table(inner) => {
            drop_defaults(inner);
            !inner.is_empty()
        }
        toml::Value::Array(items) => !items.is_empty(),
        toml::Value::Boolean(is_set) => *is_set,
        other => key != "gap" || other.as_integer() != Some(0),
    });
}

impl FileEntry {
    /// The entry, and that of its labels.
    pub fn with_labels(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.labels.as_deref())
    }
}

impl Read {
    /// These settings, and where there is none those of `under`.
    pub fn over(self, under: Self) -> Self {
        let list = |own: Vec<Name>, under| if own.is_empty() { under } else { own };
        Self {
            signal: self.signal.or(under.signal),
            events: self.events.or(under.events),
            layout: self.layout.or(under.layout),
            channel_count: self.channel_count.or(under.channel_count),
            sample_rate: self.sample_rate.or(under.sample_rate),
            tmin: self.tmin.or(under.tmin),
            encoding: self.encoding.or(under.encoding),
            labels_for: list(self.labels_for, under.labels_for),
            channels: list(self.channels, under.channels),
        }
    }

    pub fn options(&self) -> bci_io::ReadOptions {
        type Options = bci_io::ReadOptions;
        fn set<T>(
            options: Options,
            value: Option<T>,
            setter: fn(Options, T) -> Options,
        ) -> Options {
            value.into_iter().fold(options, setter)
        }
        let options = set(Options::new(), self.signal.clone(), Options::signal);
        let options = set(options, self.events.clone(), Options::events);
        let options = set(options, self.layout.clone(), Options::layout);
        let options = set(options, self.channel_count, Options::channel_count);
        let options = set(options, self.sample_rate, Options::sample_rate);
        let options = set(options, self.encoding.clone(), Options::encoding);
        set(options, self.tmin, Options::tmin)
            .labels_for(self.labels_for.iter().map(|name| &name.0))
    }
}
