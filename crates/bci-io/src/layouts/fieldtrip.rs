//! FieldTrip's raw and time-locked data: `label`, `trial` and `time`, with classes in `trialinfo`.

use std::collections::HashMap;

use bci_signal::Channel;
use ndarray::{ArrayView2, Axis, Ix2, Ix3};

use super::assemble::{self, labels_of};
use crate::error::{Parsed, malformed};
use crate::reading::{Parts, Reading};
use crate::{Contents, Trials, Variables, channels};

pub(super) fn read(variables: &Variables, prefix: &str, reading: &mut Reading) -> Parsed<Contents> {
    let name = |field: &str| format!("{prefix}{field}");
    let trials = trials(variables, &name("trial"))?;
    let mut parts = assemble::join(&trials)?;
    let (channels, factors) = describe(variables, prefix);
    if channels.len() != parts.data.nrows() || channels.is_empty() {
        return malformed(format!(
            "there are {} labels for {} channels",
            channels.len(),
            parts.data.nrows()
        ));
    }
    parts.data.outer_iter_mut().zip(factors).for_each(|(mut row, factor)| row *= factor);

    // Time-locked data have one axis of time for all trials.
    let times = |trial: usize| {
        variables
            .lookup(&name("time"))
            .or_else(|_| variables.lookup(&name(&format!("time.{trial}"))))
    };
    let start = |trial: usize| Ok(times(trial)?.first().copied().unwrap_or(0.0));
    let starts = (0..trials.len()).map(start).collect::<Parsed<Vec<f64>>>()?;
    let first = times(0)?;
    let measured = (first.len() as f64 - 1.0) / (first.last().unwrap_or(&0.0) - starts[0]);
    let stated = reading.options.sample_rate.or(variables.number(&name("fsample")));
    let sample_rate = stated.unwrap_or((measured * 1e6).round() / 1e6);
    parts = Parts { channels, sample_rate, ..parts };
    if trials.len() == 1 {
        parts.trigger = reading.trigger(&mut parts.channels)?;
        parts.events = recorded_events(variables, prefix);
        return reading.finish(parts).map(Contents::Recording);
    }

    let labels = match (&reading.options.events, variables.lookup(&name("trialinfo"))) {
        (Some(named), _) => Some(labels_of(variables, named, trials.len())?),
        (None, Ok(info)) if info.shape().first() == Some(&trials.len()) && !info.is_empty() => {
            Some(info.outer_iter().flat_map(|row| row.first().map(f64::to_string)).collect())
        }
        _ => None,
    };
    let is_like_first = |(trial, start): (&ArrayView2<f64>, &f64)| {
        trial.dim() == trials[0].dim() && (start - starts[0]).abs() * sample_rate < 0.5
    };
    if trials.iter().zip(&starts).all(is_like_first) {
        let (rows, samples) = trials[0].dim();
        let data = parts.data.into_shape_with_order((rows, trials.len(), samples))?;
        let cut = assemble::epochs(
            data.permuted_axes([1, 0, 2]),
            sample_rate,
            starts[0],
            parts.channels,
            reading,
        )?;
        return Ok(Contents::Trials(Trials { labels, ..cut }));
    }
    // Trials that differ in length become the stretches of a recording, to be cut around time zero.
    let zeros =
        parts.breaks.iter().zip(starts).map(|(&first, start)| first as f64 - start * sample_rate);
    parts.events = zeros.zip(labels.unwrap_or_default()).collect();
    reading.finish(parts).map(Contents::Recording)
}

fn trials<'a>(variables: &'a Variables, name: &str) -> Parsed<Vec<ArrayView2<'a, f64>>> {
    if let Ok(all) = variables.lookup(name) {
        let all = all.into_dimensionality::<Ix3>()?;
        let count = if all.is_empty() { 0 } else { all.dim().0 };
        return Ok((0..count).map(|trial| all.index_axis_move(Axis(0), trial)).collect());
    }
    let trial = |cell: String| Ok(variables.lookup(&cell)?.into_dimensionality::<Ix2>()?);
    variables.elements(name).into_iter().map(trial).collect()
}

/// The channels, and their factors to SI units. The header and the sensors may list more of them.
fn describe(variables: &Variables, prefix: &str) -> (Vec<Channel>, Vec<f64>) {
    let words = |field: &str| variables.words(&format!("{prefix}{field}")).unwrap_or_default();
    let by_label = |part: &str, field: &str| -> HashMap<String, String> {
        words(&format!("{part}.label")).into_iter().zip(words(&format!("{part}.{field}"))).collect()
    };
    let units = by_label("hdr", "chanunit");
    let types = by_label("hdr", "chantype");
    let channel = |name: &String| {
        let unit = units.get(name).filter(|unit| *unit != "unknown");
        let (mut channel, factor) = channels::describe(name, unit.map_or("", String::as_str));
        channels::set_type(&mut channel, types.get(name).map_or("", String::as_str));
        (channel, factor)
    };
    let (mut channels, factors): (Vec<Channel>, _) = words("label").iter().map(channel).unzip();

    let mut places = HashMap::new();
    for part in ["grad", "elec"] {
        let Ok(points) = variables.lookup(&format!("{prefix}{part}.chanpos")) else { continue };
        let Ok(points) = points.into_dimensionality::<Ix2>() else { continue };
        let system = words(&format!("{part}.coordsys")).concat().to_lowercase();
        // Except in these systems, x points to the nose and y to the left ear.
        let points_right = ["neuromag", "itab", "ras", "mni", "spm", "acpc"].contains(&&*system);
        for (label, point) in words(&format!("{part}.label")).into_iter().zip(points.outer_iter()) {
            if let [x, y, z] = point.to_vec()[..] {
                places.insert(label, if points_right { [x, y, z] } else { [-y, x, z] });
            }
        }
    }
    let positions: Vec<_> = channels.iter().map(|own| places.get(&own.name).copied()).collect();
    channels::place(&mut channels, &positions);
    (channels, factors)
}

/// What `ft_read_event` gave, if it was saved too. Its samples count from the original file's first.
fn recorded_events(variables: &Variables, prefix: &str) -> Vec<(f64, String)> {
    let span = variables.lookup(&format!("{prefix}sampleinfo"));
    let first = span.ok().and_then(|span| span.first().copied()).unwrap_or(1.0);
    let lists = [format!("{prefix}event"), format!("{prefix}cfg.event"), "event".into()];
    let records = lists.iter().map(|name| variables.elements(name)).find(|own| !own.is_empty());
    let event = |own: String| {
        let word = |field: &str| variables.word(&format!("{own}.{field}"));
        Some((variables.number(&format!("{own}.sample"))? - first, word("value").or(word("type"))?))
    };
    records.into_iter().flatten().filter_map(event).collect()
}
