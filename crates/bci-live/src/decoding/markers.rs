//! One connection to a stream of markers: from its samples to labels at times on our clock.

use std::collections::VecDeque;

use bci_io::internal::xdf::{MarkerLabels, Samples};
use bci_io::internal::{SampleClock, Step, StreamHeader};

use crate::time::Offsets;

/// Senders state a rate for markers that have none. A stream is sampled once so many samples in a row
/// have each come within so many periods.
const SAMPLED_RUN: usize = 8;
const SAMPLED_STEP: f64 = 1.5;

pub struct MarkerSource {
    pub header: StreamHeader,
    pub offsets: Offsets,
    labels: MarkerLabels,
    /// On the sender's clock. They wait until that is known.
    unplaced: Vec<(f64, String)>,
    latest_stamp: f64,
    /// The latest samples in a row that came at the stated rate.
    run: usize,
    /// A sampled stream's stamps err as a signal's do, and get the same clock.
    clock: Option<SampleClock>,
    /// The labels of each sample that the clock holds.
    held: VecDeque<Vec<String>>,
}

impl MarkerSource {
    pub fn new(header: StreamHeader) -> Self {
        Self {
            labels: MarkerLabels::new(&header),
            header,
            offsets: Offsets::default(),
            unplaced: Vec::new(),
            latest_stamp: f64::MIN,
            run: 0,
            clock: None,
            held: VecDeque::new(),
        }
    }

    pub fn add(&mut self, samples: &Samples) {
        let StreamHeader { channel_count, sample_rate, .. } = self.header;
        for (text, &stamp) in samples.texts.iter().step_by(channel_count).zip(&samples.stamps) {
            self.unplaced.extend(self.labels.of_text(text).map(|label| (stamp, label)));
        }
        let mut steps = Vec::new();
        let values = self.header.decode(&samples.numbers);
        for (values, &stamp) in values.chunks(channel_count).zip(&samples.stamps) {
            let step = stamp - std::mem::replace(&mut self.latest_stamp, stamp);
            let is_in_run = sample_rate > 0.0 && step * sample_rate <= SAMPLED_STEP;
            self.run = if is_in_run { self.run + 1 } else { 0 };
            if self.run >= SAMPLED_RUN {
                self.clock.get_or_insert_with(|| SampleClock::new(sample_rate));
            }
            let labels = self.labels.of_numbers(values, is_in_run || self.clock.is_some());
            if let Some(clock) = &mut self.clock {
                self.held.push_back(labels);
                clock.observe(stamp, &mut steps);
            } else {
                self.unplaced.extend(labels.into_iter().map(|label| (stamp, label)));
            }
        }
        self.release(steps);
    }

    /// Takes what its clock can release, or `all` that it holds.
    pub fn settle(&mut self, all: bool) {
        let mut steps = Vec::new();
        match &mut self.clock {
            Some(clock) if all => clock.flush(&mut steps),
            Some(clock) => clock.idle(&mut steps),
            None => {}
        }
        self.release(steps);
    }

    fn release(&mut self, steps: Vec<Step>) {
        let period = self.clock.as_ref().map_or(0.0, SampleClock::period);
        for step in steps {
            let Step::Take { count, time } = step else { continue };
            for (at, labels) in self.held.drain(..count.min(self.held.len())).enumerate() {
                let time = time + at as f64 * period;
                self.unplaced.extend(labels.into_iter().map(|label| (time, label)));
            }
        }
    }

    pub fn is_waiting_for_clock(&self) -> bool {
        !self.unplaced.is_empty()
    }

    /// Those that can be put on our clock.
    pub fn take(&mut self) -> Vec<(f64, String)> {
        if self.offsets.at(0.0).is_none() {
            return Vec::new();
        }
        let on_our_clock =
            |(stamp, label): (f64, String)| Some((stamp + self.offsets.at(stamp)?, label));
        self.unplaced.drain(..).filter_map(on_our_clock).collect()
    }
}
