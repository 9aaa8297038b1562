//! Arrays in no program's layout, told apart by their names and shapes.

use bci_signal::Channel;

use super::assemble::{self, labels_of};
use super::axes::{USUAL_LAYOUT, arrange_run, arrange_trials, guess_layout};
use super::markers;
use crate::annotation::Annotation;
use crate::contents::FlashColumns;
use crate::entries::Entry;
use crate::error::{Fault, Parsed, malformed};
use crate::limits::check_channels;
use crate::options::Setting;
use crate::reading::{Parts, Reading};
use crate::timeline::Timeline;
use crate::variables::parent;
use crate::{Contents, Trials, Variables, channels};

const RATE_NAMES: [&str; 9] = [
    "sample_rate",
    "fs",
    "srate",
    "sfreq",
    "fsample",
    "sampling_rate",
    "sampling_freq",
    "sampling_frequency",
    "sample_frequency",
];
const CHANNEL_NAMES: [&str; 7] =
    ["channels", "ch_names", "channel_names", "chan_names", "channel_labels", "clab", "chan"];
const TIME_NAMES: [&str; 4] = ["timestamps", "times", "time", "sample_time"];

pub(super) fn read(variables: &Variables, reading: &mut Reading) -> Parsed<Contents> {
    let options = reading.options.clone();
    reading.uses(Setting::Layout);
    let names = match options.signal.as_deref().map(|name| (name, name.split_once(".*"))) {
        Some((_, Some((cells, field)))) if !variables.elements(cells).is_empty() => {
            variables.elements(cells).into_iter().map(|cell| cell + field).collect()
        }
        Some((name, _)) => vec![name.to_owned()],
        None => guess_signal(variables, reading)?,
    };
    let name = &names[0];
    let signal = variables.lookup(name).map_err(|fault| match fault {
        Fault::Malformed(reason) if options.signal.is_some() => {
            Fault::NeedsOption("signal", reason)
        }
        other => other,
    })?;
    if signal.is_empty() {
        return Err(Fault::NeedsOption("signal", format!("`{name}` is empty")));
    }
    let stated = || scalar(variables, &RATE_NAMES, name);
    let Some(sample_rate) = options.sample_rate.map_or_else(stated, |rate| Ok(Some(rate)))? else {
        let reason = format!("no variable gives the sample rate ({})", RATE_NAMES.join(", "));
        return Err(Fault::NeedsOption("sample_rate", reason));
    };

    if names.len() == 1 && (signal.ndim() == 3 || options.channel_count.is_some()) {
        let is_flattened = signal.ndim() == 2;
        let labels =
            options.events.as_deref().or(markers::find(variables, &["y", "labels", "label"], name));
        let label_count = labels.and_then(|name| length_of(variables, name));
        let layout = match (&options.layout, signal.shape()) {
            (Some(layout), _) => layout.clone(),
            (None, &[a, b, c]) => {
                guess_layout([a, b, c], label_count.or(reading.listed_labels), reading)?
            }
            _ => USUAL_LAYOUT.into(),
        };
        let data = arrange_trials(signal, &layout, options.channel_count)?;
        if is_flattened || options.channel_count == Some(data.dim().1) {
            reading.uses(Setting::ChannelCount);
        }
        reading.uses(Setting::Events);
        let count = data.dim().0;
        let channels = describe(variables, name, data.dim().1)?;
        let tmin = scalar(variables, &["tmin"], name)?.unwrap_or(0.0);
        let column =
            |name: Option<&str>| name.map(|name| labels_of(variables, name, count)).transpose();
        return Ok(Contents::Trials(Trials {
            labels: column(labels)?,
            runs: column(variables.find(&["run"], name))?,
            sessions: column(variables.find(&["session"], name))?,
            bad: assemble::flagged(assemble::artefact_flags(variables, name, count)),
            flashes: flash_columns(variables, name, count),
            ..assemble::epochs(data, sample_rate, tmin, channels, reading)?
        }));
    }

    for other in names.iter().skip(1).filter(|_| options.sample_rate.is_none()) {
        if let Some(rate) =
            scalar(variables, &RATE_NAMES, other)?.filter(|&rate| rate != sample_rate)
        {
            let reason = format!(
                "`{name}` is at {sample_rate} Hz and `{other}` at {rate} Hz, so they cannot be joined"
            );
            return Err(Fault::NeedsOption("signal", reason));
        }
    }
    let runs = names.iter().map(|name| arrange_run(variables, name, &options));
    let runs = runs.collect::<Parsed<Vec<_>>>()?;
    let mut parts = Parts { sample_rate, ..assemble::join(&runs)? };
    parts.channels = describe(variables, name, parts.data.nrows())?;
    if names.len() > 1 && options.signal.is_none() {
        reading.run_starts = parts.breaks.clone();
    }
    reading.timeline = clock(variables, name, &parts);
    let is_channel = |name: &String| {
        parts.channels.iter().any(|channel| crate::names::same(&channel.name, name))
    };
    if options
        .events
        .as_ref()
        .is_some_and(|name| variables.entry(name).is_none() && is_channel(name))
    {
        parts.trigger = reading.trigger(&mut parts.channels)?;
        return reading.finish(parts).map(Contents::Recording);
    }
    for ((name, run), &start) in names.iter().zip(&runs).zip(&parts.breaks) {
        let run = markers::Run { variables, signal: name, samples: run.ncols(), sample_rate };
        let in_whole = |event: Annotation| {
            // An event beyond its own run must not land in the next.
            let is_within = names.len() == 1 || (0.0..run.samples as f64).contains(&event.sample);
            Annotation {
                sample: if is_within { event.sample + start as f64 } else { f64::NAN },
                ..event
            }
        };
        parts.events.extend(run.events(reading)?.into_iter().map(in_whole));
    }
    parts.breaks.extend(reading.timeline.iter().flat_map(Timeline::breaks));
    if parts.events.is_empty() {
        parts.trigger = channels::trigger(&mut parts.channels, None)?;
    }
    reading.finish(parts).map(Contents::Recording)
}

fn length_of(variables: &Variables, name: &str) -> Option<usize> {
    let words = variables.words(name).map(|words| words.len());
    words.or_else(|| Some(variables.lookup(name).ok()?.len()))
}

fn flash_columns(variables: &Variables, signal: &str, count: usize) -> FlashColumns {
    let array = |name: &str| variables.lookup(variables.find(&[name], signal)?).ok();
    let column = |name: &str| {
        array(name)
            .filter(|values| values.len() == count)
            .map(|values| values.iter().copied().collect())
    };
    let matrix =
        array("flashed").and_then(|values| values.into_dimensionality::<ndarray::Ix2>().ok());
    FlashColumns {
        codes: column("code"),
        selections: column("selection"),
        flashed: matrix.filter(|matrix| matrix.nrows() == count).map(|matrix| matrix.to_owned()),
    }
}

/// From a variable of each sample's seconds, if there is one that fits the rate.
fn clock(variables: &Variables, signal: &str, parts: &Parts) -> Option<Timeline> {
    let name = variables.find(&TIME_NAMES, signal)?;
    let stamps = variables.lookup(name).ok().filter(|stamps| stamps.len() == parts.data.ncols())?;
    Timeline::of_column(parts.sample_rate, stamps.iter().copied().collect())
}

/// The largest array. If it is a field in a cell array of runs, that field of every run.
fn guess_signal(variables: &Variables, reading: &mut Reading) -> Parsed<Vec<String>> {
    if variables.entry("X").is_some() {
        return Ok(vec!["X".into()]);
    }
    let arrays = variables.iter().filter(|(_, array)| array.len() > 1);
    let Some((name, largest)) = arrays.max_by_key(|(_, array)| array.len()) else {
        return Err(match variables.entry("array") {
            Some(Entry::Other(what)) => Fault::Unsupported(what.clone()),
            _ => Fault::Malformed("there is no array of numbers".into()),
        });
    };
    let is_index = |part: &str| part.parse::<usize>().is_ok();
    if !name.split('.').any(is_index) {
        return Ok(vec![name.into()]);
    }
    let pattern = name
        .split('.')
        .map(|part| if is_index(part) { "*" } else { part })
        .collect::<Vec<_>>()
        .join(".");
    let runs = pattern
        .split_once(".*")
        .filter(|(_, field)| !field.is_empty() && !field.contains('*') && largest.ndim() == 2);
    let Some((cells, field)) = runs else {
        reading
            .warn(format!("only `{name}` is read; the signal `{pattern}` joins it with its like"));
        return Ok(vec![name.into()]);
    };
    let mut names: Vec<_> =
        variables.elements(cells).into_iter().map(|cell| cell + field).collect();
    names.retain(|name| variables.lookup(name).is_ok_and(|signal| !signal.is_empty()));
    Ok(names)
}

fn scalar(variables: &Variables, names: &[&str], signal: &str) -> Parsed<Option<f64>> {
    let Some(name) = variables.find(names, signal) else { return Ok(None) };
    match variables.lookup(name)? {
        array if array.len() == 1 => Ok(array.first().copied()),
        array => malformed(format!("`{name}` must be one number, not {}", array.len())),
    }
}

/// Channels with the names that stand beside the signal, or else numbered.
fn describe(variables: &Variables, signal: &str, count: usize) -> Parsed<Vec<Channel>> {
    check_channels(count)?;
    let candidates = [parent(signal), "", "nfo."].into_iter().flat_map(|prefix| {
        CHANNEL_NAMES
            .iter()
            .filter_map(move |name| variables.words(variables.member(prefix, name)?))
    });
    let names = { candidates }.find(|names| names.len() == count);
    let names = names.unwrap_or_else(|| (0..count).map(|row| row.to_string()).collect());
    Ok(names.iter().map(|name| channels::describe(name.trim(), "").0).collect())
}
