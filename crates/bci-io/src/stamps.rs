//! The time of each sample, from stamps that jitter, come in bursts and may skip samples.
//!
//! Sampling is regular, so a line through the stamps is nearer the truth than they are. But a line
//! must not span a dropout, which it would spread over the whole recording.

use std::collections::VecDeque;
use std::ops::Range;

use linalg_core::statistics::median_in_place;

/// A late burst has caught up within this time, and a dropout never does.
const HORIZON_SECONDS: f64 = 2.0;
/// Stamps this far apart are of different bursts, so their errors are independent.
const BURST_SECONDS: f64 = 0.5;
/// A shorter dropout moves a response by less than its own width, so trials may span it.
pub(crate) const BREAK_SECONDS: f64 = 0.05;
/// A dropout exceeds this many deviations of the jitter.
const DEVIATIONS: f64 = 3.0;

#[derive(Default)]
pub(crate) struct Smoothed {
    pub times: Vec<f64>,
    /// The samples that follow a pause or a long dropout.
    pub breaks: Vec<usize>,
    /// The seconds lost in each dropout.
    dropouts: Vec<f64>,
    /// The most seconds that the stamps keep away from the line, if jitter does not explain it.
    wander: f64,
}

impl Smoothed {
    /// `pauses` are the samples after which the stamps start afresh, in order.
    pub fn new(stamps: &[f64], pauses: &[usize], sample_rate: f64) -> Self {
        let mut smoothed = Self::default();
        for stretch in between(pauses, stamps.len()) {
            smoothed.breaks.extend((stretch.start > 0).then_some(stretch.start));
            smoothed.add(&stamps[stretch], sample_rate);
        }
        smoothed
    }

    fn add(&mut self, stamps: &[f64], sample_rate: f64) {
        let clock = Clock::of(stamps, sample_rate);
        let mut dropouts = clock.dropouts();
        let mut times = lines(stamps, &dropouts);
        let is_long = |dropout: &Dropout| dropout.seconds >= BREAK_SECONDS.max(1.5 / sample_rate);
        if clock.wander(&times).is_some() {
            // The clock is unsteady, so small steps are no sign of lost samples.
            dropouts.retain(is_long);
            times = lines(stamps, &dropouts);
            self.wander = self.wander.max(clock.wander(&times).unwrap_or(0.0));
        }
        let first = self.times.len();
        self.breaks.extend(
            dropouts
                .iter()
                .filter(|dropout| is_long(dropout))
                .map(|dropout| first + dropout.sample),
        );
        self.dropouts.extend(dropouts.iter().map(|dropout| dropout.seconds));
        self.times.extend(times);
    }

    /// Keeps the breaks, but takes the stamps for the times.
    pub fn trust(&mut self, stamps: Vec<f64>) {
        self.times = stamps;
        self.wander = 0.0;
    }

    pub fn dropout_warning(&self) -> Option<String> {
        let longest = self.dropouts.iter().copied().reduce(f64::max)?;
        Some(format!(
            "the time stamps show {} dropout(s), of {:.3} s in all and {longest:.3} s at most; \
             those of {BREAK_SECONDS} s or more are breaks",
            self.dropouts.len(),
            self.dropouts.iter().sum::<f64>()
        ))
    }

    pub fn wander_warning(&self) -> Option<String> {
        (self.wander > 0.0).then(|| {
            format!(
                "the time stamps wander up to {:.3} s from a steady clock, so events may be misplaced by as much",
                self.wander
            )
        })
    }
}

struct Dropout {
    /// The first after it.
    sample: usize,
    seconds: f64,
}

/// The stamps of one stretch, against a steady clock.
struct Clock<'a> {
    stamps: &'a [f64],
    period: f64,
    /// r_i = t_i − i·period: how late each stamp is.
    delays: Vec<f64>,
    /// The deviation of a stamp's own error.
    jitter: f64,
    horizon: usize,
}

impl<'a> Clock<'a> {
    fn of(stamps: &'a [f64], sample_rate: f64) -> Self {
        let samples =
            |seconds: f64| ((seconds * sample_rate) as usize).clamp(8, stamps.len().max(8));
        let horizon = samples(HORIZON_SECONDS);
        // Dropouts lengthen the measured period, so it counts only if it is the shorter.
        let measured = median(differences(stamps, horizon)).map(|seconds| seconds / horizon as f64);
        let period =
            measured.filter(|&period| period > 0.0).unwrap_or(f64::MAX).min(sample_rate.recip());
        let delays: Vec<_> = stamps
            .iter()
            .enumerate()
            .map(|(at, stamp)| stamp - stamps[0] - at as f64 * period)
            .collect();
        let changes = differences(&delays, samples(BURST_SECONDS).min(stamps.len() / 2).max(1));
        let usual = median(changes.clone()).unwrap_or(0.0);
        let spread =
            median(changes.iter().map(|change| (change - usual).abs()).collect()).unwrap_or(0.0);
        // For a difference of two normal errors, the median deviation is 0.6745·√2·σ.
        Self { stamps, period, delays, jitter: spread / 0.954, horizon }
    }

    /// A dropout is where the delay steps up and stays up.
    fn dropouts(&self) -> Vec<Dropout> {
        let least = (0.6 * self.period).max(DEVIATIONS * self.jitter);
        let floors = floors(&self.delays, self.horizon);
        let mut dropouts = Vec::<Dropout>::new();
        for sample in 1..self.delays.len() {
            let step = floors[sample] - floors[sample - 1];
            if step.is_nan() || step <= 0.5 * least {
                continue;
            }
            // One early stamp raises the floor too when it has passed, but not the median.
            let since = dropouts.last().map_or(0, |last| last.sample);
            let before = &self.delays[since.max(sample.saturating_sub(self.horizon))..sample];
            let after = &self.delays[sample..self.delays.len().min(sample + self.horizon)];
            let shift =
                median(thinned(after)).unwrap_or(0.0) - median(thinned(before)).unwrap_or(0.0);
            // At the end, a late burst has no time to catch up.
            let can_tell = after.len() >= self.horizon / 4;
            if shift > least && can_tell {
                dropouts.push(Dropout { sample, seconds: step.min(shift) });
            }
        }
        dropouts
    }

    /// How far the stamps keep away from these times for seconds on end, if that is over a sample.
    fn wander(&self, times: &[f64]) -> Option<f64> {
        let errors: Vec<_> =
            self.stamps.iter().zip(times).map(|(stamp, time)| stamp - time).collect();
        let typical =
            errors.chunks_exact(self.horizon).filter_map(|errors| median(thinned(errors)));
        let largest = typical.map(f64::abs).reduce(f64::max)?;
        (largest > self.period.max(DEVIATIONS * self.jitter)).then_some(largest)
    }
}

/// The least of each value and the `count - 1` after it.
fn floors(values: &[f64], count: usize) -> Vec<f64> {
    let mut floors = vec![0.0; values.len()];
    let mut candidates = VecDeque::<usize>::new();
    for at in (0..values.len()).rev() {
        while candidates.back().is_some_and(|&later| values[later] >= values[at]) {
            candidates.pop_back();
        }
        candidates.push_back(at);
        if candidates[0] >= at + count {
            candidates.pop_front();
        }
        floors[at] = values[candidates[0]];
    }
    floors
}

fn differences(values: &[f64], lag: usize) -> Vec<f64> {
    values.iter().zip(values.iter().skip(lag)).map(|(first, later)| later - first).collect()
}

/// Enough of them for a median.
fn thinned(values: &[f64]) -> Vec<f64> {
    const ENOUGH: usize = 512;
    values.iter().copied().step_by((values.len() / ENOUGH) | 1).collect()
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    if values.is_empty() { None } else { Some(median_in_place(&mut values)) }
}

fn between(cuts: &[usize], length: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = std::iter::once(0).chain(cuts.iter().copied());
    let ends = cuts.iter().copied().chain([length]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|range| !range.is_empty())
}

/// A least-squares line between each two dropouts.
fn lines(stamps: &[f64], dropouts: &[Dropout]) -> Vec<f64> {
    let cuts: Vec<_> = dropouts.iter().map(|dropout| dropout.sample).collect();
    let fitted = |piece: Range<usize>| {
        let line = Line::fit(piece.clone().map(|at| (at as f64, stamps[at], 1.0)));
        piece.map(move |at| line.at(at as f64))
    };
    between(&cuts, stamps.len()).flat_map(fitted).collect()
}

pub(crate) struct Line {
    through: (f64, f64),
    slope: f64,
}

impl Line {
    /// Least squares through `(x, y, weight)`.
    pub fn fit(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> Self {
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

    pub fn at(&self, x: f64) -> f64 {
        self.through.1 + self.slope * (x - self.through.0)
    }
}
