//! A table of events or labels, with a header.

use std::collections::BTreeSet;

use super::timed::{Origin, Row, Timed, Unit};
use crate::ReadOptions;
use crate::error::{Fault, Parsed, listed, malformed};
use crate::meaning::UNKNOWN;
use crate::table::Words;

/// Seconds that BIDS counts from the first sample, and others may not.
const ONSETS: [&str; 2] = ["onset", "seconds"];
/// Seconds that are more likely on the recorder's clock.
const STAMPS: [&str; 6] =
    ["time", "timestamp", "timestamps", "time_stamp", "time_stamps", "lsl_timestamp"];
const SAMPLES: [&str; 2] = ["sample", "samples"];
pub(super) const LABELS: [&str; 15] = [
    "trial_type",
    "label",
    "labels",
    "class",
    "classlabel",
    "y",
    "true_y",
    "value",
    "description",
    "event",
    "marker",
    "trigger",
    "code",
    "marker_value",
    "type",
];
/// A column that flags trials, and what it says of a spoilt one.
const FLAGS: [&str; 7] = ["artifact", "artefact", "bad", "is_bad", "reject", "rejected", "status"];
const SPOILT: [&str; 4] = ["1", "true", "yes", "bad"];

/// What Emotiv's programs write where a marker has no value of its own.
const PLACEHOLDERS: [&str; 2] = ["NULL", "auto_generated"];

pub(super) fn headings() -> impl Iterator<Item = &'static str> {
    ONSETS.into_iter().chain(STAMPS).chain(SAMPLES).chain(LABELS)
}

pub(super) struct Table<'a> {
    words: &'a Words,
    seconds: Option<usize>,
    samples: Option<usize>,
    duration: Option<usize>,
    flags: Option<usize>,
    /// `None` in a table of onsets alone.
    pub labels: Option<usize>,
    /// Whether the caller named the column of labels.
    is_chosen: bool,
}

impl<'a> Table<'a> {
    /// If `events` or `onsets` names one of its columns, that option is used up.
    pub fn new(words: &'a Words, options: &mut ReadOptions) -> Parsed<Self> {
        let named = |option: &mut Option<String>| {
            let column = words.column(&[option.as_deref()?])?;
            *option = None;
            Some(column)
        };
        let is_filled = |&column: &usize| words.cells(Some(column)).any(|cell| !cell.is_empty());
        let chosen = named(&mut options.events);
        // EmotivPRO's latencies are seconds, and EEGLAB's are samples.
        let latency = words.column(&["marker_id", "marker_value"]).and(words.column(&["latency"]));
        let mut table = Self {
            words,
            seconds: named(&mut options.onsets)
                .or(words.column(&ONSETS))
                .or(latency)
                .or(words.column(&STAMPS)),
            samples: words.column(&SAMPLES),
            duration: words.column(&["duration"]),
            flags: words.column(&FLAGS).filter(|&column| Some(column) != chosen),
            labels: None,
            is_chosen: chosen.is_some(),
        };
        let usual = LABELS.iter().filter_map(|name| words.column(&[name])).find(is_filled);
        let taken = [table.seconds, table.samples, table.duration];
        let others = (0..words.header.len()).filter(|&column| !taken.contains(&Some(column)));
        let mut others: Vec<usize> = others.filter(is_filled).collect();
        if others.len() > 1 {
            others.retain(|&column| Some(column) != table.flags);
        }
        table.labels = chosen.or(usual).or(others.first().copied().filter(|_| others.len() == 1));
        table.flags = table.flags.filter(|_| table.flags != table.labels);
        if table.labels.is_none() && !others.is_empty() {
            let reason =
                format!("it is unclear which column holds the labels: {}", listed(&words.header));
            return Err(Fault::NeedsOption("events", reason));
        }
        Ok(table)
    }

    /// Why another column may hold the classes, if the one that was guessed holds placeholders.
    pub fn doubt(&self) -> Option<String> {
        let words = self.words;
        let guessed = self.labels.filter(|_| !self.is_chosen)?;
        let placeholders = |column: usize| -> Vec<&str> {
            let occurs = |word: &&str| words.cells(Some(column)).any(|cell| cell == *word);
            PLACEHOLDERS.into_iter().filter(occurs).collect()
        };
        let found = placeholders(guessed);
        if found.is_empty() {
            return None;
        }
        let mut candidates = LABELS.iter().filter_map(|name| words.column(&[name]));
        let other = candidates.find(|&column| placeholders(column).is_empty())?;
        let values: BTreeSet<&str> = words.cells(Some(other)).collect();
        Some(format!(
            "the labels are taken from column `{}`, which holds placeholders ({}). If the \
             conditions are in `{}` ({}), `events` names that column",
            words.header[guessed],
            listed(found),
            words.header[other],
            listed(values.into_iter().take(8)),
        ))
    }

    /// One a row.
    pub fn labels(&self) -> Vec<String> {
        let label = |label: String| match self.labels {
            // A table of onsets alone has events of one kind.
            None => "event".into(),
            Some(_) if label.is_empty() => UNKNOWN.into(),
            Some(_) => label,
        };
        self.words.labels(self.labels).into_iter().map(label).collect()
    }

    /// One a row: whether it is flagged as an artefact.
    pub fn flags(&self) -> Vec<bool> {
        let flags = self.words.labels(self.flags);
        flags.iter().map(|cell| SPOILT.iter().any(|word| cell.eq_ignore_ascii_case(word))).collect()
    }

    /// `None` if no column gives times.
    pub fn timed(&self) -> Parsed<Option<Timed>> {
        let words = self.words;
        let is_filled = |&column: &usize| words.cells(Some(column)).any(|cell| !cell.is_empty());
        let in_seconds = |column: usize| words.seconds(column);
        let (onsets, unit) = match (self.seconds.filter(is_filled), self.samples) {
            (Some(column), _) => (in_seconds(column)?, Unit::Seconds),
            (None, Some(column)) => (whole(words.numbers(column)?)?, Unit::Samples),
            (None, None) if self.seconds.is_some() => (Vec::new(), Unit::Seconds),
            (None, None) => return Ok(None),
        };
        let is_stamped = unit == Unit::Seconds && self.seconds == words.column(&STAMPS);
        let origin =
            if is_stamped { Origin::RecorderOrFirstSample } else { Origin::FirstSampleOrRecorder };
        let labels = self.labels();
        // Only a bad span's length matters, so other rows may say what they like there.
        let has_spans = labels.iter().any(|label| crate::meaning::is_bad(label) || label == "1023");
        let durations =
            self.duration.filter(|_| has_spans).map(in_seconds).transpose()?.unwrap_or_default();
        let row =
            |(index, ((onset, label), is_flagged)): (usize, ((Option<f64>, String), bool))| Row {
                // A row without an onset is counted among those outside the recording.
                onset: onset.unwrap_or(f64::NAN),
                seconds_long: durations.get(index).copied().flatten().unwrap_or(0.0),
                label,
                is_flagged,
            };
        let rows = onsets.into_iter().zip(labels).zip(self.flags()).enumerate().map(row).collect();
        Ok(Some(Timed { rows, unit, origin }))
    }
}

fn whole(samples: Vec<Option<f64>>) -> Parsed<Vec<Option<f64>>> {
    match samples.iter().flatten().find(|sample| sample.fract().abs() > 0.0) {
        Some(odd) => malformed(format!("{odd} is no whole sample; is its mark one of thousands?")),
        None => Ok(samples),
    }
}
