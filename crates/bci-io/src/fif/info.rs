//! The measurement info: channels and sample rate.

use bci_signal::{Channel, ChannelKind};

use super::tags::{Block, Tag};
use crate::binary::Number;
use crate::error::{Parsed, malformed};
use crate::text::until_nul;

const MEASUREMENT_INFO: i32 = 101;
const LONG_CHANNEL_INFO: i32 = 113;
const BAD_CHANNELS: i32 = 359;
const SAMPLE_RATE: i32 = 201;
const CHANNEL_INFO: i32 = 203;
const LOW_PASS: i32 = 219;
const HIGH_PASS: i32 = 223;
const TRANSFORM: i32 = 222;
const LONG_NAME: i32 = 258;
const NAME_LIST: i32 = 3507;
const VOLT: f64 = 107.0;
const TESLA: f64 = 112.0;
const TESLA_PER_METRE: f64 = 201.0;
/// The frames that a transform from the MEG device to the head names.
const DEVICE_TO_HEAD: [f64; 2] = [1.0, 4.0];

pub(super) struct Info {
    pub sample_rate: f64,
    /// The edges of the filters so far, in hertz.
    pub band: Option<[f64; 2]>,
    pub channels: Vec<Channel>,
    /// Stored epochs are multiplied by the first of each pair, raw data by both.
    pub calibrations: Vec<(f64, f64)>,
}

pub(super) fn read(file: &Block) -> Parsed<Info> {
    let Some(info) = file.find(MEASUREMENT_INFO) else {
        return malformed("there is no measurement info");
    };
    let Some(sample_rate) = info.number(SAMPLE_RATE) else {
        return malformed("there is no sample rate");
    };
    let to_head = info.tags.iter().filter(|tag| tag.kind == TRANSFORM).find_map(device_to_head);
    let described = info
        .tags
        .iter()
        .filter(|tag| tag.kind == CHANNEL_INFO)
        .map(|tag| channel(tag, to_head.as_deref()));
    let (mut channels, calibrations): (Vec<Channel>, _) =
        described.collect::<Parsed<Vec<_>>>()?.into_iter().unzip();
    if channels.is_empty() {
        return malformed("there is no channel");
    }
    for (channel, long) in channels
        .iter_mut()
        .zip(info.children.iter().filter(|child| child.kind == LONG_CHANNEL_INFO))
    {
        if let Some(name) = long.tag(LONG_NAME) {
            channel.name = name.text();
        }
    }
    // A converter calls every channel of an EEG amplifier EEG.
    for channel in channels.iter_mut().filter(|channel| channel.kind == ChannelKind::Eeg) {
        channel.kind = crate::kinds::from_name(&channel.name).unwrap_or(channel.kind);
    }
    // Projectors have lists of names too, so only the block of bad channels is searched.
    let bad = info
        .children
        .iter()
        .filter(|child| child.kind == BAD_CHANNELS)
        .flat_map(|block| block.names(NAME_LIST));
    let bad: std::collections::HashSet<String> = bad.collect();
    for channel in channels.iter_mut() {
        channel.bad = bad.contains(&channel.name);
    }
    let band = info.number(HIGH_PASS).zip(info.number(LOW_PASS)).map(<[f64; 2]>::from);
    Ok(Info { band, sample_rate, channels, calibrations })
}

/// Nine entries of a rotation by rows, then a translation.
fn device_to_head(tag: &Tag) -> Option<Vec<f64>> {
    let frames = tag.data.get(..8)?;
    let matrix = tag.data.get(8..56)?;
    (Number::I32.decode(frames, true) == DEVICE_TO_HEAD).then(|| Number::F32.decode(matrix, true))
}

/// The record is twenty words and a name.
fn channel(tag: &Tag, to_head: Option<&[f64]>) -> Parsed<(Channel, (f64, f64))> {
    let Some((words, name)) = tag.data.split_at_checked(80) else {
        return malformed("a channel's record is too short");
    };
    let integers = Number::I32.decode(words, true);
    let reals = Number::F32.decode(words, true);
    let code = integers[2] as i32;
    let range = reals[3];
    let calibration = reals[4];
    let unit = integers[18];
    let kind = match code {
        1 if unit == TESLA_PER_METRE => ChannelKind::Gradiometer,
        1 => ChannelKind::Magnetometer,
        // Scalp, depth, deep-brain and cortical electrodes.
        2 | 802 | 803 | 902 => ChannelKind::Eeg,
        3 => ChannelKind::Trigger,
        _ => ChannelKind::Other,
    };
    let mut channel = Channel::new(until_nul(name), kind);
    channel.unit = match unit {
        VOLT if kind != ChannelKind::Trigger => Some("V".into()),
        TESLA => Some("T".into()),
        TESLA_PER_METRE => Some("T/m".into()),
        _ => None,
    };
    let place = [reals[6], reals[7], reals[8]];
    if place.iter().all(|value| value.is_finite()) && place != [0.0; 3] {
        // Electrodes are stored in the head's frame, MEG sensors in the device's.
        channel.position = Some(match to_head.filter(|_| code == 1) {
            Some(matrix) => std::array::from_fn(|row| {
                matrix[9 + row] + (0..3).map(|k| matrix[3 * row + k] * place[k]).sum::<f64>()
            }),
            None => place,
        });
    }
    Ok((channel, (calibration, range)))
}
