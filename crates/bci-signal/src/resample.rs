//! Polyphase resampling with SciPy's Kaiser-windowed filter.

use std::collections::VecDeque;
use std::f64::consts::PI;

use linalg_core::vector::dot;
use ndarray::{Array2, s};

use crate::error::{require, require_positive};
use crate::{BadSpan, Error, Event, Recording};

const LARGEST_FACTOR: usize = 1000;
/// Zero crossings of the sinc on each side.
const CROSSINGS: usize = 10;
const KAISER_BETA: f64 = 5.0;

impl Recording {
    /// A copy at another rate, with events, breaks and bad spans moved to match.
    ///
    /// The ratio of rates is approximated by whole numbers up to 1000, and the copy states the
    /// rate that results. Each segment is continued by its end values.
    ///
    /// # Errors
    /// If the rate is not positive, or is too far from the present one.
    pub fn resample(&self, sample_rate: f64) -> Result<Self, Error> {
        require_positive("the new sample rate", sample_rate)?;
        let ratio = sample_rate / self.sample_rate;
        let expected = "within a factor of 1000 of the old one";
        require((1e-3..=1e3).contains(&ratio), "the new sample rate", expected, sample_rate)?;
        self.check_finite()?;
        let (up, down) = nearest_fraction(ratio);
        if up == down {
            return Ok(self.clone());
        }
        let resampler = Resampler::new(up, down);
        let segments = self.segments();
        let length_of = |samples: usize| (samples * up).div_ceil(down);
        let total = segments.iter().map(|segment| length_of(segment.len())).sum();
        let mut data = Array2::zeros((self.data.nrows(), total));
        let mut events = Vec::new();
        let mut breaks = Vec::new();
        let mut bad_spans = Vec::new();
        let mut start = 0;
        for segment in segments.into_iter().filter(|segment| !segment.is_empty()) {
            let length = length_of(segment.len());
            for (row, mut out) in self.data.rows().into_iter().zip(data.rows_mut()) {
                let samples = resampler.apply(&row.slice(s![segment.clone()]).to_vec(), length);
                out.slice_mut(s![start..start + length]).assign(&ndarray::aview1(&samples));
            }
            let moved = |sample: usize| {
                let offset = ((sample - segment.start) * up + down / 2) / down;
                start + offset.min(length - 1)
            };
            for event in self.events.iter().filter(|event| segment.contains(&event.sample)) {
                events.push(Event { sample: moved(event.sample), ..event.clone() });
            }
            for span in &self.bad_spans {
                let first = span.samples.start.max(segment.start);
                let end = span.samples.end.min(segment.end);
                if first < end {
                    let samples = moved(first)..moved(end).max(moved(first) + 1);
                    bad_spans.push(BadSpan::new(samples, &span.label));
                }
            }
            breaks.push(start);
            start += length;
        }
        Self::new(data, self.sample_rate * up as f64 / down as f64)?
            .with_channels(self.channels.clone())?
            .with_events(events)?
            .with_bad_spans(bad_spans)?
            .with_breaks(breaks)
    }
}

fn nearest_fraction(ratio: f64) -> (usize, usize) {
    let error = |&(up, down): &(usize, usize)| (up as f64 / down as f64 - ratio).abs();
    (1..=LARGEST_FACTOR)
        .map(|down| (((ratio * down as f64).round() as usize).clamp(1, LARGEST_FACTOR), down))
        .min_by(|a, b| error(a).total_cmp(&error(b)))
        .unwrap_or((1, 1))
}

#[derive(Debug, Clone)]
struct Resampler {
    up: usize,
    down: usize,
    /// Input samples on each side of an output sample.
    reach: usize,
    /// The taps for each of the `up` positions between two input samples.
    phases: Vec<Vec<f64>>,
}

impl Resampler {
    fn new(up: usize, down: usize) -> Self {
        let period = up.max(down) as f64;
        let half_length = CROSSINGS as f64 * period;
        let tap = |offset: f64| {
            let inside = 1.0 - (offset / half_length).powi(2);
            let angle = PI * offset / period;
            let sinc = if offset == 0.0 { 1.0 } else { angle.sin() / angle };
            if inside < 0.0 { 0.0 } else { sinc * bessel_i0(KAISER_BETA * inside.sqrt()) }
        };
        let reach = (half_length as usize).div_ceil(up) + 1;
        let phase = |phase: usize| {
            let offset = |index: usize| (index as f64 - reach as f64) * up as f64 - phase as f64;
            let taps: Vec<f64> = (0..=2 * reach).map(|index| tap(offset(index))).collect();
            // Unlike SciPy's, each phase sums to one, so a large offset leaves no ripple.
            let sum: f64 = taps.iter().sum();
            taps.into_iter().map(|tap| tap / sum).collect()
        };
        Self { up, down, reach, phases: (0..up).map(phase).collect() }
    }

    fn apply(&self, input: &[f64], length: usize) -> Vec<f64> {
        let first = input[0];
        let last = input.len() - 1;
        let padded: Vec<f64> = (0..input.len() + 2 * self.reach)
            .map(|index| input[index.saturating_sub(self.reach).min(last)] - first)
            .collect();
        let at =
            |position: usize| dot(&self.phases[position % self.up], &padded[position / self.up..]);
        (0..length).map(|index| first + at(index * self.down)).collect()
    }
}

/// [`Recording::resample`] a sample at a time. An output waits for the inputs within its filter's reach.
#[derive(Debug, Clone)]
pub struct RunningResampler {
    filter: Resampler,
    /// The latest inputs, each with a value for every channel.
    recent: VecDeque<Vec<f64>>,
    /// The numbers of the next input and the next output. Output k lies at input k·down/up.
    next_input: u64,
    next_output: u64,
}

impl RunningResampler {
    /// `ratio` is the new rate over the old.
    pub fn new(ratio: f64) -> Self {
        let (up, down) = nearest_fraction(ratio);
        Self {
            filter: Resampler::new(up, down),
            recent: VecDeque::new(),
            next_input: 0,
            next_output: 0,
        }
    }

    /// Outputs for each input.
    pub fn ratio(&self) -> f64 {
        self.filter.up as f64 / self.filter.down as f64
    }

    /// How many inputs the first so many outputs are made from.
    pub fn inputs_for(&self, outputs: u64) -> u64 {
        let Resampler { up, down, reach, .. } = self.filter;
        let last = u128::from(outputs.saturating_sub(1)) * down as u128 / up as u128;
        (last as u64).saturating_add(reach as u64 + 1)
    }

    /// Starts afresh at this input, and gives the number of the next output.
    pub fn restart(&mut self, next_input: u64) -> u64 {
        let scaled = u128::from(next_input) * self.filter.up as u128;
        let next_output = scaled.div_ceil(self.filter.down as u128).min(u128::from(u64::MAX / 2));
        self.recent.clear();
        self.next_input = next_input;
        self.next_output = next_output as u64;
        self.next_output
    }

    /// Takes the next input, and gives the outputs that it completes.
    pub fn push(&mut self, input: &[f64]) -> Vec<Vec<f64>> {
        let Resampler { up, down, reach, phases } = &self.filter;
        // The signal is taken to have been constant before its start.
        self.recent.pop_front();
        self.recent.resize(2 * reach + 1, input.to_vec());
        self.next_input += 1;
        let mut outputs = Vec::new();
        loop {
            let position = u128::from(self.next_output) * *down as u128;
            if position / *up as u128 + *reach as u128 >= self.next_input.into() {
                return outputs;
            }
            let mut output = vec![0.0; input.len()];
            for (&tap, values) in phases[(position % *up as u128) as usize].iter().zip(&self.recent)
            {
                linalg_core::vector::add_scaled(&mut output, tap, values);
            }
            outputs.push(output);
            self.next_output += 1;
        }
    }
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..30).scan(1.0, |term, k| {
        *term *= (0.5 * x / f64::from(k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

/// Pads the spectrum with zeros, as MNE does. This serves any ratio of rates.
pub fn interpolate(slow: &[f64], fast: &mut [f64]) {
    if slow.is_empty() || fast.len() <= slow.len() {
        return fast.iter_mut().zip(slow).for_each(|(slot, value)| *slot = *value);
    }
    let forward = linalg_core::fourier::plan(slow.len());
    let inverse = linalg_core::fourier::plan_inverse(fast.len());
    let mut spectrum = inverse.make_input_vec();
    let known = slow.len() / 2 + 1;
    let mut scaled: Vec<f64> = slow.iter().map(|value| value / slow.len() as f64).collect();
    // The buffers come from the plans, so their lengths fit.
    let _ = forward.process(&mut scaled, &mut spectrum[..known]);
    if slow.len().is_multiple_of(2) {
        spectrum[known - 1] *= 0.5;
    }
    let _ = inverse.process(&mut spectrum, fast);
}
