//! Conventions that several formats share for describing channels.

use std::collections::HashMap;

use bci_signal::{Channel, ChannelKind};

use crate::error::{Fault, Parsed, listed};
use crate::units;

/// Names of a column or variable of trigger codes, in order of preference.
pub(crate) const TRIGGER_NAMES: [&str; 12] = [
    "marker", "markers", "marker0", "trig", "trigger", "triggers", "event", "events", "stim",
    "status", "label", "labels",
];
/// In metres.
const HEAD_RADIUS: f64 = 0.095;

/// A channel, and the factor that takes its samples to volts or tesla.
pub(crate) fn describe(name: &str, unit: &str) -> (Channel, f64) {
    let si = units::si(unit);
    let otherwise = match si {
        Some(("V", _)) => ChannelKind::Eeg,
        Some(("T", _)) => ChannelKind::Magnetometer,
        Some(_) => ChannelKind::Gradiometer,
        None if unit.is_empty() => ChannelKind::Unknown,
        None => ChannelKind::Other,
    };
    let mut channel = Channel::new(name, kind_from_name(name, otherwise));
    let (unit, factor) = si.unwrap_or((unit, 1.0));
    channel.unit = (!unit.is_empty()).then(|| unit.into());
    (channel, factor)
}

/// What a channel's name alone says about it.
fn kind_from_name(name: &str, otherwise: ChannelKind) -> ChannelKind {
    const NOT_BRAIN: [&str; 12] = [
        "aux", "eog", "heog", "veog", "ecg", "ekg", "emg", "accel", "gyro", "resp", "battery",
        "gsr",
    ];
    let name = name.to_lowercase();
    let mut words = name.split(|c: char| !c.is_alphabetic());
    if TRIGGER_NAMES.contains(&name.as_str()) || name.starts_with("sti ") {
        ChannelKind::Trigger
    } else if words.any(|word| NOT_BRAIN.iter().any(|prefix| word.starts_with(prefix))) {
        ChannelKind::Other
    } else {
        otherwise
    }
}

/// Applies a type as BIDS, EEGLAB, FieldTrip and XDF name it. An unknown one changes nothing.
pub(crate) fn set_type(channel: &mut Channel, stated: &str) {
    channel.kind = match stated.trim().to_lowercase().as_str() {
        // Programs call every channel of an EEG amplifier EEG, so a name such as EOG counts more.
        "eeg" | "ecog" | "seeg" | "dbs" | "lfp" => kind_from_name(&channel.name, ChannelKind::Eeg),
        "megmag" | "meggrad" | "meggradaxial" | "mag" => ChannelKind::Magnetometer,
        "megplanar" | "meggradplanar" | "grad" => ChannelKind::Gradiometer,
        "trig" | "trigger" | "stim" | "marker" | "markers" => ChannelKind::Trigger,
        "misc" | "ref" | "temp" | "ppg" | "audio" | "pupil" | "eyegaze" | "sysclock" | "adc"
        | "megrefmag" | "megrefgradaxial" | "refmag" | "refgrad" | "headloc" | "hlu" => {
            ChannelKind::Other
        }
        other => kind_from_name(other, channel.kind),
    };
}

/// The trigger channel that the caller names, which becomes one, or else the first that there is.
pub(crate) fn trigger(channels: &mut [Channel], named: Option<&str>) -> Parsed<Option<usize>> {
    let Some(name) = named else {
        return Ok(channels.iter().position(|channel| channel.kind == ChannelKind::Trigger));
    };
    let Some(row) = channels.iter().position(|channel| channel.name.eq_ignore_ascii_case(name))
    else {
        let names = listed(channels.iter().map(|channel| &channel.name));
        return Err(Fault::NeedsOption(
            "events",
            format!("there is no channel `{name}`, only: {names}"),
        ));
    };
    channels[row].kind = ChannelKind::Trigger;
    Ok(Some(row))
}

/// Channels that share a name get `-0`, `-1` and so on, as in MNE. Returns whether any did.
pub(crate) fn number_duplicates(channels: &mut [Channel]) -> bool {
    let mut rows: HashMap<String, Vec<usize>> = HashMap::new();
    for (row, channel) in channels.iter().enumerate() {
        rows.entry(channel.name.clone()).or_default().push(row);
    }
    for shared in rows.values().filter(|shared| shared.len() > 1) {
        for (number, &row) in shared.iter().enumerate() {
            channels[row].name += &format!("-{number}");
        }
    }
    rows.len() < channels.len()
}

/// Sets positions that come with no unit: a head's size tells millimetres from centimetres,
/// metres and a unit sphere.
pub(crate) fn place(channels: &mut [Channel], positions: &[Option<[f64; 3]>]) {
    let radius = |point: &[f64; 3]| point.iter().map(|x| x * x).sum::<f64>().sqrt();
    let known = |point: &Option<[f64; 3]>| point.filter(|point| radius(point).is_normal());
    let mut radii: Vec<f64> = positions.iter().filter_map(known).map(|p| radius(&p)).collect();
    radii.sort_by(f64::total_cmp);
    let scale = match radii.get(radii.len() / 2) {
        Some(30.0..) => 1e-3,
        Some(3.0..) => 1e-2,
        Some(0.3..) => HEAD_RADIUS,
        _ => 1.0,
    };
    for (channel, position) in channels.iter_mut().zip(positions) {
        channel.position = known(position).map(|point| point.map(|x| x * scale));
    }
}
