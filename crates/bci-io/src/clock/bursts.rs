//! Samples that arrive together, and are stamped on arrival.
//!
//! No sample arrives before it is taken. So a burst's last stamp is the nearest to the truth, and
//! the samples before it are dated back from there.

/// Stamps that are less than so many periods apart arrived together.
const TOGETHER: f64 = 0.5;
/// In bursts of two, half the steps are that short. Normal jitter makes at most a quarter so.
const SHARE_TOGETHER: f64 = 0.4;
/// A sender that is held up within a burst still takes less than this share of the time it covers.
const HELD_UP: f64 = 0.1;

pub fn are_bursts(stamps: &[f64], period: f64) -> bool {
    let steps = || stamps.windows(2).map(|pair| (pair[1] - pair[0]).abs() / period);
    let together = steps().filter(|&step| step < TOGETHER).count();
    // Steps that are all short are those of a higher rate, unless they are short enough for one burst.
    let is_higher_rate =
        steps().all(|step| step < 1.0) && steps().sum::<f64>() > HELD_UP * stamps.len() as f64;
    together as f64 > SHARE_TOGETHER * stamps.len() as f64 && !is_higher_rate
}

/// Whether a stamp belongs to the burst that precedes it.
pub fn continues(burst: &[f64], stamp: f64, period: f64) -> bool {
    let (Some(first), Some(last)) = (burst.first(), burst.last()) else { return true };
    (stamp - last).abs() < TOGETHER * period
        || (stamp - first).abs() < HELD_UP * burst.len() as f64 * period
}

/// The last sample of each burst.
pub fn ends(stamps: &[f64], period: f64) -> Vec<usize> {
    let mut ends = Vec::new();
    let mut first = 0;
    for next in 1..=stamps.len() {
        if !stamps.get(next).is_some_and(|&stamp| continues(&stamps[first..next], stamp, period)) {
            ends.push(next - 1);
            first = next;
        }
    }
    ends
}
