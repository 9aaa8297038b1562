//! A problem whose Gram matrix is at hand.

use linalg_core::vector::add_scaled;

use super::active_set::ActiveSet;
use super::coordinate::{Coordinates, Effort, descend};
use crate::objective::{Penalty, Point};

/// A symmetric matrix with the ridge term on its diagonal, stored by padded rows.
#[derive(Clone, Copy)]
pub(crate) struct Square<'a> {
    pub entries: &'a [f64],
    pub stride: usize,
    pub size: usize,
}

impl<'a> Square<'a> {
    #[inline]
    pub fn row(&self, index: usize) -> &'a [f64] {
        &self.entries[index * self.stride..][..self.size]
    }
}

/// Alternates two methods whose steps cost about the same. An epoch of coordinate descent
/// changes many signs at once, but it converges slowly on correlated columns. An active-set pivot
/// changes one sign, and it is exact whatever the correlation.
#[derive(Default)]
pub(crate) struct SmallSolver {
    pub(super) active_set: ActiveSet,
}

impl SmallSolver {
    /// Improves `point`, keeping all of it up to date. `curvatures` is the diagonal of `gram`.
    pub fn solve(
        &mut self,
        gram: Square,
        curvatures: &[f64],
        penalty: &Penalty,
        point: &mut Point,
        goal: f64,
    ) {
        if self.active_set.solve(gram, curvatures, penalty, point, goal, true) {
            return;
        }
        let run_descent = |point: &mut Point, effort| {
            let form = GramCoordinates { gram, start: point.clone() };
            let mut state = point.pull.clone();
            descend(&form, curvatures, penalty, point, &mut state, goal, effort)
        };
        let _reached = run_descent(point, Effort::UntilSignsSettle(20 + gram.size / 2))
            || self.active_set.solve(gram, curvatures, penalty, point, goal, false)
            || run_descent(point, Effort::Epochs(200));
    }
}

/// Coordinate descent that tracks the pull itself.
struct GramCoordinates<'a> {
    gram: Square<'a>,
    start: Point,
}

impl Coordinates for GramCoordinates<'_> {
    #[inline]
    fn pull(&self, index: usize, _: f64, state: &[f64]) -> f64 {
        state[index]
    }

    #[inline]
    fn shift(&self, index: usize, change: f64, state: &mut [f64]) {
        add_scaled(state, -change, self.gram.row(index));
    }

    fn energy(&self, x: &[f64], state: &[f64]) -> f64 {
        let Point { x: x0, pull, energy } = &self.start;
        let fall: f64 = (0..x.len()).map(|j| (x[j] - x0[j]) * (state[j] + pull[j])).sum();
        (energy - fall).max(0.0)
    }
}
