//! The default solver.
//!
//! Each round certifies the point on the whole problem, then solves a small problem in Gram form:
//! on a working set of columns, or on all of them if there are few.

mod active_set;
mod coordinate;
mod dense_source;
mod factor;
mod gram_form;
mod screening;
mod single;
mod small_problem;
#[cfg(feature = "sparse")]
mod sparse_source;
mod working_set;

pub(crate) use dense_source::DenseSource;
pub(crate) use gram_form::GramMatrix;
use linalg_core::{Report, Status};
pub(crate) use small_problem::{SmallSolver, Square};
#[cfg(feature = "sparse")]
pub(crate) use sparse_source::SparseSource;
pub(crate) use working_set::WorkingSet;

use crate::objective::{Penalty, Point};
use crate::session::{Engine, Stop};

/// Rounds in a row that may fail to improve the objective or the gap.
const PATIENCE: usize = 4;

/// The two halves of a round.
pub(crate) trait Rounds {
    fn norms(&self) -> &[f64];

    /// Brings `pull` and `energy` up to date, and returns the doubt that rounding leaves in the
    /// absolute gap where that can matter.
    fn evaluate(&mut self, penalty: &Penalty, point: &mut Point) -> f64;

    /// Improves `x`, aiming for the relative gap `goal`. Returns false if it aimed at a larger
    /// `λ` on the way, so that the round says nothing about stalling.
    fn improve(&mut self, penalty: &Penalty, point: &mut Point, goal: f64, round: usize) -> bool;
}

impl<R: Rounds> Engine for R {
    fn norms(&self) -> &[f64] {
        Rounds::norms(self)
    }

    fn solve(&mut self, penalty: &Penalty, point: &mut Point, stop: Stop) -> Report {
        let (mut best_primal, mut best_gap) = (f64::INFINITY, f64::INFINITY);
        let (mut round, mut idle) = (0, 0);
        loop {
            let doubt = self.evaluate(penalty, point);
            let certificate = penalty.certify(point);
            let doubt = if doubt > 0.0 { (doubt / certificate.primal).min(1.0) } else { 0.0 };
            let gap = certificate.gap.max(doubt);
            let improved = certificate.primal < best_primal * (1.0 - 1e-13) || gap < 0.9 * best_gap;
            idle = if improved { 0 } else { idle + 1 };
            (best_primal, best_gap) = (best_primal.min(certificate.primal), best_gap.min(gap));
            if gap <= stop.tolerance {
                return Report::new(Status::Converged, round, gap);
            } else if idle == PATIENCE || certificate.gap <= doubt {
                return Report::new(Status::Stalled, round, gap);
            } else if round == stop.max_iterations {
                return Report::new(Status::IterationLimit, round, gap);
            }
            if !self.improve(penalty, point, 0.3 * stop.tolerance, round) {
                (best_primal, best_gap) = (f64::INFINITY, f64::INFINITY);
            }
            round += 1;
        }
    }
}
