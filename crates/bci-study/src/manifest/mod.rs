//! The study file, version 1. `docs/studies.md` describes every key.

mod text;

use bci_decode::internal::{Class, Name, Preprocess, Read};
use serde::{Deserialize, Serialize};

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
    pub speller: Option<SpellerRules>,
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
    Recurrent { unrests: Vec<f64> },
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TrialRules {
    pub window: Option<[f64; 2]>,
    pub classes: Vec<Class>,
    pub circular: bool,
    pub keep_marked: bool,
    pub reject: Option<f64>,
    pub reject_peak_to_peak: Option<f64>,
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
pub struct SpellerRules {
    /// The variable that says which row or column flashed: rows from 1, then columns.
    pub codes: String,
    pub grid: Vec<String>,
    /// Whether the codes count the columns first.
    #[serde(default)]
    pub columns_first: bool,
    /// From the start of one flash to the next.
    pub flash_seconds: Option<f64>,
    /// Between characters.
    #[serde(default)]
    pub pause_seconds: f64,
}

impl SpellerRules {
    /// The symbol at a row and a column.
    pub fn symbol(&self, (row, column): (usize, usize)) -> char {
        Name::new(&self.grid[row]).0.chars().nth(column).unwrap_or(' ')
    }

    pub fn columns(&self) -> usize {
        self.grid.iter().map(|row| Name::new(row).0.chars().count()).max().unwrap_or(0)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SplitRules {
    pub by: Option<Split>,
    pub test: Vec<Name>,
    pub blocks: Option<usize>,
    /// Training trials left out on each side of a test trial, within its run.
    pub gap: usize,
    pub within_session: bool,
}

/// What a fold leaves out.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Split {
    /// A session of the subject.
    Session,
    /// A run of the subject.
    Run,
    /// A stretch of consecutive trials.
    Block,
    /// A subject, with training on all the others.
    Subject,
}

impl FileEntry {
    pub fn has_checksum(&self, sha256: &str) -> bool {
        self.sha256.as_ref().is_some_and(|expected| expected.eq_ignore_ascii_case(sha256))
    }

    /// The entry, and that of its labels.
    pub fn with_labels(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.labels.as_deref())
    }
}
