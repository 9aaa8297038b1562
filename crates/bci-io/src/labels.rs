//! Conventions that several formats share for names and codes.

use bci_signal::{ChannelKind, Event};

/// Names of a column or variable of trigger codes, in order of preference.
pub(crate) const TRIGGER_NAMES: [&str; 12] = [
    "marker", "markers", "marker0", "trig", "trigger", "triggers", "event", "events", "stim",
    "status", "label", "labels",
];

/// An event wherever the code changes to something other than zero.
pub(crate) fn events_from_codes(codes: impl IntoIterator<Item = f64>) -> Vec<Event> {
    let mut previous = 0.0;
    let onset = |(sample, code): (usize, f64)| {
        let starts =
            code != std::mem::replace(&mut previous, code) && code != 0.0 && code.is_finite();
        starts.then(|| Event::new(sample, code.to_string()))
    };
    codes.into_iter().enumerate().filter_map(onset).collect()
}

/// What a channel's name alone says about it.
pub(crate) fn kind_from_name(name: &str, otherwise: ChannelKind) -> ChannelKind {
    const NOT_BRAIN: [&str; 11] =
        ["aux", "eog", "heog", "veog", "ecg", "ekg", "emg", "accel", "gyro", "resp", "battery"];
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
