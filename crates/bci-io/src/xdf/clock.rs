//! A stream's time stamps on the recorder's clock, with pyxdf's thresholds.

use super::chunks::Stream;

/// A clock was reset if its offset jumps by this many seconds, after this many without a measurement.
const RESET: (f64, f64) = (1.0, 5.0);
/// Offsets further from the line than this count less, because they were delayed in the network.
const OUTLIER_SECONDS: f64 = 1e-4;
/// A gap must exceed both, since wireless senders stamp samples in bursts.
const GAP_SECONDS: f64 = 1.0;
const GAP_SAMPLES: f64 = 500.0;

/// Each sample's time, and the samples that start an unbroken stretch.
pub(super) fn times(stream: &Stream) -> (Vec<f64>, Vec<usize>) {
    let mut times = synchronised(&stream.stamps, &stream.offsets);
    let rate = stream.header.sample_rate;
    let mut starts = vec![0];
    if rate == 0.0 {
        return (times, starts);
    }
    let gap = GAP_SECONDS.max(GAP_SAMPLES / rate);
    for stretch in times.chunk_by_mut(|a, b| (b - a).abs() <= gap) {
        starts.push(starts[starts.len() - 1] + stretch.len());
        // The sampling is regular and the stamps jitter, so a line through them is nearer the truth.
        if !stream.header.drops_samples {
            let line = Line::fit(stretch.iter().enumerate().map(|(at, &t)| (at as f64, t, 1.0)));
            stretch.iter_mut().enumerate().for_each(|(at, time)| *time = line.at(at as f64));
        }
    }
    starts.pop();
    (times, starts)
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
        let line = Line::fit_robustly(era);
        for stamp in rest.split_off_mut(..count).unwrap_or_default() {
            *stamp += line.at(*stamp);
        }
    }
    times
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

    /// Minimises Huber's loss by reweighting.
    fn fit_robustly(points: &[(f64, f64)]) -> Self {
        (0..50).fold(Self::fit(points.iter().map(|&(x, y)| (x, y, 1.0))), |line, _| {
            let weight = |x, y: f64| (OUTLIER_SECONDS / (y - line.at(x)).abs()).min(1.0);
            Self::fit(points.iter().map(|&(x, y)| (x, y, weight(x, y))))
        })
    }

    fn at(&self, x: f64) -> f64 {
        self.through.1 + self.slope * (x - self.through.0)
    }
}
