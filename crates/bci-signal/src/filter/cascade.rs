//! The inner loop of every filter.

use pulp::{Arch, Simd, WithSimd};

use super::section::Section;

/// Channels filtered side by side. One recursion waits on itself; several fill the processor.
pub(super) const LANES: usize = 16;

/// One sample of a group of channels.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Frame(pub [f64; LANES]);

/// Where a group of channels stands.
#[derive(Debug, Clone)]
pub(super) struct State {
    /// Filtering the change from the first sample equals starting in the steady state, and it
    /// keeps a flat channel exactly flat.
    first: Frame,
    /// The two delays of each section, in the transposed direct form.
    delays: Vec<[Frame; 2]>,
}

impl State {
    pub fn new(sections: &[Section], first: Frame) -> Self {
        Self { first, delays: vec![Default::default(); sections.len()] }
    }

    pub fn run<'a>(&mut self, sections: &[Section], frames: impl Iterator<Item = &'a mut Frame>) {
        Arch::new().dispatch(Run { state: self, sections, frames });
    }
}

struct Run<'a, I> {
    state: &'a mut State,
    sections: &'a [Section],
    frames: I,
}

impl<'a, I: Iterator<Item = &'a mut Frame>> WithSimd for Run<'_, I> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let gain = simd.splat_f64s(self.sections.iter().map(Section::gain_at_zero).product());
        let first = S::as_simd_f64s(&self.state.first.0).0;
        for frame in self.frames {
            // A copy can stay in registers.
            let mut own = *frame;
            let values = S::as_mut_simd_f64s(&mut own.0).0;
            for (value, &first) in values.iter_mut().zip(first) {
                *value = simd.sub_f64s(*value, first);
            }
            for (Section { b, a }, [near, far]) in self.sections.iter().zip(&mut self.state.delays)
            {
                let near = S::as_mut_simd_f64s(&mut near.0).0;
                let far = S::as_mut_simd_f64s(&mut far.0).0;
                let b0 = simd.splat_f64s(b[0]);
                let b1 = simd.splat_f64s(b[1]);
                let b2 = simd.splat_f64s(b[2]);
                let a1 = simd.splat_f64s(-a[0]);
                let a2 = simd.splat_f64s(-a[1]);
                for ((value, near), far) in values.iter_mut().zip(near).zip(far) {
                    let output = simd.mul_add_e_f64s(b0, *value, *near);
                    *near = simd.mul_add_e_f64s(a1, output, simd.mul_add_e_f64s(b1, *value, *far));
                    *far = simd.mul_add_e_f64s(a2, output, simd.mul_f64s(b2, *value));
                    *value = output;
                }
            }
            for (value, &first) in values.iter_mut().zip(first) {
                *value = simd.mul_add_e_f64s(gain, first, *value);
            }
            *frame = own;
        }
    }
}
