//! Recursive filters as cascades of second-order sections.

mod design;
mod running;

pub use design::Band;
use ndarray::{ArrayRef2, Axis};
pub use running::RunningFilter;

use crate::Error;

/// Rows filtered side by side. One recursion waits on itself; several fill the processor.
const LANES: usize = 8;
type Sample = [f64; LANES];

/// How a filter runs over a signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Forwards, as it would online. The signal is taken to have been constant before its start,
    /// so an offset causes no transient.
    Causal,
    /// Forwards and backwards, with no delay and the square of the gain, as SciPy's `sosfiltfilt`.
    Zero,
}

/// A Butterworth or notch filter for one sample rate.
#[derive(Debug, Clone)]
pub struct Filter {
    sections: Vec<Section>,
    sample_rate: f64,
}

/// `(b₀ + b₁ z⁻¹ + b₂ z⁻²) / (1 + a₁ z⁻¹ + a₂ z⁻²)`
#[derive(Debug, Clone, Copy)]
struct Section {
    b: [f64; 3],
    a: [f64; 2],
}

impl Filter {
    /// Filters each row of a `(channel, sample)` array in place.
    pub fn apply_to_rows(&self, rows: &mut ArrayRef2<f64>, phase: Phase) {
        let Some(last) = rows.ncols().checked_sub(1) else { return };
        let padding = if phase == Phase::Zero { self.padding().min(last) } else { 0 };
        let mut buffer = vec![[0.0; LANES]; last + 1 + 2 * padding];
        for mut group in rows.axis_chunks_iter_mut(Axis(0), LANES) {
            for (lane, row) in group.rows().into_iter().enumerate() {
                buffer[padding..]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(sample, &value)| sample[lane] = value);
                // Point reflection continues both the level and the slope.
                for step in 1..=padding {
                    buffer[padding - step][lane] = 2.0 * row[0] - row[step];
                    buffer[padding + last + step][lane] = 2.0 * row[last] - row[last - step];
                }
            }
            self.run(&mut buffer);
            if phase == Phase::Zero {
                buffer.reverse();
                self.run(&mut buffer);
                buffer.reverse();
            }
            for (lane, row) in group.rows_mut().into_iter().enumerate() {
                row.into_iter()
                    .zip(&buffer[padding..])
                    .for_each(|(value, sample)| *value = sample[lane]);
            }
        }
    }

    /// Filtering the change from the first sample equals starting in the steady state, and it
    /// keeps a flat channel exactly flat.
    fn run(&self, signal: &mut [Sample]) {
        let first = signal[0];
        let gain = self.gain_at_zero();
        let mut states = vec![[[0.0; LANES]; 2]; self.sections.len()];
        for sample in signal {
            let mut value: Sample = std::array::from_fn(|lane| sample[lane] - first[lane]);
            for (section, [near, far]) in self.sections.iter().zip(&mut states) {
                for lane in 0..LANES {
                    value[lane] = section.advance(value[lane], &mut near[lane], &mut far[lane]);
                }
            }
            *sample = std::array::from_fn(|lane| value[lane] + gain * first[lane]);
        }
    }

    fn gain_at_zero(&self) -> f64 {
        self.sections.iter().map(Section::gain_at_zero).product()
    }

    /// Three times the number of coefficients, as in SciPy.
    fn padding(&self) -> usize {
        let order: usize = self.sections.iter().map(|s| if s.b[2] == 0.0 { 1 } else { 2 }).sum();
        3 * (order + 1)
    }

    pub(crate) fn require_rate(&self, signal: f64) -> Result<(), Error> {
        if (signal / self.sample_rate - 1.0).abs() < 1e-9 {
            return Ok(());
        }
        Err(Error::RateMismatch { filter: self.sample_rate, signal })
    }
}

impl Section {
    /// One step of the transposed direct form, whose state is two delays.
    #[inline(always)]
    fn advance(&self, input: f64, near: &mut f64, far: &mut f64) -> f64 {
        let Self { b, a } = self;
        let output = b[0] * input + *near;
        *near = b[1] * input - a[0] * output + *far;
        *far = b[2] * input - a[1] * output;
        output
    }

    fn gain_at_zero(&self) -> f64 {
        self.b.iter().sum::<f64>() / (1.0 + self.a[0] + self.a[1])
    }
}
