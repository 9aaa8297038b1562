//! A stream's time stamps on the recorder's clock, with pyxdf's thresholds.

use super::chunks::Stream;
use crate::clock::{FittedLine, MeasuredRate, SampleTimes, Stamps, UNIX_SECONDS};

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
fn robust_line(points: &[(f64, f64)]) -> FittedLine {
    (0..50).fold(FittedLine::fit(points.iter().map(|&(x, y)| (x, y, 1.0))), |line, _| {
        let weight = |x, y: f64| (OUTLIER_SECONDS / (y - line.at(x)).abs()).min(1.0);
        FittedLine::fit(points.iter().map(|&(x, y)| (x, y, weight(x, y))))
    })
}
