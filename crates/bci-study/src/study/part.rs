use std::ops::Range;
use std::path::PathBuf;

use bci_decode::internal::{Source, Tally, tally};
use bci_signal::Epochs;
use ndarray::Array2;

use super::choice::Choice;
use crate::checksum::Checksum;
use crate::manifest::{FileEntry, SpellerRules};
use crate::subject::Flash;
use crate::survey::{Health, Outlines};

/// Seconds of each file from which its health is judged.
pub const SURVEYED_PIECES: usize = 16;

/// One file's trials.
pub struct Part {
    pub entry: FileEntry,
    pub epochs: Epochs,
    pub labels: Vec<String>,
    /// Every label in the file, whether or not it was cut.
    pub found: Tally,
    /// The labels of the events that lay too near an end or a gap.
    pub uncut: Tally,
    /// Whether the file marks each trial as bad.
    pub marked: Vec<bool>,
    /// For each trial, the probe's features of the time before its event, if no other trial lies there.
    pub before: Vec<Option<Array2<f64>>>,
    /// For a report.
    pub health: Option<Health>,
    pub outlines: Option<Outlines>,
    pub choice: Choice,
    pub spans: Option<Vec<Range<i64>>>,
    pub flashes: Vec<Option<Flash>>,
    /// The speller that the file itself describes.
    pub speller: Option<SpellerRules>,
    pub device: Option<&'static str>,
    /// Whether all of the file has one class, by its name or by its only event.
    pub is_whole_file: bool,
    /// Whether it is one of many files that are a trial each.
    pub is_single_trial: bool,
    /// The trials that another file has too, in ascending order.
    pub repeats: Vec<usize>,
    /// What was guessed, for the account.
    pub notes: Vec<String>,
    pub runs: Option<Vec<String>>,
    pub sessions: Option<Vec<String>>,
    pub source: Source,
    /// Every file that was read for it, its own first.
    pub files: Vec<PathBuf>,
    pub inputs: Vec<Checksum>,
    pub warnings: Vec<String>,
}

impl Part {
    pub fn new(
        entry: &FileEntry,
        epochs: Epochs,
        labels: Vec<String>,
        spans: Option<Vec<Range<i64>>>,
    ) -> Self {
        Self {
            entry: entry.clone(),
            found: tally(&labels),
            uncut: Tally::new(),
            marked: vec![false; labels.len()],
            before: Vec::new(),
            health: None,
            outlines: None,
            choice: Choice::default(),
            source: Source::of_trials(&epochs),
            epochs,
            labels,
            spans,
            flashes: Vec::new(),
            speller: None,
            device: None,
            is_whole_file: false,
            is_single_trial: false,
            repeats: Vec::new(),
            notes: Vec::new(),
            runs: None,
            sessions: None,
            files: Vec::new(),
            inputs: Vec::new(),
            warnings: Vec::new(),
        }
    }
}
