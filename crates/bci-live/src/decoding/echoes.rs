//! Markers that come both in a stream and in the signal's trigger channel, as Emotiv's do.

use std::collections::VecDeque;

/// Markers come at most 10 s late, and a speller flashes some ten times in a second.
const REMEMBERED: usize = 256;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    Channel,
    Stream,
}

/// The latest markers that have had no echo yet.
#[derive(Default)]
pub struct Echoes(VecDeque<(Origin, u64, String)>);

impl Echoes {
    /// Whether this label has come the other way, within `reach` samples.
    pub fn is_echo(&mut self, origin: Origin, sample: u64, label: &str, reach: u64) -> bool {
        let original = self.0.iter().position(|earlier| {
            earlier.0 != origin && earlier.1.abs_diff(sample) <= reach && earlier.2 == label
        });
        if let Some(place) = original {
            self.0.remove(place);
            return true;
        } else if self.0.len() == REMEMBERED {
            self.0.pop_front();
        }
        self.0.push_back((origin, sample, label.into()));
        false
    }
}

#[cfg(test)]
mod tests {
    use super::Origin::{Channel, Stream};
    use super::*;

    #[test]
    fn only_the_same_label_at_the_same_time_from_the_other_origin_is_an_echo() {
        let mut echoes = Echoes::default();
        let markers = [
            (Channel, 100, "1"),
            (Channel, 102, "1"),
            (Stream, 101, "2"),
            (Stream, 99, "1"),
            (Stream, 200, "1"),
        ];
        let found =
            markers.map(|(origin, sample, label)| echoes.is_echo(origin, sample, label, 12));
        assert_eq!(found, [false, false, false, true, false]);
    }
}
