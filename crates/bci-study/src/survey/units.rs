//! Values as a reader expects them.

use bci_signal::{Channel, ChannelKind};

/// The field's unit for a channel, and the factor to it.
pub fn shown_unit(channel: &Channel) -> (&str, f64) {
    match channel.unit.as_deref() {
        Some("V") => ("µV", 1e6),
        Some("T") => ("fT", 1e15),
        Some("T/m") => ("fT/cm", 1e13),
        Some(other) => (other, 1.0),
        None => ("file units", 1.0),
    }
}

/// The rows of one kind of sensor, since a map can have only one unit. Gradients come last.
pub fn main_kind(channels: &[Channel]) -> Vec<usize> {
    let rows_like = |like: &Channel| {
        let is_alike =
            |row: &usize| channels[*row].kind == like.kind && channels[*row].unit == like.unit;
        (0..channels.len()).filter(is_alike).collect::<Vec<_>>()
    };
    let mut kinds: Vec<_> = channels.iter().collect();
    kinds.sort_by_key(|channel| (channel.kind, &channel.unit));
    kinds.dedup_by_key(|channel| (channel.kind, channel.unit.clone()));
    let rank = |rows: &Vec<usize>| (channels[rows[0]].kind != ChannelKind::Gradiometer, rows.len());
    kinds.into_iter().map(rows_like).max_by_key(rank).unwrap_or_default()
}

/// To four digits, which keeps results small. JSON has no place for what is not finite.
pub fn rounded(value: f64) -> f32 {
    let scale = 10f64.powi(3 - value.abs().log10().floor().clamp(-30.0, 30.0) as i32);
    Some(((value * scale).round() / scale) as f32).filter(|value| value.is_finite()).unwrap_or(0.0)
}
