//! What the solvers have in common.

use linalg_core::{Report, Watch};

use crate::objective::{Penalty, Point};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Stop<'a> {
    pub tolerance: f64,
    pub max_iterations: usize,
    /// A cancelled solver stops as at its limit, and its caller discards the answer.
    pub watch: &'a Watch,
}

/// A solver bound to a matrix and a target.
pub(crate) trait Engine {
    /// Squared column norms, without the ridge term.
    fn norms(&self) -> &[f64];

    /// Improves `point.x` and leaves the rest of `point` up to date. An entry of `correlations` may be
    /// an estimate if it is proven to lie within its limit.
    fn solve(&mut self, penalty: &Penalty, point: &mut Point, stop: Stop) -> Report;
}
