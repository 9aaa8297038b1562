//! The latest filtered samples.

use std::collections::VecDeque;

use anyhow::{Result, bail};
use ndarray::{Array2, s};

#[derive(Debug, Clone)]
pub(super) struct History {
    /// `(channel, sample)`. Sample `n` is in column `n` modulo their number.
    ring: Array2<f64>,
    /// The unbroken stretches that the ring still holds a part of, but for the current one.
    closed: VecDeque<std::ops::Range<u64>>,
    /// The current stretch.
    start: u64,
    pub end: u64,
}

impl History {
    pub fn new(channels: usize, samples: usize) -> Self {
        Self { ring: Array2::zeros((channels, samples)), closed: VecDeque::new(), start: 0, end: 0 }
    }

    fn column(&self, sample: u64) -> usize {
        (sample % self.ring.ncols() as u64) as usize
    }

    fn oldest(&self) -> u64 {
        self.end.saturating_sub(self.ring.ncols() as u64)
    }

    /// The samples since the last break.
    pub fn unbroken(&self) -> u64 {
        self.end - self.start
    }

    pub fn push(&mut self, frame: &[f64]) {
        let column = self.column(self.end);
        for (entry, value) in self.ring.column_mut(column).iter_mut().zip(frame) {
            *entry = *value;
        }
        self.end += 1;
    }

    pub fn restart(&mut self, lost: u64) {
        self.closed.extend((self.end > self.start).then_some(self.start..self.end));
        // Far below the largest number, so that counting on can never overflow.
        self.end = self.end.saturating_add(lost).min(u64::MAX / 2).max(self.end);
        self.start = self.end;
        while self.closed.front().is_some_and(|stretch| stretch.end <= self.oldest()) {
            self.closed.pop_front();
        }
    }

    /// `(channel, sample)`, and each channel's range in it.
    pub fn window(&self, first: i128, length: usize) -> Result<(Array2<f64>, Vec<f64>)> {
        let covers = |stretch: &std::ops::Range<u64>| {
            first >= stretch.start.into() && first + length as i128 <= stretch.end.into()
        };
        if first >= 0 && first < self.oldest().into() {
            bail!("its samples are too old or were lost");
        } else if !covers(&(self.start..self.end)) && !self.closed.iter().any(covers) {
            bail!("its trial reaches across a gap or the start");
        }
        let column = self.column(first as u64);
        let before_wrap = length.min(self.ring.ncols() - column);
        let mut window = Array2::zeros((self.ring.nrows(), length));
        window
            .slice_mut(s![.., ..before_wrap])
            .assign(&self.ring.slice(s![.., column..column + before_wrap]));
        window
            .slice_mut(s![.., before_wrap..])
            .assign(&self.ring.slice(s![.., ..length - before_wrap]));
        // A few samples tell a dead channel, and this is on the path to a decision.
        let stride = (length / 16).clamp(1, 8);
        let range = |row: ndarray::ArrayView1<f64>| {
            let spread = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
            let (low, high) = row.slice(s![..;stride]).iter().fold((f64::MAX, f64::MIN), spread);
            high - low
        };
        let ranges = window.outer_iter().map(range).collect();
        Ok((window, ranges))
    }
}
