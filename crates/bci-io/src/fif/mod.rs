//! The FIF format of Neuromag and MNE: raw recordings and epochs.
//!
//! Projectors and compensation matrices in the file are not applied.

mod info;
mod tags;

use bci_signal::{ChannelKind, Epochs, Event, Recording};
use info::Info;
use ndarray::{Array2, ArrayView2, Ix3, s};
use tags::Block;

use crate::error::{Fault, Parsed, malformed};
use crate::labels::events_from_codes;
use crate::{Contents, ReadOptions, Trials};

/// Plain, continuous, and actively shielded raw data.
const RAW_BLOCKS: [i32; 3] = [102, 112, 119];
const REFERENCE_BLOCK: i32 = 118;
const EVENTS_BLOCK: i32 = 361;
const EPOCHS_BLOCK: i32 = 373;
const ANNOTATIONS_BLOCK: i32 = 3810;
const REFERENCE_ROLE: i32 = 115;
const NEXT_FILE: f64 = 2.0;
const COMMENT: i32 = 206;
const FIRST_SAMPLE: i32 = 208;
const BUFFER: i32 = 300;
const SKIPPED_BUFFERS: i32 = 301;
const EPOCHS: i32 = 302;
const EVENT_LIST: i32 = 3561;
const ONSETS: i32 = 3568;
/// The channels that sum up all trigger lines, in order of preference.
const MAIN_TRIGGERS: [&str; 3] = ["STI101", "STI 014", "UPPT001"];
/// Skipped time may be at most this many times the recorded time.
const MOST_SKIPPED: usize = 100;

pub(crate) fn parse(
    bytes: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Parsed<Contents> {
    let file = tags::parse(bytes)?;
    let info = info::read(&file)?;
    if continues(&file) {
        warnings.push("the data continue in another file, which is not read with this one".into());
    }
    if let Some(block) = RAW_BLOCKS.iter().find_map(|&kind| file.find(kind)) {
        return raw(&file, block, info, options).map(Contents::Recording);
    }
    match file.find(EPOCHS_BLOCK) {
        Some(block) => epochs(&file, block, info).map(Contents::Trials),
        None => Err(Fault::Unsupported("a FIF file that holds neither raw data nor epochs".into())),
    }
}

fn continues(block: &Block) -> bool {
    (block.kind == REFERENCE_BLOCK && block.number(REFERENCE_ROLE) == Some(NEXT_FILE))
        || block.children.iter().any(continues)
}

/// Skipped buffers become zeros between two breaks, so that sample numbers agree with MNE's.
fn raw(file: &Block, block: &Block, info: Info, options: &ReadOptions) -> Parsed<Recording> {
    let channels = info.channels.len();
    let mut first_sample = block.number(FIRST_SAMPLE).unwrap_or(0.0);
    let (mut buffers, mut breaks) = (Vec::new(), Vec::new());
    let (mut samples, mut recorded, mut skipped) = (0usize, 0usize, 0usize);
    for tag in &block.tags {
        if tag.kind == SKIPPED_BUFFERS {
            skipped = tag.numbers()?.first().map_or(0, |&count| count as usize);
        } else if tag.kind == BUFFER && !tag.data.is_empty() {
            let values = tag.numbers()?;
            let length = values.len() / channels;
            let gap = std::mem::take(&mut skipped).saturating_mul(length);
            if buffers.is_empty() {
                first_sample += gap as f64;
            } else if gap > 0 {
                breaks.extend([samples, samples.saturating_add(gap)]);
                samples = samples.saturating_add(gap);
            }
            buffers.push((samples, values));
            (samples, recorded) = (samples.saturating_add(length), recorded + length);
        }
    }
    if recorded == 0 || samples / MOST_SKIPPED > recorded {
        return malformed(format!("{recorded} of {samples} samples are in the file"));
    }
    let mut data = Array2::zeros((channels, samples));
    for (start, values) in buffers {
        if values.len() % channels != 0 {
            return malformed(format!(
                "a buffer of {} values does not fit {channels} channels",
                values.len()
            ));
        }
        let buffer = ArrayView2::from_shape((values.len() / channels, channels), &values)?;
        data.slice_mut(s![.., start..start + buffer.nrows()]).assign(&buffer.t());
    }
    for (mut row, (calibration, range)) in data.rows_mut().into_iter().zip(&info.calibrations) {
        row *= calibration * range;
    }

    let mut events = match trigger_channel(&info, options)? {
        Some(row) => events_from_codes(data.row(row).iter().map(|code| code.round())),
        None => Vec::new(),
    };
    if let Some(annotations) = file.find(ANNOTATIONS_BLOCK) {
        let onsets =
            annotations.tag(ONSETS).map(tags::Tag::numbers).transpose()?.unwrap_or_default();
        for (onset, label) in onsets.into_iter().zip(annotations.names(COMMENT)) {
            let sample = (onset * info.sample_rate - first_sample).round();
            match label.as_str() {
                _ if !(0.0..samples as f64).contains(&sample) => {}
                // MNE marks the joins of concatenated recordings so.
                "EDGE boundary" | "BAD boundary" => breaks.push(sample as usize),
                "BAD_ACQ_SKIP" => {}
                _ => events.push(Event::new(sample as usize, label)),
            }
        }
    }
    Ok(Recording::new(data, info.sample_rate)?
        .with_channels(info.channels)?
        .with_events(events)?
        .with_breaks(breaks)?)
}

fn trigger_channel(info: &Info, options: &ReadOptions) -> Parsed<Option<usize>> {
    let named = |name: &str| info.channels.iter().position(|channel| channel.name == name);
    match &options.events {
        Some(name) => named(name)
            .map(Some)
            .ok_or(Fault::NeedsOption("events", format!("there is no channel `{name}`"))),
        None => {
            let any =
                || info.channels.iter().position(|channel| channel.kind == ChannelKind::Trigger);
            Ok(MAIN_TRIGGERS.into_iter().find_map(named).or_else(any))
        }
    }
}

fn epochs(file: &Block, block: &Block, info: Info) -> Parsed<Trials> {
    let Some(tag) = block.tag(EPOCHS) else {
        return malformed("the block of epochs holds no data");
    };
    let mut data = tag.array()?.into_dimensionality::<Ix3>()?;
    for mut trial in data.outer_iter_mut() {
        trial
            .rows_mut()
            .into_iter()
            .zip(&info.calibrations)
            .for_each(|(mut row, (calibration, _))| row *= *calibration);
    }
    // Each event is a sample, the code before and its own code. The comment reads `name:code;...`.
    let events = file.find(EVENTS_BLOCK);
    let list =
        events.and_then(|events| events.tag(EVENT_LIST)).map(tags::Tag::numbers).transpose()?;
    let names =
        events.and_then(|events| events.tag(COMMENT)).map(tags::Tag::text).unwrap_or_default();
    let label = |event: &[f64; 3]| {
        let code = event[2].to_string();
        let named =
            names.split(';').filter_map(|pair| pair.rsplit_once(':')).find(|pair| pair.1 == code);
        named.map_or(code, |pair| pair.0.into())
    };
    let labels =
        list.map(|list| list.as_chunks::<3>().0.iter().map(label).collect::<Vec<String>>());
    if let Some(labels) = labels.as_ref().filter(|labels| labels.len() != data.dim().0) {
        return malformed(format!("there are {} events for {} epochs", labels.len(), data.dim().0));
    }
    let tmin = block.number(FIRST_SAMPLE).unwrap_or(0.0) / info.sample_rate;
    let epochs = Epochs::with_channels(data, info.sample_rate, tmin, info.channels)?;
    Ok(Trials { epochs, labels, runs: None, sessions: None })
}
