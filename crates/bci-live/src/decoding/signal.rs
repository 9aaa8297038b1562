//! One connection to a signal: from its samples to pieces that are known to be unbroken.

use std::collections::VecDeque;

use bci_io::internal::StreamHeader;
use bci_io::internal::xdf::Samples;
use bci_signal::{Channel, ChannelKind};
use ndarray::Array2;

use super::markers::onset;
use crate::time::{Offsets, SampleClock, Step};

pub struct SignalSource {
    pub header: StreamHeader,
    pub channels: Vec<Channel>,
    pub offsets: Offsets,
    pub clock: SampleClock,
    /// The channel whose codes are markers.
    pub trigger: Option<usize>,
    /// For each channel, to its SI unit.
    factors: Vec<f64>,
    /// The samples that the clock holds, one after another.
    held: VecDeque<f64>,
    latest_stamp: f64,
    latest_code: f64,
}

impl SignalSource {
    /// `unit` replaces the stated one. `markers` may name the channel of codes.
    pub fn new(header: StreamHeader, unit: Option<(&str, f64)>, markers: Option<&str>) -> Self {
        let (mut channels, mut factors) = header.distinct_channels(unit);
        let trigger = match markers {
            Some(name) => bci_decode::internal::channels::position(&channels, name),
            None => channels.iter().position(|channel| channel.kind == ChannelKind::Trigger),
        };
        if let Some(row) = trigger {
            channels[row].kind = ChannelKind::Trigger;
            factors[row] = 1.0;
        }
        Self {
            clock: SampleClock::new(header.sample_rate),
            header,
            channels,
            offsets: Offsets::default(),
            trigger,
            factors,
            held: VecDeque::new(),
            latest_stamp: 0.0,
            latest_code: 0.0,
        }
    }

    pub fn add(&mut self, samples: &Samples) -> Vec<Step> {
        let values = self.header.decode(&samples.numbers);
        self.held.extend(
            values.iter().zip(self.factors.iter().cycle()).map(|(value, factor)| value * factor),
        );
        let mut steps = Vec::new();
        for &stamp in &samples.stamps {
            // liblsl too takes a sample without a stamp to follow the last. The limit keeps squares finite.
            let is_usable = stamp.abs() < 1e15;
            self.latest_stamp =
                if is_usable { stamp } else { self.latest_stamp + self.clock.period() };
            self.clock.observe(self.latest_stamp, &mut steps);
        }
        steps
    }

    /// The next samples that the clock has released, as `(channel, sample)`.
    pub fn take(&mut self, count: usize) -> Array2<f64> {
        let shape = (count, self.channels.len());
        Array2::from_shape_simple_fn(shape, || self.held.pop_front().unwrap_or(f64::NAN))
            .reversed_axes()
    }

    /// The trigger channel's events in the next piece, with their samples in it.
    pub fn triggers(&mut self, piece: &Array2<f64>) -> Vec<(usize, String)> {
        let Some(row) = self.trigger else { return Vec::new() };
        let event = |(sample, value): (usize, &f64)| {
            let previous = std::mem::replace(&mut self.latest_code, value.round());
            Some((sample, onset(value.round(), previous)?))
        };
        piece.row(row).iter().enumerate().filter_map(event).collect()
    }
}
