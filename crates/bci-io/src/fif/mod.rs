//! The FIF format of Neuromag and MNE: raw recordings and epochs.
//!
//! Projectors and compensation matrices in the file are not applied.

mod info;
mod tags;

use std::collections::HashMap;

use bci_signal::{Epochs, Recording};
use info::Info;
use ndarray::{Ix3, s};
use tags::Block;

use crate::error::{Fault, Parsed, malformed};
use crate::limits::{Budget, read_bytes};
use crate::reading::{Parts, Reading};
use crate::{Contents, Trials};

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

pub(crate) fn read(reading: &mut Reading) -> Parsed<Contents> {
    let bytes = read_bytes(reading.path)?;
    let (file, is_cut_short) = tags::parse(&bytes)?;
    if continues(&file) {
        reading.warn("the data continue in another file, which is not read with this one");
    }
    let raw_block = RAW_BLOCKS.iter().find_map(|&kind| file.find(kind));
    if is_cut_short && raw_block.is_none() {
        return malformed("the file is cut short: a block never ends");
    } else if is_cut_short {
        reading.warn("the file is cut short; its whole buffers are read");
    }
    let mut info = info::read(&file)?;
    info.channels = reading.distinct(info.channels);
    if let Some(block) = raw_block {
        let budget = Budget::for_file(bytes.len());
        return raw(&file, block, info, budget, reading).map(Contents::Recording);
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
fn raw(
    file: &Block,
    block: &Block,
    mut info: Info,
    mut budget: Budget,
    reading: &mut Reading,
) -> Parsed<Recording> {
    let channels = info.channels.len();
    let mut first_sample = block.number(FIRST_SAMPLE).unwrap_or(0.0);
    let mut buffers = Vec::new();
    let mut breaks = Vec::new();
    let mut samples = 0usize;
    let mut recorded = 0usize;
    let mut skipped = 0usize;
    for tag in &block.tags {
        if tag.kind == SKIPPED_BUFFERS {
            skipped = tag.numbers()?.first().map_or(0, |&count| count as usize);
        } else if tag.kind == BUFFER && !tag.data.is_empty() {
            let number = tag.number_type()?;
            let values = tag.data.len() / number.bytes();
            if values % channels != 0 {
                return malformed(format!(
                    "a buffer of {values} values does not fit {channels} channels"
                ));
            }
            let length = values / channels;
            let gap = std::mem::take(&mut skipped).saturating_mul(length);
            if buffers.is_empty() {
                first_sample += gap as f64;
            } else if gap > 0 {
                breaks.extend([samples, samples.saturating_add(gap)]);
                samples = samples.saturating_add(gap);
            }
            buffers.push((samples, length, number, tag.data));
            (samples, recorded) = (samples.saturating_add(length), recorded + length);
        }
    }
    if recorded == 0 || samples / MOST_SKIPPED > recorded {
        return malformed(format!("{recorded} of {samples} samples are in the file"));
    }
    let mut data = budget.signal(channels, samples)?;
    for (start, length, number, bytes) in buffers {
        number.deinterleave(bytes, true, data.slice_mut(s![.., start..start + length]));
    }
    for (mut row, (calibration, range)) in data.rows_mut().into_iter().zip(&info.calibrations) {
        row *= calibration * range;
    }

    let mut events = Vec::new();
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
                _ => events.push((sample, label)),
            }
        }
    }
    let named = |name: &str| info.channels.iter().position(|channel| channel.name == name);
    let main =
        MAIN_TRIGGERS.into_iter().find_map(named).filter(|_| reading.options.events.is_none());
    let trigger = main.or(reading.trigger(&mut info.channels)?);
    let Info { sample_rate, channels, .. } = info;
    reading.finish(Parts { data, sample_rate, channels, events, breaks, trigger })
}

fn epochs(file: &Block, block: &Block, info: Info) -> Parsed<Trials> {
    let Some(tag) = block.tag(EPOCHS) else {
        return malformed("the block of epochs holds no data");
    };
    let mut data = tag.array()?.into_dimensionality::<Ix3>()?;
    if data.is_empty() {
        return malformed("there is no epoch");
    }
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
    let names: HashMap<&str, &str> = names
        .rsplit(';')
        .filter_map(|pair| pair.rsplit_once(':'))
        .map(|(name, code)| (code, name))
        .collect();
    let label = |event: &[f64; 3]| {
        let code = event[2].to_string();
        names.get(code.as_str()).map_or(code, |&name| name.into())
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
