//! Reads a file of events or labels.

use std::path::Path;

use ndarray::{ArrayView2, Ix2};

use super::bcipy;
use super::table::{self, LABELS, Table};
use super::timed::{Origin, Timed};
use crate::entries::Entry;
use crate::error::{Fault, Parsed, listed, malformed};
use crate::fif::Notes;
use crate::layouts::biosig;
use crate::reading::Reading;
use crate::table::{Words, matrix};
use crate::{ReadOptions, Variables, codes, edf, extension, fif, text};

/// A label for each trial, event or sample.
pub(super) struct List {
    pub labels: Vec<String>,
    /// Whether each is flagged as an artefact, or empty.
    pub flags: Vec<bool>,
    /// Those of its table, if it was one.
    pub columns: Vec<String>,
}

pub(super) enum Labels {
    Timed(Timed),
    Listed(List),
}

impl Labels {
    fn listed(labels: impl IntoIterator<Item = String>) -> Self {
        Self::Listed(List {
            labels: labels.into_iter().collect(),
            flags: Vec::new(),
            columns: Vec::new(),
        })
    }
}

pub(super) fn read(path: &Path, reading: &mut Reading) -> Parsed<Labels> {
    match extension(path).as_str() {
        "edf" | "bdf" => {
            let annotations = edf::annotations(&mut Reading::new(path, ReadOptions::new()))?;
            Ok(Labels::Timed(Timed::of_annotations(annotations, Origin::FirstSample)))
        }
        "fif" => Ok(Labels::Timed(match fif::read_notes(path)? {
            Notes::Events(events) => Timed::of_events(events, Origin::Recorder),
            Notes::Annotations(annotations) => Timed::of_annotations(annotations, Origin::Recorder),
        })),
        "mat" | "npy" | "npz" => from_variables(&Variables::read(path)?, &mut reading.options),
        _ => from_text(path, &text::read(path, reading)?, reading),
    }
}

fn from_text(path: &Path, text: &str, reading: &mut Reading) -> Parsed<Labels> {
    let Reading { options, warnings, .. } = reading;
    if let Some(timed) = bcipy::read(text) {
        return Ok(Labels::Timed(timed));
    }
    let named = [&options.events, &options.onsets].into_iter().flatten().map(String::as_str);
    let headings: Vec<&str> = named.chain(table::headings().collect::<Vec<_>>()).collect();
    if let Some(words) = Words::under(text, &headings)? {
        let table = Table::new(&words, options)?;
        warnings.extend(table.doubt().map(|doubt| format!("in {}, {doubt}", path.display())));
        return Ok(match table.timed()? {
            Some(timed) if text.starts_with("# MNE-Annotations") => {
                Labels::Timed(Timed { origin: Origin::Recorder, ..timed })
            }
            Some(timed) => Labels::Timed(timed),
            None => Labels::Listed(List {
                labels: table.labels(),
                flags: table.flags(),
                columns: words.header.clone(),
            }),
        });
    }
    let stem = extension::stem(path).unwrap_or_default();
    if extension(path) == "eve" || stem.ends_with("-eve") || stem.ends_with("_eve") {
        return Ok(Labels::Timed(event_rows(matrix(text)?.view(), Origin::Recorder)));
    }
    from_list(text)
}

fn from_variables(variables: &Variables, options: &mut ReadOptions) -> Parsed<Labels> {
    if let Some(events) = biosig::events(variables).filter(|_| options.events.is_none()) {
        return Ok(Labels::Timed(Timed::of_samples(events, biosig::sample_rate(variables))));
    }
    let named = options.events.take_if(|name| variables.entry(name).is_some());
    let only = variables.names().next().filter(|_| variables.names().count() == 1);
    let Some(name) = named.as_deref().or(variables.find(&LABELS, "")).or(only) else {
        let reason = format!("it is unclear which holds the labels: {}", listed(variables.names()));
        return Err(Fault::NeedsOption("events", reason));
    };
    if let Some(Entry::Text(words)) = variables.entry(name) {
        return Ok(Labels::listed(words.clone()));
    }
    let numbers = variables.lookup(name)?;
    Ok(match numbers.view().into_dimensionality::<Ix2>() {
        Ok(rows) => from_matrix(rows),
        Err(_) => Labels::listed(numbers.iter().copied().map(codes::label)),
    })
}

/// MNE's events have three columns of integers, the first of which rises. Other numbers are a list.
fn from_matrix(rows: ArrayView2<f64>) -> Labels {
    let are_events = rows.ncols() == 3
        && rows.nrows() > 3
        && rows.iter().all(|value| value.fract() == 0.0)
        && rows.column(0).iter().is_sorted_by(|a, b| a < b);
    if are_events {
        return Labels::Timed(event_rows(rows, Origin::RecorderOrFirstSample));
    }
    Labels::listed(rows.iter().copied().map(codes::label))
}

/// Each row has its sample first and its code last.
fn event_rows(rows: ArrayView2<f64>, origin: Origin) -> Timed {
    Timed::of_events(
        rows.outer_iter().filter_map(|row| Some((*row.first()?, *row.last()?))),
        origin,
    )
}

/// Numbers in any arrangement, or else a word on each line.
fn from_list(text: &str) -> Parsed<Labels> {
    if let Some(numbers) = matrix(text).ok().filter(|numbers| !numbers.is_empty()) {
        return Ok(from_matrix(numbers.view()));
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
        None => Ok(Labels::listed(words)),
    }
}
