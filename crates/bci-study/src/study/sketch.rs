//! A few numbers that tell a trial from every other, whatever its format, unit or order of channels.

use ndarray::ArrayView2;

/// A sketch has so many values. With fewer than the least, two trials could agree by chance.
const MOST_VALUES: usize = 32;
const LEAST_VALUES: usize = 12;
/// In deviations. Rounding to 16 bits moves a value by about 0.01, and another trial by about 1.
const TOLERANCE: f32 = 0.1;

/// How far the signal moves between evenly spaced times, ‖x(tₖ₊₁) − x(tₖ)‖, standardised over k.
#[derive(Debug, Clone)]
pub struct Sketch(Box<[f32]>);

impl Sketch {
    /// `None` for a `(channel, sample)` trial that is too short, or that moves steadily or not at all.
    pub fn of(trial: ArrayView2<f64>) -> Option<Self> {
        let last = trial.ncols().checked_sub(1).filter(|&last| last >= LEAST_VALUES)?;
        let count = MOST_VALUES.min(last);
        let distance = |step: usize| {
            let [from, to] = [step, step + 1].map(|at| trial.column(at * last / count));
            from.iter().zip(to).map(|(from, to)| (to - from).powi(2)).sum::<f64>().sqrt()
        };
        let distances: ndarray::Array1<f64> = (0..count).map(distance).collect();
        let (mean, deviation) = (distances.mean()?, distances.std(0.0));
        // A sparse signal, such as a few spikes, can recur.
        let moves = distances.iter().filter(|&&distance| distance > 0.0).count() >= LEAST_VALUES;
        let standard = distances.iter().map(|distance| ((distance - mean) / deviation) as f32);
        (moves && deviation > 1e-6 * mean).then(|| Self(standard.collect()))
    }

    pub fn matches(&self, other: &Self) -> bool {
        self.is_within(other, TOLERANCE)
    }

    /// Whether they are so alike that more such trials could match by chance.
    pub fn resembles(&self, other: &Self) -> bool {
        self.is_within(other, 4.0 * TOLERANCE)
    }

    fn is_within(&self, other: &Self, limit: f32) -> bool {
        self.0.len() == other.0.len()
            && self.0.iter().zip(&other.0).all(|(a, b)| (a - b).abs() <= limit)
    }
}
