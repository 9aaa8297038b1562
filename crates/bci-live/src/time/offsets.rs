//! A sender's clock against ours, from liblsl's measurements.

use std::collections::VecDeque;

use linalg_core::statistics::median;

/// liblsl measures every 2 s, so these span half a minute.
const KEPT: usize = 15;
/// A step of so many seconds is a clock that was set, and no delay in the network.
const RESET: f64 = 0.25;
/// Crystals differ by less.
const MOST_DRIFT: f64 = 1e-3;

#[derive(Debug, Default)]
pub struct Offsets {
    /// A time on the sender's clock, and how far ours was ahead.
    measured: VecDeque<(f64, f64)>,
    /// The line through them: a point and the slope.
    line: Option<(f64, f64, f64)>,
}

impl Offsets {
    pub fn add(&mut self, time: f64, offset: f64) {
        if self.at(time).is_some_and(|expected| (offset - expected).abs() > RESET) {
            self.measured.clear();
        } else if self.measured.len() == KEPT {
            self.measured.pop_front();
        }
        self.measured.push_back((time, offset));
        // Theil and Sen's line, since a busy network delays single measurements. A few give no slope.
        let points = &self.measured;
        let slopes = points.iter().flat_map(|first| {
            let later = points.iter().filter(|second| second.0 > first.0 + 5.0);
            later.map(|second| (second.1 - first.1) / (second.0 - first.0))
        });
        let slope = median(slopes).clamp(-MOST_DRIFT, MOST_DRIFT);
        let level = median(points.iter().map(|point| point.1 + slope * (time - point.0)));
        self.line = Some((time, level, slope));
    }

    /// For a sender whose clock cannot be measured.
    pub fn assume_none(&mut self) {
        self.line.get_or_insert((0.0, 0.0, 0.0));
    }

    /// What takes this time on the sender's clock to ours.
    pub fn at(&self, time: f64) -> Option<f64> {
        // Stamps may be of any clock, and the slope must not run away with them.
        self.line.map(|(measured_at, level, slope)| {
            level + slope * (time - measured_at).clamp(-60.0, 60.0)
        })
    }

    /// The sender's time at this one of ours.
    pub fn to_sender(&self, local: f64) -> Option<f64> {
        let roughly = local - self.line?.1;
        Some(local - self.at(roughly)?)
    }
}
