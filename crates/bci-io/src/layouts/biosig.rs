//! What BioSig's `[s, h] = sload(...)` returns, saved in one MAT file or as a pair such as `s1.mat` and `h1.mat`.

use std::path::{Path, PathBuf};

use bci_signal::Recording;
use ndarray::Ix2;

use super::assemble::{artefact_flags, join};
use crate::annotation::Annotation;
use crate::error::{Parsed, malformed};
use crate::meaning::gdf;
use crate::reading::{Parts, Reading};
use crate::{Variables, channels, codes, extension};

/// What a signal's file is called, and then its header's.
const PAIRS: [(&str, &str); 3] = [("s", "h"), ("signal", "header"), ("sig", "hdr")];
/// A header is a few kilobytes, so a larger file is not opened to see whether it is one.
const LARGEST_HEADER: u64 = 4 << 20;

/// The name of the header's struct, with its dot.
fn header(variables: &Variables) -> Option<&str> {
    let structs = variables.names().filter_map(|name| name.strip_suffix("EVENT.POS"));
    let is_header = |prefix: &&str| variables.entry(&format!("{prefix}SampleRate")).is_some();
    structs.filter(is_header).min_by_key(|prefix| prefix.len())
}

/// The other file of a pair: the word `from`, at the start or the end of the name, becomes `to`.
fn partner(path: &Path, from: &str, to: &str) -> Option<PathBuf> {
    let stem = extension::stem(path)?;
    let at_start = stem.strip_prefix(from).map(|rest| format!("{to}{rest}"));
    let at_end = stem.strip_suffix(from).map(|rest| format!("{rest}{to}"));
    let paths =
        at_start.into_iter().chain(at_end).map(|stem| path.with_file_name(format!("{stem}.mat")));
    { paths }.find(|path| path.is_file())
}

/// A file that holds a header and nothing else.
fn header_alone(path: &Path) -> Option<Variables> {
    path.metadata().ok().filter(|file| file.len() <= LARGEST_HEADER)?;
    let variables = Variables::read(path).ok()?;
    let prefix = header(&variables)?;
    let is_alone = variables.names().all(|name| name.starts_with(prefix));
    is_alone.then_some(variables)
}

/// The signal's file, if this is the header of a pair.
pub(crate) fn signal_of(path: &Path) -> Option<PathBuf> {
    let signal = PAIRS.iter().find_map(|(signal, header)| partner(path, header, signal))?;
    header_alone(path).map(|_| signal)
}

pub(crate) fn sample_rate(variables: &Variables) -> Option<f64> {
    variables.number(&format!("{}SampleRate", header(variables)?))
}

/// The events of a header. A trial that it flags marks the events from its start to the next's.
pub(crate) fn events(variables: &Variables) -> Option<Vec<Annotation>> {
    let prefix = header(variables)?;
    let field = |name: &str| {
        let values = variables.lookup(&format!("{prefix}{name}"));
        values.map_or(Vec::new(), |values| values.iter().copied().collect::<Vec<f64>>())
    };
    let starts = field("TRIG");
    let flags = artefact_flags(variables, &format!("{prefix}TRIG"), starts.len());
    let is_flagged = |position: f64| {
        starts
            .partition_point(|&start| start <= position)
            .checked_sub(1)
            .is_some_and(|trial| flags[trial])
    };
    let lengths = field("EVENT.DUR").into_iter().chain(std::iter::repeat(0.0));
    let event = |((position, code), length): ((f64, f64), f64)| {
        let is_cue = code != f64::from(gdf::TRIAL_START);
        // MATLAB counts from 1.
        Annotation::new(position - 1.0, codes::label(code))
            .lasting(length)
            .flagged(is_cue && is_flagged(position))
    };
    Some(field("EVENT.POS").into_iter().zip(field("EVENT.TYP")).zip(lengths).map(event).collect())
}

/// `None` if there is no header here or beside, or the caller says what the variables are.
pub(super) fn read(variables: &Variables, reading: &mut Reading) -> Parsed<Option<Recording>> {
    let options = &reading.options;
    let names_a_variable =
        options.events.as_ref().is_some_and(|name| variables.entry(name).is_some());
    if options.layout.is_some()
        || options.channel_count.is_some()
        || options.onsets.is_some()
        || names_a_variable
        || extension(reading.path) != "mat"
    {
        return Ok(None);
    }
    let paths = PAIRS
        .iter()
        .filter(|_| header(variables).is_none())
        .filter_map(|(signal, header)| partner(reading.path, signal, header));
    let beside = { paths }.find_map(|path| Some((header_alone(&path)?, path)));
    let described = beside.as_ref().map_or(variables, |beside| &beside.0);
    let Some(prefix) = header(described) else { return Ok(None) };
    let arrays = variables.iter().filter(|(name, _)| !name.starts_with(prefix));
    let arrays =
        arrays.filter(|(name, _)| options.signal.as_ref().is_none_or(|wanted| wanted == name));
    let Some((name, signal)) = arrays.max_by_key(|(_, array)| array.len()) else {
        if options.signal.is_some() {
            return Ok(None);
        }
        return malformed(
            "this is BioSig's header without its signal, which would be `s1.mat` beside `h1.mat`",
        );
    };
    let Ok(signal) = signal.into_dimensionality::<Ix2>() else { return Ok(None) };
    let words = |field: &str| described.words(&format!("{prefix}{field}")).unwrap_or_default();
    let mut labels = words("Label");
    if labels.is_empty() {
        labels = (0..signal.ncols().min(signal.nrows())).map(|row| row.to_string()).collect();
    }
    if labels.len() != signal.ncols() {
        reading.warn(format!(
            "BioSig's header has {} channels and `{name}` {}, so the header is not used",
            labels.len(),
            signal.ncols()
        ));
        return Ok(None);
    }
    let Some(sample_rate) = options.sample_rate.or(sample_rate(described)) else { return Ok(None) };
    let mut parts = Parts { sample_rate, ..join(&[signal.t()])? };
    let units = words("PhysDim");
    for (row, label) in labels.iter().enumerate() {
        let unit = units.get(row).map_or("", |unit| unit.trim().trim_matches('?'));
        let (channel, factor) = channels::describe(label.trim(), unit);
        parts.data.row_mut(row).mapv_inplace(|value| value * factor);
        parts.channels.push(channel);
    }
    if options.events.is_none() {
        parts.events = events(described).unwrap_or_default();
    }
    if parts.events.is_empty() {
        parts.trigger = reading.trigger(&mut parts.channels)?;
    }
    mark_missing(&mut parts);
    reading.files.extend(
        beside.map(|beside| beside.1).filter(|path| Some(path) != reading.options.labels.as_ref()),
    );
    reading.finish(parts).map(Some)
}

/// BioSig puts NaN between runs, and where the amplifier saturated. Those become zeros, marked bad and cut off.
fn mark_missing(parts: &mut Parts) {
    let mut spans = Vec::<std::ops::Range<usize>>::new();
    let rows: Vec<_> =
        (0..parts.channels.len()).filter(|&row| parts.channels[row].is_good_data()).collect();
    for (sample, mut values) in parts.data.columns_mut().into_iter().enumerate() {
        if rows.iter().any(|&row| values[row].is_nan()) {
            values.mapv_inplace(|value| if value.is_nan() { 0.0 } else { value });
            match spans.last_mut() {
                Some(last) if last.end == sample => last.end += 1,
                _ => spans.push(sample..sample + 1),
            }
        }
    }
    parts.breaks.extend(spans.iter().flat_map(|span| [span.start, span.end]));
    parts
        .bad_spans
        .extend(spans.into_iter().map(|span| bci_signal::BadSpan::new(span, "BAD_missing")));
}
