use std::ops::Range;

use bci_decode::internal::{Source, Tally, tally};
use bci_signal::Epochs;

use crate::checksum::Checksum;
use crate::manifest::FileEntry;
use crate::subject::Flash;

/// One file's trials.
pub struct Part {
    pub entry: FileEntry,
    pub epochs: Epochs,
    pub labels: Vec<String>,
    /// Every label in the file, whether or not it was cut.
    pub found: Tally,
    pub spans: Option<Vec<Range<i64>>>,
    pub flashes: Vec<Flash>,
    pub runs: Option<Vec<String>>,
    pub sessions: Option<Vec<String>>,
    pub source: Source,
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
            source: Source::of_trials(&epochs),
            epochs,
            labels,
            spans,
            flashes: Vec::new(),
            runs: None,
            sessions: None,
            inputs: Vec::new(),
            warnings: Vec::new(),
        }
    }
}
