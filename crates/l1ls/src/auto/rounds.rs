//! The outer loop: certify the point on the whole problem, then improve it on a small one.

use linalg_core::{Observer, Report, Status};

use crate::engine::{Engine, Stop};
use crate::objective::{Penalty, Point};

/// Rounds in a row that may fail to improve the objective or the gap.
const PATIENCE: usize = 4;

/// The two halves of a round.
pub(crate) trait Rounds {
    fn norms(&self) -> &[f64];

    /// Brings `correlations` and `energy` up to date, and returns the error that rounding may leave in the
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
        let mut best = Best::NONE;
        let mut idle_rounds = 0;
        let mut round = 0;
        loop {
            // The correlations Aᵀ(y − A x) give a dual point, and so the duality gap.
            let rounding = self.evaluate(penalty, point);
            let certificate = penalty.certify(point);
            // No gap below the rounding error is believed.
            let floor = if rounding > 0.0 { (rounding / certificate.primal).min(1.0) } else { 0.0 };
            let gap = certificate.gap.max(floor);

            idle_rounds = if best.improve(certificate.primal, gap) { 0 } else { idle_rounds + 1 };
            if gap <= stop.tolerance {
                return Report::new(Status::Converged, round, gap);
            } else if idle_rounds == PATIENCE || certificate.gap <= floor {
                return Report::new(Status::Stalled, round, gap);
            } else if round == stop.max_iterations || stop.watch.is_cancelled() {
                return Report::new(Status::IterationLimit, round, gap);
            }

            // The small problem is solved more tightly, since the whole one's gap is no smaller.
            if !self.improve(penalty, point, 0.3 * stop.tolerance, round) {
                best = Best::NONE;
            }
            round += 1;
        }
    }
}

/// The lowest objective and the lowest gap so far.
struct Best {
    primal: f64,
    gap: f64,
}

impl Best {
    const NONE: Self = Self { primal: f64::INFINITY, gap: f64::INFINITY };

    /// Returns whether either has fallen by enough to count.
    fn improve(&mut self, primal: f64, gap: f64) -> bool {
        let has_fallen = primal < self.primal * (1.0 - 1e-13) || gap < 0.9 * self.gap;
        self.primal = self.primal.min(primal);
        self.gap = self.gap.min(gap);
        has_fallen
    }
}
