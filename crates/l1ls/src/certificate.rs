//! The duality gap, by which every solver stops.

use crate::objective::{Penalty, Point};
use crate::scan::totals;

/// How good a point is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Certificate {
    pub primal: f64,
    /// `(primal − dual) / primal`.
    pub gap: f64,
    /// The residual divided by this is dual feasible; at least 1.
    pub excess: f64,
}

impl Penalty {
    /// The gap to the scaled residual, in a form that does not subtract two objectives.
    pub fn certify(&self, point: &Point) -> Certificate {
        let (l1, product, excess) = totals(self, point);
        let primal = 0.5 * point.energy + l1;
        if l1 == 0.0 && point.energy <= self.exact_energy {
            return Certificate { primal, gap: 0.0, excess };
        }
        // With the residual r and the dual point s·r, primal − dual = ½‖r‖²(1 − s)² + l1 − s xᵀAᵀr.
        let scale = excess.recip();
        let absolute = 0.5 * point.energy * (1.0 - scale).powi(2) + l1 - scale * product;
        let gap = if absolute.is_nan() { f64::INFINITY } else { (absolute / primal).max(0.0) };
        Certificate { primal, gap, excess }
    }
}
