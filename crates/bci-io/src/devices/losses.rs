//! Samples that a wireless link lost, by a device's counter and flags.

use std::collections::BTreeMap;
use std::ops::Range;

use bci_signal::BadSpan;

use super::row::{Device, Pick};
use crate::clock::BREAK_SECONDS;
use crate::reading::{Parts, Reading};

/// A column is no counter unless this share of its changes are of one size.
const REGULAR: f64 = 0.6;

#[derive(Default)]
pub(crate) struct Losses {
    /// The row after each loss, and the samples lost, which are infinite if the counter starts again.
    /// `None` without a counter.
    pub missing: Option<Vec<(usize, f64)>>,
    /// Rows that the recorder made up.
    filled: Vec<Range<usize>>,
}

impl Losses {
    /// `column` gives the values of one that the file has.
    pub fn find(device: &Device, column: impl Fn(Pick) -> Option<Vec<f64>>) -> Self {
        let by_flag = column(device.interpolated).map(|flags| stretches(&flags, |flag| flag > 0.0));
        // A flag that is never set says nothing.
        let received = column(device.received).filter(|flags| flags.contains(&1.0));
        Self {
            missing: column(device.counter)
                .and_then(|counts| missing(&counts, device.counter_wraps)),
            filled: by_flag
                .or(received.map(|flags| stretches(&flags, |flag| flag == 0.0)))
                .unwrap_or_default(),
        }
    }

    /// Long losses become breaks or bad spans, and all are told.
    pub fn apply(self, parts: &mut Parts, reading: &mut Reading) {
        let is_long = |samples: f64| samples >= BREAK_SECONDS * parts.sample_rate;
        let missing = self.missing.unwrap_or_default();
        if !missing.is_empty() {
            let samples: f64 =
                missing.iter().map(|loss| loss.1).filter(|lost| lost.is_finite()).sum();
            reading.warn(format!(
                "the device's counter shows {} dropout(s), of at least {} samples in all; those of {BREAK_SECONDS} s or more are breaks",
                missing.len(),
                samples + 0.0
            ));
        }
        if !self.filled.is_empty() {
            let samples: usize = self.filled.iter().map(Range::len).sum();
            reading.warn(format!(
                "the recorder filled in {samples} dropped samples, in {} place(s); those of {BREAK_SECONDS} s or more are marked bad",
                self.filled.len()
            ));
        }
        parts.breaks.extend(missing.iter().filter(|loss| is_long(loss.1)).map(|loss| loss.0));
        let long = self.filled.into_iter().filter(|rows| is_long(rows.len() as f64));
        parts.bad_spans.extend(long.map(|rows| BadSpan::new(rows, "BAD_dropout")));
    }
}

fn stretches(flags: &[f64], is_set: impl Fn(f64) -> bool) -> Vec<Range<usize>> {
    let mut stretches = Vec::<Range<usize>>::new();
    for row in (0..flags.len()).filter(|&row| is_set(flags[row])) {
        match stretches.last_mut() {
            Some(last) if last.end == row => last.end += 1,
            _ => stretches.push(row..row + 1),
        }
    }
    stretches
}

/// The least of the most frequent values, and how often it occurs.
fn mode(values: impl Iterator<Item = i64>) -> Option<(i64, usize)> {
    let mut counts = BTreeMap::<i64, usize>::new();
    for value in values {
        *counts.entry(value).or_default() += 1;
    }
    counts.into_iter().rev().max_by_key(|entry| entry.1)
}

/// Boards differ in a counter's step, its range and the samples in a packet, so the column shows those.
pub(crate) fn missing(counts: &[f64], wraps: bool) -> Option<Vec<(usize, f64)>> {
    let known = counts.iter().enumerate().filter(|(_, count)| count.abs() < 1e15);
    let mut packets: Vec<_> = known.map(|(row, &count)| (row, count as i64)).collect();
    packets.dedup_by_key(|packet| packet.1);
    let changes = || packets.windows(2).map(|pair| (pair[0], pair[1]));
    let (step, times) = mode(changes().map(|(from, to)| to.1 - from.1))?;
    if step <= 0 || (times as f64) < REGULAR * (packets.len() - 1) as f64 {
        return None;
    }
    let samples_in_packet = mode(changes().map(|(from, to)| (to.0 - from.0) as i64))?.0;
    let top = packets.iter().map(|packet| packet.1).max()?;
    let bottom = mode(changes().filter(|(from, to)| to.1 < from.1).map(|(_, to)| to.1))
        .map_or(0, |mode| mode.0);
    // A loss may hide the ends of the range, which most often has a power of two, but not at every turn.
    let power = (top.max(1) as u64 + 1).next_power_of_two() as i64;
    let turns = changes().filter(|(from, to)| (from.1, to.1) == (top, bottom)).count();
    let is_power = turns < 2 && 8 * (top - bottom) >= 7 * power;
    let period = if is_power { power } else { top - bottom + step };
    let loss = |(from, to): ((usize, i64), (usize, i64))| {
        let advance = match to.1 - from.1 {
            ..0 if !wraps => return Some((to.0, f64::INFINITY)),
            back @ ..0 => back.rem_euclid(period.max(1)),
            forward => forward,
        };
        let packets = advance / step - 1;
        (packets > 0).then_some((to.0, packets as f64 * samples_in_packet as f64))
    };
    Some(changes().filter_map(loss).collect())
}
