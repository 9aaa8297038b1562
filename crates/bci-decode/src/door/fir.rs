//! The zero-phase band-pass that MNE applies by default: windowed sincs, with Hamming's window.

use std::f64::consts::PI;

use linalg_core::fourier::{plan, plan_inverse};
use ndarray::{ArrayViewMut2, aview1, s};

/// With Hamming's window, a transition of w Hz takes a filter of this many seconds over w.
const LENGTH_FACTOR: f64 = 3.3;
/// A filter reaches at most this far to each side.
const MOST_REACH_SECONDS: f64 = 20.0;

#[derive(Debug, Clone)]
pub(crate) struct Fir {
    /// From the middle tap outwards.
    taps: Vec<f64>,
    sample_rate: f64,
}

/// MNE's width of the transition outside an edge, in hertz.
fn transition(edge: f64, room: f64) -> f64 {
    (edge / 4.0).max(2.0).min(room)
}

impl Fir {
    /// The band passes whole. Zero and infinity leave a side open.
    pub fn band_pass([low, high]: [f64; 2], sample_rate: f64) -> Self {
        let nyquist = sample_rate / 2.0;
        let mut taps = vec![1.0];
        if high < nyquist {
            let width = transition(high, nyquist - high);
            taps = low_pass(high + width / 2.0, width, sample_rate);
        }
        if low > 0.0 {
            let width = transition(low, low);
            let below = low_pass(low - width / 2.0, width, sample_rate);
            taps.resize(taps.len().max(below.len()), 0.0);
            for (tap, below) in taps.iter_mut().zip(below) {
                *tap -= below;
            }
        }
        Self { taps, sample_rate }
    }

    /// The samples on each side that an output depends on.
    pub fn reach(&self) -> usize {
        self.taps.len() - 1
    }

    /// H(f) = h₀ + 2 Σₖ hₖ cos(2π f k / rate).
    pub fn gain_at(&self, frequency: f64) -> f64 {
        let angle = 2.0 * PI * frequency / self.sample_rate;
        let sum: f64 =
            self.taps.iter().enumerate().map(|(lag, tap)| tap * (angle * lag as f64).cos()).sum();
        2.0 * sum - self.taps[0]
    }

    /// Filters each row of a `(channel, sample)` signal, which is continued by its mirror image.
    pub fn apply(&self, mut signal: ArrayViewMut2<f64>) {
        let samples = signal.ncols();
        if samples < 2 {
            return;
        }
        let reach = self.reach();
        let length = (samples + 2 * reach).next_power_of_two();
        let (forward, inverse) = (plan(length), plan_inverse(length));
        let mut buffer = vec![0.0; length];
        for (lag, &tap) in self.taps.iter().enumerate() {
            buffer[lag] = tap / length as f64;
            buffer[(length - lag) % length] = tap / length as f64;
        }
        // The buffers come from the plans, so their lengths fit.
        let mut response = forward.make_output_vec();
        let _ = forward.process(&mut buffer, &mut response);

        let period = 2 * (samples - 1);
        let mirrored = |at: usize| {
            let phase = (at + period - reach % period) % period;
            phase.min(period - phase)
        };
        let sources: Vec<usize> = (0..samples + 2 * reach).map(mirrored).collect();
        let mut spectrum = forward.make_output_vec();
        for mut row in signal.outer_iter_mut() {
            buffer.fill(0.0);
            for (value, &source) in buffer.iter_mut().zip(&sources) {
                *value = row[source];
            }
            let _ = forward.process(&mut buffer, &mut spectrum);
            for (bin, gain) in spectrum.iter_mut().zip(&response) {
                *bin *= gain.re;
            }
            let _ = inverse.process(&mut spectrum, &mut buffer);
            row.assign(&aview1(&buffer).slice(s![reach..reach + samples]));
        }
    }
}

/// Half of a symmetric low-pass whose gain is 1 at 0 Hz and ½ at the cutoff.
fn low_pass(cutoff: f64, transition: f64, sample_rate: f64) -> Vec<f64> {
    let seconds = (LENGTH_FACTOR / transition / 2.0).min(MOST_REACH_SECONDS);
    let reach = ((seconds * sample_rate).round() as usize).max(1);
    let tap = |lag: usize| {
        let angle = 2.0 * PI * cutoff / sample_rate * lag as f64;
        let sinc = if lag == 0 { 1.0 } else { angle.sin() / angle };
        sinc * (0.54 + 0.46 * (PI * lag as f64 / reach as f64).cos())
    };
    let taps: Vec<f64> = (0..=reach).map(tap).collect();
    let sum = 2.0 * taps.iter().sum::<f64>() - taps[0];
    taps.into_iter().map(|tap| tap / sum).collect()
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn a_sine_is_scaled_by_the_gain_and_not_delayed() {
        let filter = Fir::band_pass([8.0, 30.0], 160.0);
        for (frequency, gain) in
            [(2.0, 0.0), (7.0, 0.5), (8.0, 1.0), (30.0, 1.0), (33.75, 0.5), (60.0, 0.0)]
        {
            assert!((filter.gain_at(frequency) - gain).abs() < 0.01, "{frequency} Hz");
            let sine = Array2::from_shape_fn((1, 800), |(_, at)| {
                (2.0 * PI * frequency * at as f64 / 160.0).sin()
            });
            let mut filtered = &sine + 100.0;
            filter.apply(filtered.view_mut());
            let error = filtered - sine * filter.gain_at(frequency);
            assert!(error.slice(s![0, 200..600]).iter().all(|error| error.abs() < 1e-9));
        }
    }
}
