//! From seconds to samples, in a recording that may have gaps.

pub(crate) struct Timeline {
    sample_rate: f64,
    /// The first sample of each unbroken stretch, and its time since the recording's first.
    stretches: Vec<(usize, f64)>,
}

impl Timeline {
    pub fn unbroken(sample_rate: f64) -> Self {
        Self { sample_rate, stretches: vec![(0, 0.0)] }
    }

    /// Notes a sample's time. One that is over a sample from where it should be starts a stretch.
    pub fn observe(&mut self, sample: usize, seconds: f64) {
        let (first, began) = self.stretches[self.stretches.len() - 1];
        if ((seconds - began) * self.sample_rate - (sample - first) as f64).abs() > 1.0 {
            self.stretches.push((sample, seconds));
        }
    }

    pub fn breaks(&self) -> Vec<usize> {
        self.stretches.iter().map(|stretch| stretch.0).collect()
    }

    /// The nearest sample, or NaN for a time within a gap.
    pub fn sample(&self, seconds: f64) -> f64 {
        let since = |began: f64| ((seconds - began) * self.sample_rate).round();
        let next = self.stretches.partition_point(|stretch| since(stretch.1) >= 0.0).max(1);
        let (first, began) = self.stretches[next - 1];
        let sample = first as f64 + since(began);
        let in_gap = self.stretches.get(next).is_some_and(|next| sample >= next.0 as f64);
        if in_gap { f64::NAN } else { sample }
    }
}
