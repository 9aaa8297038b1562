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
    let together = stamps.windows(2).filter(|pair| (pair[1] - pair[0]).abs() < TOGETHER * period);
    together.count() as f64 > SHARE_TOGETHER * stamps.len() as f64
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
