//! One connection to a signal: from its samples to pieces that are known to be unbroken.

use std::collections::VecDeque;

use bci_io::internal::xdf::{Codes, Samples};
use bci_io::internal::{SampleClock, Step, StreamHeader};
use bci_signal::{Channel, ChannelKind};
use ndarray::Array2;

use crate::time::Offsets;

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
    codes: Codes,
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
            codes: Codes::default(),
        }
    }

    pub fn add(&mut self, samples: &Samples) -> Vec<Step> {
        let values = self.header.decode(&samples.numbers);
        self.held.extend(
            values.iter().zip(self.factors.iter().cycle()).map(|(value, factor)| value * factor),
        );
        let mut steps = Vec::new();
        for &stamp in &samples.stamps {
            self.clock.observe(stamp, &mut steps);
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
        let event =
            |(sample, value): (usize, &f64)| Some((sample, self.codes.onset(value.round())?));
        piece.row(row).iter().enumerate().filter_map(event).collect()
    }
}
