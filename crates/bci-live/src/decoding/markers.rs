//! One connection to a stream of markers: from its samples to labels at times on our clock.

use bci_io::internal::StreamHeader;
use bci_io::internal::xdf::Samples;

use crate::time::Offsets;

pub struct MarkerSource {
    pub header: StreamHeader,
    pub offsets: Offsets,
    /// On the sender's clock. They wait until that is known.
    unplaced: Vec<(f64, String)>,
    latest_code: (f64, f64),
}

/// A code is an event where it changes to something other than zero.
pub fn onset(code: f64, previous: f64) -> Option<String> {
    (code != previous && code != 0.0 && code.is_finite()).then(|| code.to_string())
}

impl MarkerSource {
    pub fn new(header: StreamHeader) -> Self {
        Self {
            header,
            offsets: Offsets::default(),
            unplaced: Vec::new(),
            latest_code: (f64::MIN, 0.0),
        }
    }

    /// Only the first channel counts, as in a file.
    pub fn add(&mut self, samples: &Samples) {
        let StreamHeader { channel_count, sample_rate, .. } = self.header;
        for (text, &stamp) in samples.texts.iter().step_by(channel_count).zip(&samples.stamps) {
            let label = bci_io::internal::until_nul(text);
            if !label.is_empty() {
                self.unplaced.push((stamp, label));
            }
        }
        let codes = self.header.decode(&samples.numbers);
        for (&code, &stamp) in codes.iter().step_by(channel_count).zip(&samples.stamps) {
            let (previous_stamp, previous) =
                std::mem::replace(&mut self.latest_code, (stamp, code));
            // Senders state a rate for markers that have none, and then a code may repeat.
            let is_held = (stamp - previous_stamp) * sample_rate <= 1.5;
            let label = match sample_rate {
                0.0 => Some(code.to_string()),
                _ => onset(code, if is_held { previous } else { 0.0 }),
            };
            self.unplaced.extend(label.map(|label| (stamp, label)));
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
