//! Which clock a sender stamps with, and so which offsets take its stamps to ours.
//!
//! liblsl measures the sender's LSL clock. muse-lsl and BlueMuse stamp with Unix time instead, which
//! this machine can read beside its own LSL clock. A recording gets the offsets that apply, so
//! any reader of XDF puts its streams on one clock.

use std::collections::VecDeque;
use std::time::{SystemTime, UNIX_EPOCH};

use bci_io::internal::UNIX_SECONDS;

/// So many of liblsl's measurements wait for a stream's first stamp.
const MOST_WAITING: usize = 15;
/// Unix time is read as often as liblsl measures, in seconds.
const BETWEEN_READINGS: f64 = 2.0;

#[derive(Debug, Default)]
pub struct SenderClock {
    /// `None` until a stamp has shown it.
    is_unix: Option<bool>,
    /// A time on the sender's LSL clock, and how far ours was ahead.
    waiting: VecDeque<(f64, f64)>,
    /// When Unix time was last read, on our clock.
    read_at: Option<f64>,
}

impl SenderClock {
    /// Takes one of liblsl's measurements.
    pub fn measured(&mut self, time: f64, offset: f64) {
        if self.waiting.len() == MOST_WAITING {
            self.waiting.pop_front();
        }
        self.waiting.push_back((time, offset));
    }

    /// Takes a stamp. The first one decides.
    pub fn stamped(&mut self, stamp: f64) {
        if stamp.is_finite() {
            self.is_unix.get_or_insert(UNIX_SECONDS.contains(&stamp));
        }
    }

    pub fn is_unix(&self) -> bool {
        self.is_unix == Some(true)
    }

    /// The offsets that are new: a time on the clock of the stamps, and how far ours was ahead.
    pub fn offsets(&mut self, now: impl Fn() -> f64) -> Vec<(f64, f64)> {
        match self.is_unix {
            None => Vec::new(),
            Some(false) => self.waiting.drain(..).collect(),
            Some(true) if self.read_at.is_some_and(|at| now() - at < BETWEEN_READINGS) => {
                Vec::new()
            }
            Some(true) => {
                self.read_at = Some(now());
                vec![read_unix_time(now)]
            }
        }
    }
}

pub fn unix_time() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0.0, |since| since.as_secs_f64())
}

/// Unix time, and how far our clock is ahead of it. Of a few readings, the one that was held up least.
pub fn read_unix_time(now: impl Fn() -> f64) -> (f64, f64) {
    let read = || {
        let before = now();
        let unix = unix_time();
        let after = now();
        (after - before, (unix, (before + after) / 2.0 - unix))
    };
    let mut readings = [read(), read(), read()];
    readings.sort_by(|a, b| a.0.total_cmp(&b.0));
    readings[0].1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_are_those_of_the_clock_that_the_stamps_are_on() {
        let mut lsl = SenderClock::default();
        lsl.measured(500.0, 1500.0);
        assert_eq!(lsl.offsets(|| 2000.0), []);
        lsl.stamped(500.1);
        assert_eq!(lsl.offsets(|| 2000.0), [(500.0, 1500.0)]);

        let mut unix = SenderClock::default();
        unix.measured(500.0, 1500.0);
        let stamp = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs_f64();
        unix.stamped(stamp);
        let offsets = unix.offsets(|| 2000.0);
        assert!(offsets.len() == 1 && (stamp + offsets[0].1 - 2000.0).abs() < 1.0, "{offsets:?}");
        assert_eq!((unix.offsets(|| 2001.0).len(), unix.offsets(|| 2002.0).len()), (0, 1));
    }
}
