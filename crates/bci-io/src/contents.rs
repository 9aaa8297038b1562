use std::path::PathBuf;

use bci_signal::{Epochs, Recording};

/// A file's contents, and what was doubtful about them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The signal.
    pub contents: Contents,
    /// Guesses and omissions that a user should hear of.
    pub warnings: Vec<String>,
    /// Every file that was read: the one asked for, and those that belong to it.
    pub files: Vec<PathBuf>,
    /// The device whose export it was taken for.
    #[doc(hidden)]
    pub device: Option<&'static str>,
    /// The code that its trigger rests at, if that is not zero. It gives no event.
    #[doc(hidden)]
    pub resting_level: Option<f64>,
    /// The first sample of each run, if a recording has several.
    #[doc(hidden)]
    pub run_starts: Vec<usize>,
    #[doc(hidden)]
    pub speller: Option<RecordedSpeller>,
}

/// A row and column speller, as its recording describes it.
#[derive(Debug, Clone, PartialEq)]
pub struct RecordedSpeller {
    /// Rows of symbols.
    pub grid: Vec<Vec<String>>,
    /// In order of time.
    pub flashes: Vec<Flash>,
}

/// A row or a column that lit up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Flash {
    /// Its onset.
    pub sample: usize,
    /// The rows from 0, then the columns.
    pub line: usize,
    /// Which character was being spelled, from 0.
    pub selection: usize,
    /// As the recording says. In free spelling none is.
    pub is_target: bool,
}

/// The two things that a file can hold.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[allow(
    clippy::large_enum_variant,
    reason = "there is one for a file, and a box would break callers"
)]
pub enum Contents {
    /// A continuous signal. It may hold NaN, in a channel that the caller may not need.
    Recording(Recording),
    /// A signal already cut.
    Trials(Trials),
}

/// Epochs with what their file says about each trial.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trials {
    /// The signal.
    pub epochs: Epochs,
    /// The class of each trial, or `n/a` where the file withholds it.
    pub labels: Option<Vec<String>>,
    /// The run of each trial.
    pub runs: Option<Vec<String>>,
    /// The session of each trial.
    pub sessions: Option<Vec<String>>,
    /// The trials that the file flags as artefacts, in ascending order.
    pub bad: Vec<usize>,
    #[doc(hidden)]
    pub flashes: FlashColumns,
    #[doc(hidden)]
    pub history: History,
}

/// What a file states of the steps that made its trials.
#[derive(Debug, Clone, Copy, Default)]
pub struct History {
    /// The pass band in hertz, from 0 and up to half the rate where a side is open.
    pub band: Option<[f64; 2]>,
    /// The seconds after the event whose mean was subtracted.
    pub baseline: Option<[f64; 2]>,
    /// Of the recording that they were cut from.
    pub original_rate: Option<f64>,
}

/// What a speller's epochs say of each flash, as far as they have a value for each.
#[derive(Debug, Clone, Default)]
pub struct FlashColumns {
    /// What flashed, from 1.
    pub codes: Option<Vec<f64>>,
    /// Which character was being spelled.
    pub selections: Option<Vec<f64>>,
    /// `(flash, symbol)`: not 0 where the symbol lit up.
    pub flashed: Option<ndarray::Array2<f64>>,
}

impl Trials {
    pub(crate) fn unlabelled(epochs: Epochs) -> Self {
        Self {
            epochs,
            labels: None,
            runs: None,
            sessions: None,
            bad: Vec::new(),
            flashes: FlashColumns::default(),
            history: History::default(),
        }
    }
}
