//! Recursive filters as cascades of second-order sections.

mod cascade;
mod design;
mod running;
mod section;

use cascade::{Frame, LANES, State};
pub use design::Band;
use ndarray::{ArrayRef2, Axis};
pub use running::RunningFilter;
use section::Section;

use crate::Error;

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

impl Filter {
    /// Filters each row of a `(channel, sample)` array in place.
    pub fn apply_to_rows(&self, rows: &mut ArrayRef2<f64>, phase: Phase) {
        let Some(last) = rows.ncols().checked_sub(1) else { return };
        let padding = if phase == Phase::Zero { self.padding().min(last) } else { 0 };
        let mut frames = vec![Frame::default(); last + 1 + 2 * padding];
        for mut group in rows.axis_chunks_iter_mut(Axis(0), LANES) {
            exchange(&mut group, &mut frames[padding..], |value, slot| *slot = *value);
            // Point reflection continues both the level and the slope.
            let reflected = |end: Frame, inner: Frame| {
                Frame(std::array::from_fn(|at| 2.0 * end.0[at] - inner.0[at]))
            };
            for step in 1..=padding {
                frames[padding - step] = reflected(frames[padding], frames[padding + step]);
                frames[padding + last + step] =
                    reflected(frames[padding + last], frames[padding + last - step]);
            }
            State::new(&self.sections, frames[0]).run(&self.sections, frames.iter_mut());
            if phase == Phase::Zero {
                let mut state = State::new(&self.sections, frames[frames.len() - 1]);
                state.run(&self.sections, frames[padding..].iter_mut().rev());
            }
            exchange(&mut group, &mut frames[padding..], |value, slot| *value = *slot);
        }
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

/// Visits each entry of some rows with its place in the frames.
fn exchange(rows: &mut ArrayRef2<f64>, frames: &mut [Frame], visit: impl Fn(&mut f64, &mut f64)) {
    /// Samples that are turned at a time, which keeps them in the cache.
    const BLOCK: usize = 128;
    for (mut block, frames) in
        rows.axis_chunks_iter_mut(Axis(1), BLOCK).zip(frames.chunks_mut(BLOCK))
    {
        for (lane, mut row) in (0..LANES).zip(block.outer_iter_mut()) {
            let slots = frames.iter_mut().map(|frame| &mut frame.0[lane]);
            match row.as_slice_mut() {
                Some(values) => {
                    values.iter_mut().zip(slots).for_each(|(value, slot)| visit(value, slot))
                }
                None => row.iter_mut().zip(slots).for_each(|(value, slot)| visit(value, slot)),
            }
        }
    }
}

impl Section {
    fn gain_at_zero(&self) -> f64 {
        self.b.iter().sum::<f64>() / (1.0 + self.a[0] + self.a[1])
    }
}
