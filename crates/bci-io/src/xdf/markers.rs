//! What the samples of a stream of markers say, in a file or on the network.

use super::header::StreamHeader;
use crate::devices::Sends;
use crate::text::until_nul;

/// Emotiv's markers have three channels, of which the first and the last are times.
const VALUE_CHANNEL: &str = "MarkerValue";
/// Brain Products' channel of markers holds this, but at a sample where the trigger port changes.
const NO_CHANGE: f64 = -1.0;

/// Finds the events in a code for each sample.
#[derive(Debug, Default)]
pub struct Codes {
    previous: f64,
    /// The samples that repeated the one before: at [`NO_CHANGE`], and at any other code.
    held: [u64; 2],
}

impl Codes {
    /// A code is an event where it changes to something other than zero or rest.
    pub fn onset(&mut self, code: f64) -> Option<String> {
        if code == std::mem::replace(&mut self.previous, code) {
            self.held[usize::from(code != NO_CHANGE)] += 1;
            return None;
        }
        let is_rest = code == 0.0 || code == NO_CHANGE && self.rests_at_minus_one();
        (!is_rest && code.is_finite()).then(|| code.to_string())
    }

    /// Where other codes last too, as zero does between pulses, −1 is a code like them.
    pub(super) fn rests_at_minus_one(&self) -> bool {
        self.held[0] >= 10 * self.held[1]
    }
}

#[derive(Debug)]
enum Encoding {
    /// The channel that holds a code.
    Code(usize),
    /// A channel for each label, which is not zero when that label is meant. mne-lsl sends this.
    OneHot(Vec<String>),
}

/// Turns one stream's samples, in their order, into labels.
#[derive(Debug)]
pub struct MarkerLabels {
    encoding: Encoding,
    idle: &'static [&'static str],
    has_rate: bool,
    has_begun: bool,
    codes: Codes,
}

impl MarkerLabels {
    /// For the stream that this describes.
    pub fn new(header: &StreamHeader) -> Self {
        let labels: Vec<String> =
            (0..header.channel_count).map(|row| header.field(row, "label").into()).collect();
        let is_one_hot = header.kind.eq_ignore_ascii_case("annotations")
            && labels.iter().all(|label| !label.is_empty());
        let encoding =
            match labels.iter().position(|label| label.eq_ignore_ascii_case(VALUE_CHANNEL)) {
                None if is_one_hot => Encoding::OneHot(labels),
                row => Encoding::Code(row.unwrap_or(0)),
            };
        let idle = match header.sends() {
            Some(Sends::Markers { idle }) => idle,
            _ => &[][..],
        };
        Self {
            encoding,
            idle,
            has_rate: header.sample_rate > 0.0,
            has_begun: false,
            codes: Codes::default(),
        }
    }

    /// From the first channel of a sample of text.
    pub fn of_text(&self, bytes: &[u8]) -> Option<String> {
        Some(until_nul(bytes))
            .filter(|label| !label.is_empty() && !self.idle.contains(&label.trim()))
    }

    /// From a sample's channels. If the stream `is_sampled`, a code lasts until it changes.
    pub fn of_numbers(&mut self, values: &[f64], is_sampled: bool) -> Vec<String> {
        let code = match &self.encoding {
            Encoding::Code(row) => values.get(*row).copied().unwrap_or(f64::NAN),
            Encoding::OneHot(labels) => {
                let hot = labels.iter().zip(values).filter(|(_, value)| value.is_normal());
                return hot.map(|(label, _)| label.clone()).collect();
            }
        };
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        let onset = self.codes.onset(code);
        let label = match code {
            _ if is_sampled => onset,
            // The first sample of a stream that may turn out to be sampled.
            NO_CHANGE if self.has_rate && is_first => None,
            // With a stated rate, a zero means no marker.
            0.0 if self.has_rate => None,
            _ => Some(code.to_string()),
        };
        label.into_iter().filter(|label| !self.idle.contains(&label.as_str())).collect()
    }
}
