//! One person's labelled trials, ready to be split.

use std::ops::Range;

use bci_signal::Epochs;

pub struct Subject {
    pub name: String,
    /// In the order of recording.
    pub epochs: Epochs,
    /// Each trial's index into `classes`.
    pub labels: Vec<usize>,
    pub classes: Vec<String>,
    pub origins: Vec<Origin>,
}

/// Where a trial came from.
#[derive(Clone)]
pub struct Origin {
    pub session: String,
    /// Unique across sessions.
    pub run: String,
    pub file: usize,
    /// The samples of the file that it covers, unless it came already cut.
    pub span: Option<Range<i64>>,
    pub flash: Option<Flash>,
}

/// A trial of a row and column speller.
#[derive(Clone, Copy)]
pub struct Flash {
    /// Which of its file's characters was being spelled.
    pub character: usize,
    /// That character's row and column.
    pub place: (usize, usize),
    /// What flashed: the rows from 0, then the columns.
    pub line: usize,
}

impl Subject {
    /// The size of each class among some trials.
    pub fn class_sizes(&self, trials: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut sizes = vec![0; self.classes.len()];
        trials.into_iter().for_each(|trial| sizes[self.labels[trial]] += 1);
        sizes
    }

    pub fn describe(&self) -> String {
        let (trials, channels, samples) = self.epochs.data().dim();
        let sizes = self.class_sizes(0..trials);
        let classes: Vec<String> =
            self.classes.iter().zip(sizes).map(|(name, size)| format!("{name}: {size}")).collect();
        let rate = self.epochs.sample_rate();
        format!(
            "{trials} trials ({}), {channels} channels x {samples} samples at {rate} Hz",
            classes.join(", ")
        )
    }
}

/// The distinct names in order of first appearance, and each item's index among them.
pub fn number<'a>(names: impl IntoIterator<Item = &'a str>) -> (Vec<&'a str>, Vec<usize>) {
    let mut distinct = Vec::new();
    let index_of = |name| {
        distinct.iter().rposition(|&seen| seen == name).unwrap_or_else(|| {
            distinct.push(name);
            distinct.len() - 1
        })
    };
    let indices = names.into_iter().map(index_of).collect();
    (distinct, indices)
}
