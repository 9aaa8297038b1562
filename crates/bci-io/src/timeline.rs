//! From seconds to samples, in a recording that may have gaps and a clock of its own.

use crate::clock::Stamps;

/// When each sample was taken, in seconds since the first.
enum Times {
    /// The first sample of each unbroken stretch, and its time.
    Stretches(Vec<(usize, f64)>),
    /// Each sample's time, and the samples that follow a gap.
    Stamps(Vec<f64>, Vec<usize>),
}

pub(crate) struct Timeline {
    pub sample_rate: f64,
    times: Times,
    /// The time of the first sample on the recording's own clock, if it has one.
    pub origin: Option<f64>,
    /// The number of the first sample as its recorder counted, from 0.
    pub first_sample: f64,
}

impl Timeline {
    pub fn unbroken(sample_rate: f64) -> Self {
        Self::of_stretches(sample_rate, [])
    }

    /// From the seconds of some samples. One that is over a sample from where it should be starts a stretch.
    pub fn of_stretches(sample_rate: f64, known: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let mut stretches = vec![(0, 0.0)];
        for (sample, seconds) in known {
            let (first, began) = stretches[stretches.len() - 1];
            if ((seconds - began) * sample_rate - (sample - first) as f64).abs() > 1.0 {
                stretches.push((sample, seconds));
            }
        }
        Self { sample_rate, times: Times::Stretches(stretches), origin: None, first_sample: 0.0 }
    }

    /// From every sample's time on the recording's clock.
    pub fn of_stamps(sample_rate: f64, mut stamps: Vec<f64>, breaks: Vec<usize>) -> Self {
        let Some(&origin) = stamps.first() else { return Self::unbroken(sample_rate) };
        for stamp in stamps.iter_mut() {
            *stamp -= origin;
        }
        Self {
            sample_rate,
            times: Times::Stamps(stamps, breaks),
            origin: Some(origin),
            first_sample: 0.0,
        }
    }

    /// From a column of times, unless they are no seconds at this rate.
    pub fn of_column(sample_rate: f64, stamps: Vec<f64>) -> Option<Self> {
        let stamps = Stamps::new(&stamps, &[]);
        stamps.rate.filter(|rate| (0.8..1.25).contains(&(rate.hertz / sample_rate)))?;
        let found = stamps.times(sample_rate);
        Some(Self::of_stamps(sample_rate, found.times, found.breaks))
    }

    /// For a recording that was cut from a longer one, whose clock and count it keeps.
    pub fn starting_at(sample_rate: f64, first_sample: f64) -> Self {
        Self {
            origin: Some(first_sample / sample_rate),
            first_sample,
            ..Self::unbroken(sample_rate)
        }
    }

    pub fn breaks(&self) -> Vec<usize> {
        match &self.times {
            Times::Stretches(stretches) => stretches.iter().map(|stretch| stretch.0).collect(),
            Times::Stamps(_, breaks) => breaks.clone(),
        }
    }

    /// The sample nearest to a time since the first, or NaN within a gap. It may lie beyond the ends.
    pub fn sample(&self, seconds: f64) -> f64 {
        self.locate(seconds).unwrap_or(f64::NAN)
    }

    /// The first sample and the length of a span of time. Its ends may lie in gaps.
    pub fn span(&self, seconds: f64, duration: f64) -> (f64, f64) {
        let [first, end] = [seconds, seconds + duration]
            .map(|time| self.locate(time).unwrap_or_else(|next| next as f64));
        if end > first { (first, end - first) } else { (self.sample(seconds), 0.0) }
    }

    /// The error is the sample that follows the gap.
    fn locate(&self, seconds: f64) -> Result<f64, usize> {
        if seconds.is_nan() {
            return Ok(f64::NAN);
        }
        let since = |began: f64| ((seconds - began) * self.sample_rate).round();
        match &self.times {
            Times::Stretches(stretches) => {
                let next = stretches.partition_point(|stretch| since(stretch.1) >= 0.0).max(1);
                let (first, began) = stretches[next - 1];
                let sample = first as f64 + since(began);
                match stretches.get(next) {
                    Some(&(after, _)) if sample >= after as f64 => Err(after),
                    _ => Ok(sample),
                }
            }
            Times::Stamps(stamps, breaks) => {
                let after = stamps.partition_point(|&stamp| stamp < seconds);
                let last = stamps.len() - 1;
                if after == 0 || after > last {
                    let end = after.min(last);
                    return Ok(end as f64 + since(stamps[end]));
                }
                let distance = |sample: usize| (stamps[sample] - seconds).abs() * self.sample_rate;
                let nearest =
                    if distance(after - 1) <= distance(after) { after - 1 } else { after };
                let is_in_gap = breaks.binary_search(&after).is_ok() && distance(nearest) > 1.0;
                if is_in_gap { Err(after) } else { Ok(nearest as f64) }
            }
        }
    }
}
