//! The times of the latest samples, on the signal's clock, so that a marker finds its sample.

use std::collections::VecDeque;

/// A stream keeps samples for 10 s after a trial's end, and trials are shorter than the rest.
const KEPT_SECONDS: f64 = 120.0;
const MOST_RUNS: usize = 4096;
/// The clock's estimate moves little within this time, so one run serves.
const RUN_SECONDS: f64 = 0.25;

/// Samples at regular times.
#[derive(Debug, Clone, Copy)]
struct Run {
    first: u64,
    count: u64,
    time: f64,
    period: f64,
}

#[derive(Debug, Default)]
pub struct Timeline {
    runs: VecDeque<Run>,
}

impl Run {
    fn end_time(&self) -> f64 {
        self.time + self.count as f64 * self.period
    }
}

impl Timeline {
    pub fn add(&mut self, first: u64, count: usize, time: f64, period: f64) {
        let count = count as u64;
        if let Some(last) = self.runs.back_mut()
            && last.first + last.count == first
            && (last.end_time() - time).abs() < 0.01 * period
            && time - last.time < RUN_SECONDS
        {
            last.count += count;
            return;
        }
        while self.runs.len() >= MOST_RUNS
            || self.runs.len() > 1 && self.runs[1].time < time - KEPT_SECONDS
        {
            self.runs.pop_front();
        }
        self.runs.push_back(Run { first, count, time, period });
    }

    /// When the sample after the latest is due.
    pub fn end_time(&self) -> Option<f64> {
        self.runs.back().map(Run::end_time)
    }

    /// Puts the times so far on another clock.
    pub fn shift(&mut self, seconds: f64) {
        for run in self.runs.iter_mut() {
            run.time += seconds;
        }
    }

    /// The nearest sample, which may be a lost one or lie ahead. `None` before the samples that are kept.
    pub fn sample_at(&self, time: f64) -> Option<u64> {
        // After the stamps have jumped back, a time means its latest occurrence.
        let index = self.runs.iter().rposition(|run| run.time - run.period / 2.0 <= time)?;
        let run = &self.runs[index];
        let sample = run.first.saturating_add(((time - run.time) / run.period).round() as u64);
        Some(self.runs.get(index + 1).map_or(sample, |next| sample.min(next.first)))
    }

    pub fn time_of(&self, sample: u64) -> Option<f64> {
        let run = self.runs.iter().rfind(|run| run.first <= sample)?;
        Some(run.time + (sample - run.first) as f64 * run.period)
    }
}
