//! A device's row, applied to an export in EDF or BDF.

use std::collections::HashSet;

use bci_signal::ChannelKind;

use super::losses::Losses;
use super::row::{Pick, Signs};
use crate::annotation::Annotation;
use crate::codes;
use crate::error::Parsed;
use crate::reading::{Parts, Reading};

pub(crate) fn apply_to_signals(parts: &mut Parts, reading: &mut Reading) -> Parsed<()> {
    let headings = parts.channels.iter().map(|channel| channel.name.clone()).collect();
    let signs = Signs { preamble: "", headings };
    let device = super::identify(&signs, None, reading)?;
    if device.is_plain() {
        return Ok(());
    }
    // These files give every signal the electrodes' unit, counters and codes too.
    let whole_numbers = |pick: Pick| {
        let row = pick.first(&signs)?;
        let channel = &parts.channels[row];
        let is_scaled =
            channel.unit.as_deref() == Some("V") && channel.kind != ChannelKind::Trigger;
        let factor = if is_scaled { 1e6 } else { 1.0 };
        Some(parts.data.row(row).iter().map(|value| (value * factor).round()).collect::<Vec<_>>())
    };
    let losses = Losses::find(device, whole_numbers);
    let markers = device
        .markers
        .first(&signs)
        .filter(|_| reading.options.events.is_none() && parts.trigger.is_none());
    if let Some(row) = markers {
        let ends = ends_of_intervals(&whole_numbers(device.marker_numbers).unwrap_or_default());
        let events = codes::events(whole_numbers(device.markers).unwrap_or_default());
        parts.events.extend(
            events.into_iter().filter(|event| !ends.contains(&event.sample)).map(Annotation::from),
        );
        parts.channels[row].kind = ChannelKind::Trigger;
    }
    let electrodes = device.electrodes(&signs);
    for (row, channel) in parts.channels.iter_mut().enumerate() {
        if !electrodes.contains(&row) && channel.is_good_data() {
            channel.kind = ChannelKind::Other;
        }
    }
    losses.apply(parts, reading);
    Ok(())
}

/// The rows whose marker's number is negative, or has come before.
pub(crate) fn ends_of_intervals(numbers: &[f64]) -> HashSet<usize> {
    let mut seen = HashSet::new();
    let marked = numbers.iter().enumerate().filter(|(_, number)| number.is_normal());
    let ends = marked.filter(|(_, number)| **number < 0.0 || !seen.insert(number.to_bits()));
    ends.map(|(row, _)| row).collect()
}
