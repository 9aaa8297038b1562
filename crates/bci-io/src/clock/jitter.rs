//! How a sender's stamps err.

use linalg_core::statistics::median;

use super::bursts;

/// For a difference of two normal errors, the median size is 0.6745·√2·σ.
pub const MEDIAN_DIFFERENCE: f64 = 0.954;
/// Fewer bursts do not show their jitter. It is then taken to be a scheduler's tick, in seconds.
const FEW_BURSTS: usize = 8;
const TICK: f64 = 0.01;
/// The longest chunk that a sender stamps as a whole, and the longest lag that is compared, in seconds.
const LONGEST_CHUNK: f64 = 1.5;
const LONGEST_LAG: f64 = 1.0 / 3.0;
/// Enough values for a median.
const ENOUGH: usize = 1 << 14;

#[derive(Debug, Clone, Copy, Default)]
pub struct Jitter {
    /// Of a stamp, or of a burst's last one, in seconds.
    pub deviation: f64,
    /// So many samples in a row share an error.
    pub span: usize,
    /// Whether samples are stamped as they arrive, in bursts.
    pub on_arrival: bool,
}

impl Jitter {
    pub fn of(stamps: &[f64], period: f64) -> Self {
        let on_arrival = bursts::are_bursts(stamps, period);
        let dated: Vec<usize> =
            if on_arrival { bursts::ends(stamps, period) } else { (0..stamps.len()).collect() };
        // How much later each stamp is than the one before it predicts.
        let change = |pair: &[usize]| {
            stamps[pair[1]] - stamps[pair[0]] - (pair[1] - pair[0]) as f64 * period
        };
        let mut changes: Vec<f64> = dated.windows(2).map(change).collect();
        let is_rise = |change: f64| change > period / 2.0;
        let rises = changes.iter().filter(|&&change| is_rise(change)).count();
        let falls: Vec<f64> =
            changes.iter().map(|change| -change).filter(|&fall| is_rise(fall)).collect();
        // Jitter goes both ways, and lost samples only one.
        let are_losses = rises > 4 * falls.len();
        if are_losses {
            for change in changes.iter_mut().filter(|change| is_rise(**change)) {
                *change = 0.0;
            }
        }
        let usual = median(thinned(&changes).map(|change| change.abs())) / MEDIAN_DIFFERENCE;
        let chunk = stamps.len() / (rises + falls.len() + 1);
        let has_late_chunks = usual < 0.02 * period
            && !are_losses
            && falls.len() <= 4 * rises
            && chunk as f64 * period <= LONGEST_CHUNK;
        let span = stamps.len() / dated.len().max(1);
        let (mut deviation, span) = if has_late_chunks && !falls.is_empty() {
            (median(falls) / MEDIAN_DIFFERENCE, chunk.max(span))
        } else if on_arrival {
            (usual, span)
        } else {
            (over_lags(&changes, period), span)
        };
        if on_arrival && dated.len() < FEW_BURSTS {
            deviation = deviation.max(TICK);
        }
        Self { deviation, span: span.min((LONGEST_CHUNK / period) as usize), on_arrival }
    }
}

fn thinned(values: &[f64]) -> impl Iterator<Item = &f64> {
    values.iter().step_by((values.len() / ENOUGH) | 1)
}

/// From changes over many lags, since neighbours may share an error, and errors may repeat at some lags.
fn over_lags(changes: &[f64], period: f64) -> f64 {
    let mut delays = vec![0.0];
    for change in changes {
        delays.push(delays[delays.len() - 1] + change);
    }
    let lags = (delays.len() / 3).min((LONGEST_LAG / period) as usize).max(1);
    // Multiplying the index by a large prime spreads the lags evenly, with no random numbers.
    let change = |index: usize| {
        Some((delays.get(index + 1 + index % lags * 7919 % lags)? - delays[index]).abs())
    };
    let indices = (0..delays.len()).step_by((delays.len() / ENOUGH) | 1);
    median(indices.filter_map(change)) / MEDIAN_DIFFERENCE
}
