//! FieldTrip's raw and time-locked data: `label`, `trial` and `time`, with classes in `trialinfo`.

use std::collections::HashMap;

use bci_signal::{Channel, ChannelKind};
use ndarray::{ArrayView2, Axis, Ix2, Ix3};

use super::assemble::{self, labels_of};
use crate::annotation::Annotation;
use crate::error::{Parsed, malformed};
use crate::options::Setting;
use crate::reading::{Parts, Reading};
use crate::timeline::Timeline;
use crate::{Contents, Trials, Variables, channels, codes, kinds};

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
    for (mut row, factor) in parts.data.outer_iter_mut().zip(factors) {
        row *= factor;
    }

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
    let firsts = first_samples(variables, prefix, trials.len());
    let artefacts = artefacts(variables, prefix);
    if trials.len() == 1 {
        let first = firsts.map_or(1.0, |firsts| firsts[0]);
        parts.trigger = reading.trigger(&mut parts.channels)?;
        parts.events = recorded_events(variables, prefix);
        parts.events.extend(artefacts);
        for event in parts.events.iter_mut() {
            event.sample -= first;
        }
        let mut timeline = Timeline::starting_at(sample_rate, first - 1.0);
        timeline.origin = Some(starts[0]);
        reading.timeline = Some(timeline);
        return reading.finish(parts).map(Contents::Recording);
    }

    let is_spoilt = |trial: usize| {
        let Some(first) = firsts.as_ref().map(|firsts| firsts[trial]) else { return false };
        let end = first + trials[trial].ncols() as f64;
        artefacts.iter().any(|span| span.sample < end && span.sample + span.length > first)
    };
    let flags: Vec<bool> = (0..trials.len()).map(is_spoilt).collect();
    reading.uses(Setting::Events);

    let labels = match (&reading.options.events, variables.lookup(&name("trialinfo"))) {
        (Some(named), _) => Some(labels_of(variables, named, trials.len())?),
        (None, Ok(info)) if info.shape().first() == Some(&trials.len()) && !info.is_empty() => {
            Some(info.outer_iter().flat_map(|row| row.first().copied().map(codes::label)).collect())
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
        return Ok(Contents::Trials(Trials { labels, bad: assemble::flagged(flags), ..cut }));
    }
    // Trials that differ in length become the stretches of a recording, to be cut around time zero.
    let zeros =
        parts.breaks.iter().zip(starts).map(|(&first, start)| first as f64 - start * sample_rate);
    let event = |((zero, label), flag)| Annotation::new(zero, label).flagged(flag);
    parts.events = zeros.zip(labels.unwrap_or_default()).zip(flags).map(event).collect();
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
    let channel = |name: &String| {
        let unit = units.get(name).filter(|unit| *unit != "unknown");
        channels::describe(name, unit.map_or("", String::as_str))
    };
    let (mut channels, factors): (Vec<Channel>, _) = words("label").iter().map(channel).unzip();

    // A channel that `grad` or `elec` lists is a sensor of that sort, unless its type says more.
    let mut types = HashMap::new();
    for (part, sort) in [("elec", "eeg"), ("grad", "meg")] {
        types.extend(
            words(&format!("{part}.label")).into_iter().map(|label| (label, sort.to_owned())),
        );
    }
    let planar = by_label("grad", "chanunit").into_iter().filter(|(_, unit)| unit.contains('/'));
    types.extend(planar.map(|(label, _)| (label, "megplanar".into())));
    for part in ["hdr", "elec", "grad"] {
        types.extend(
            by_label(part, "chantype").into_iter().filter(|(_, stated)| stated != "unknown"),
        );
    }
    let stated: Vec<_> = channels
        .iter()
        .map(|channel| types.get(&channel.name).cloned().unwrap_or_default())
        .collect();
    kinds::set_types(&mut channels, &stated);
    // Where most channels are known sensors, one that is in no list and named like no electrode is none.
    if 2 * stated.iter().filter(|stated| !stated.is_empty()).count() > channels.len() {
        for (channel, _) in channels.iter_mut().zip(&stated).filter(|(_, stated)| stated.is_empty())
        {
            let is_electrode = channel.locate().is_some() || channel.name.starts_with("EEG");
            if channel.kind == ChannelKind::Unknown && !is_electrode {
                channel.kind = ChannelKind::Other;
            }
        }
    }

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
    let positions: Vec<_> =
        channels.iter().map(|channel| places.get(&channel.name).copied()).collect();
    channels::place(&mut channels, &positions);
    (channels, factors)
}

/// Each trial's first sample in the original file, from 1.
fn first_samples(variables: &Variables, prefix: &str, trials: usize) -> Option<Vec<f64>> {
    let spans = variables
        .lookup(&format!("{prefix}sampleinfo"))
        .ok()
        .filter(|spans| spans.len() == 2 * trials)?;
    Some(spans.iter().step_by(2).copied().collect())
}

/// What `ft_read_event` gave, if it was saved too, at samples of the original file.
fn recorded_events(variables: &Variables, prefix: &str) -> Vec<Annotation> {
    let lists = [format!("{prefix}event"), format!("{prefix}cfg.event"), "event".into()];
    let records =
        lists.iter().map(|name| variables.elements(name)).find(|records| !records.is_empty());
    let event = |record: String| {
        let word = |field: &str| variables.word(&format!("{record}.{field}"));
        let number = |field: &str| variables.number(&format!("{record}.{field}"));
        let mark = word("type").filter(|kind| crate::meaning::is_mark(kind));
        let event = Annotation::new(number("sample")?, mark.or(word("value")).or(word("type"))?);
        Some(event.lasting(number("duration").unwrap_or(0.0)))
    };
    records.into_iter().flatten().filter_map(event).collect()
}

/// The spans in `cfg.artfctdef.<sort>.artifact`: a first and a last sample of the original file a row.
fn artefacts(variables: &Variables, prefix: &str) -> Vec<Annotation> {
    let holder = format!("{prefix}cfg.artfctdef.");
    let mut spans = Vec::new();
    for (name, rows) in variables.iter() {
        let Some(sort) = name.strip_prefix(&holder).and_then(|rest| rest.strip_suffix(".artifact"))
        else {
            continue;
        };
        let Ok(rows) = rows.into_dimensionality::<Ix2>() else { continue };
        for row in rows.outer_iter().filter(|row| row.len() >= 2) {
            spans.push(
                Annotation::new(row[0], format!("BAD_{sort}")).lasting(row[1] - row[0] + 1.0),
            );
        }
    }
    spans
}
