//! A stream's time stamps on the recorder's clock, with pyxdf's thresholds.

use super::chunks::Stream;
use crate::clock::{MeasuredRate, SampleTimes, Stamps, UNIX_SECONDS};

/// A clock was reset if its offset jumps by this many seconds, after this many without a measurement.
const RESET: (f64, f64) = (1.0, 5.0);
/// Offsets further from the line than this count less, because they were delayed in the network.
const OUTLIER_SECONDS: f64 = 1e-4;

/// Each sample's stamp, as it is.
pub(super) fn stamps(stream: &Stream) -> Vec<f64> {
    synchronised(&stream.stamps, &stream.offsets)
}

/// The times of a stream that is sampled at this rate, and the rate that its stamps show.
pub(super) fn times(stream: &Stream, sample_rate: f64) -> (SampleTimes, Option<MeasuredRate>) {
    let seconds = stamps(stream);
    let stamps = Stamps::new(&seconds, &[]);
    let mut found = stamps.times(sample_rate);
    if stream.header.drops_samples {
        found.trust(seconds);
    }
    (found, stamps.rate)
}

/// Senders state a rate for markers that have none. Then the usual step is far longer than stated.
pub(super) fn is_regular(stream: &Stream) -> bool {
    let rate = stream.header.sample_rate;
    let steps = stream.stamps.windows(2).map(|pair| (pair[1] - pair[0]) * rate);
    rate > 0.0 && 2 * steps.filter(|&periods| periods > 1.5).count() < stream.stamps.len()
}

fn synchronised(stamps: &[f64], offsets: &[(f64, f64)]) -> Vec<f64> {
    let continues = |a: &(f64, f64), b: &(f64, f64)| {
        b.0 >= a.0 && ((b.1 - a.1).abs() <= RESET.0 || b.0 - a.0 <= RESET.1)
    };
    let eras: Vec<&[(f64, f64)]> = offsets.chunk_by(continues).collect();
    let mut times = stamps.to_vec();
    let mut rest = times.as_mut_slice();
    for (index, era) in eras.iter().enumerate() {
        let end = era[era.len() - 1].0;
        let is_later = |stamp: &f64| {
            eras.get(index + 1).is_some_and(|next| (stamp - end).abs() >= (stamp - next[0].0).abs())
        };
        let count = rest.iter().position(is_later).unwrap_or(rest.len());
        let line = robust_line(era);
        let start = era[0].0;
        for stamp in rest.split_off_mut(..count).unwrap_or_default() {
            // Offsets between LSL's clocks say nothing of Unix time, nor of a drift beyond their own span.
            if UNIX_SECONDS.contains(stamp) == UNIX_SECONDS.contains(&start) {
                *stamp += line.at(stamp.max(start).min(end));
            }
        }
    }
    times
}

/// Minimises Huber's loss by reweighting.
fn robust_line(points: &[(f64, f64)]) -> Line {
    (0..50).fold(Line::fit(points.iter().map(|&(x, y)| (x, y, 1.0))), |line, _| {
        let weight = |x, y: f64| (OUTLIER_SECONDS / (y - line.at(x)).abs()).min(1.0);
        Line::fit(points.iter().map(|&(x, y)| (x, y, weight(x, y))))
    })
}

struct Line {
    through: (f64, f64),
    slope: f64,
}

impl Line {
    /// Least squares through `(x, y, weight)`.
    fn fit(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Self {
        let sum = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
            points.clone().map(|(x, y, weight)| weight * of(x, y)).sum()
        };
        let total = sum(&|_, _| 1.0);
        let x0 = sum(&|x, _| x) / total;
        let y0 = sum(&|_, y| y) / total;
        let spread = sum(&|x, _| (x - x0).powi(2));
        let slope = if spread > 0.0 { sum(&|x, y| (x - x0) * (y - y0)) / spread } else { 0.0 };
        Self { through: (x0, y0), slope }
    }

    fn at(&self, x: f64) -> f64 {
        self.through.1 + self.slope * (x - self.through.0)
    }
}
