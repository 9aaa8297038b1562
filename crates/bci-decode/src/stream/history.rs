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

    /// Goes on at this sample, after a break.
    pub fn restart(&mut self, next: u64) {
        if self.end > self.start {
            self.closed.push_back(self.start..self.end);
        }
        self.end = self.end.max(next);
        self.start = self.end;
        while self.closed.front().is_some_and(|stretch| stretch.end <= self.oldest()) {
            self.closed.pop_front();
        }
    }

    /// `(channel, sample)`, with as many of the `context` samples before it as are there.
    pub fn window(&self, first: i128, length: usize, context: usize) -> Result<Array2<f64>> {
        let covers = |stretch: &std::ops::Range<u64>| {
            first >= stretch.start.into() && first + length as i128 <= stretch.end.into()
        };
        if first >= 0 && first < self.oldest().into() {
            bail!("its samples are too old or were lost");
        }
        let mut stretches =
            self.closed.iter().cloned().chain(std::iter::once(self.start..self.end));
        let Some(stretch) = stretches.find(covers) else {
            bail!("its trial reaches across a gap or the start");
        };
        let context = (context as u64).min(first as u64 - stretch.start.max(self.oldest()));
        let (first, length) = (first as u64 - context, length + context as usize);
        let column = self.column(first);
        let before_wrap = length.min(self.ring.ncols() - column);
        let mut window = Array2::zeros((self.ring.nrows(), length));
        window
            .slice_mut(s![.., ..before_wrap])
            .assign(&self.ring.slice(s![.., column..column + before_wrap]));
        window
            .slice_mut(s![.., before_wrap..])
            .assign(&self.ring.slice(s![.., ..length - before_wrap]));
        Ok(window)
    }
}
