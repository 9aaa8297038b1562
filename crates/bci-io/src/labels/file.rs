//! Reads a file of events or labels.

use std::path::Path;

use crate::entries::Entry;
use crate::error::{Fault, Parsed, listed, malformed};
use crate::reading::Reading;
use crate::table::{self, Words};
use crate::{ReadOptions, Variables, edf, extension, text};

const SECONDS: [&str; 3] = ["onset", "time", "seconds"];
const SAMPLES: [&str; 2] = ["sample", "samples"];
const LABELS: [&str; 13] = [
    "trial_type",
    "label",
    "labels",
    "class",
    "classlabel",
    "y",
    "value",
    "description",
    "event",
    "marker",
    "trigger",
    "code",
    "type",
];

pub(super) enum Onset {
    Seconds(f64),
    /// From 0.
    Sample(f64),
}

pub(super) enum Labels {
    Timed(Vec<(Onset, String)>),
    Listed(Vec<String>),
}

pub(super) fn read(path: &Path, reading: &mut Reading) -> Parsed<Labels> {
    match extension(path).as_str() {
        "edf" | "bdf" => {
            let mut own = Reading::new(path, ReadOptions::new());
            let timed = |(seconds, label)| (Onset::Seconds(seconds), label);
            Ok(Labels::Timed(edf::annotations(&mut own)?.into_iter().map(timed).collect()))
        }
        "mat" | "npy" | "npz" => from_variables(&Variables::read(path)?, &mut reading.options),
        kind => {
            let text = text::read(path, reading)?;
            let headings: Vec<&str> = (SECONDS.into_iter().chain(SAMPLES).chain(LABELS))
                .chain(reading.options.events.as_deref())
                .collect();
            match Words::under(&text, &headings)? {
                Some(words) => from_table(&words, &mut reading.options),
                None if kind == "eve" => from_event_rows(&text),
                None => from_list(&text),
            }
        }
    }
}

fn from_variables(variables: &Variables, options: &mut ReadOptions) -> Parsed<Labels> {
    let named = options.events.take_if(|name| variables.entry(name).is_some());
    let only = variables.names().next().filter(|_| variables.names().count() == 1);
    let Some(name) = named.as_deref().or(variables.find(&LABELS, "")).or(only) else {
        let reason = format!("it is unclear which holds the labels: {}", listed(variables.names()));
        return Err(Fault::NeedsOption("events", reason));
    };
    Ok(Labels::Listed(match variables.entry(name) {
        Some(Entry::Text(words)) => words.clone(),
        _ => variables.lookup(name)?.iter().map(f64::to_string).collect(),
    }))
}

fn from_table(words: &Words, options: &mut ReadOptions) -> Parsed<Labels> {
    let named = options.events.as_deref().and_then(|name| words.column(&[name]));
    options.events.take_if(|_| named.is_some());
    let seconds = words.column(&SECONDS);
    let samples = words.column(&SAMPLES);
    let is_filled = |&column: &usize| words.cells(Some(column)).any(|cell| !cell.is_empty());
    let usual = LABELS.iter().filter_map(|name| words.column(&[name])).find(is_filled);
    let others: Vec<usize> = (0..words.header.len())
        .filter(|&own| ![seconds, samples, words.column(&["duration"])].contains(&Some(own)))
        .filter(is_filled)
        .collect();
    let column = named.or(usual).or(others.first().copied().filter(|_| others.len() == 1));
    if column.is_none() && !others.is_empty() {
        let reason =
            format!("it is unclear which column holds the labels: {}", listed(&words.header));
        return Err(Fault::NeedsOption("events", reason));
    }
    let labels = words.labels(column);
    // A row without an onset is counted among those outside the recording.
    let known = |onset: Option<f64>| onset.unwrap_or(f64::NAN);
    let onsets: Vec<Onset> = match (seconds.filter(is_filled), samples) {
        (Some(column), _) => {
            let unit = table::seconds_in(&words.header[column]);
            words.numbers(column)?.into_iter().map(|at| Onset::Seconds(known(at) * unit)).collect()
        }
        (None, Some(column)) => {
            let samples = words.numbers(column)?;
            if let Some(odd) = samples.iter().flatten().find(|sample| sample.fract().abs() > 0.0) {
                return malformed(format!(
                    "{odd} is no whole sample; is its mark one of thousands?"
                ));
            }
            samples.into_iter().map(|at| Onset::Sample(known(at))).collect()
        }
        (None, None) if seconds.is_some() => Vec::new(),
        (None, None) => return Ok(Labels::Listed(labels)),
    };
    // A table of onsets alone has events of one kind.
    let label = |label: String| if column.is_none() { "event".into() } else { label };
    let rows = onsets.into_iter().zip(labels).map(|(onset, own)| (onset, label(own)));
    Ok(Labels::Timed(rows.filter(|row| !row.1.is_empty()).collect()))
}

/// MNE's text of events: each row has its sample first and its code last.
fn from_event_rows(text: &str) -> Parsed<Labels> {
    let rows = table::matrix(text)?;
    let event = |row: ndarray::ArrayView1<f64>| {
        Some((Onset::Sample(*row.first()?), row.last()?.to_string()))
    };
    Ok(Labels::Timed(rows.outer_iter().filter_map(event).collect()))
}

/// Numbers in any arrangement, or else a word on each line.
fn from_list(text: &str) -> Parsed<Labels> {
    if let Some(numbers) = table::matrix(text).ok().filter(|numbers| !numbers.is_empty()) {
        return Ok(Labels::Listed(numbers.iter().map(f64::to_string).collect()));
    }
    let lines = text.lines().map(|line| line.trim().trim_end_matches([',', ';']).trim_matches('"'));
    let words: Vec<String> = lines
        .filter(|line| !line.is_empty() && !line.starts_with(['#', '%']))
        .map(String::from)
        .collect();
    match words.iter().find(|word| word.contains([',', ';', '\t'])) {
        Some(row) => malformed(format!(
            "`{row}` is no single label; give the table a header, such as `onset,label`"
        )),
        None if words.is_empty() => malformed("there is no label"),
        None => Ok(Labels::Listed(words)),
    }
}
