//! The truncated-Newton interior-point method of Kim, Koh, Lustig, Boyd and Gorinevsky (2007).

mod barrier;
mod data;
mod newton;
mod polish;

use barrier::Barrier;
use data::Data;
use linalg_core::vector::{add_scaled, dot};
use linalg_core::{Observer, Report, Status};
use newton::NewtonSystem;

use crate::design::Prepared;
use crate::engine::{Engine, Stop};
use crate::objective::{Penalty, Point};
use crate::{Error, Solver};

/// The largest factor by which the barrier weight grows in a step.
const GROWTH: f64 = 2.0;
/// The weight only grows after a step at least this long.
const LONG_STEP: f64 = 0.5;
/// The share of the predicted decrease that the line search demands.
const SUFFICIENT_DECREASE: f64 = 0.01;
/// The gap from which the support is usually plain, so that polishing is worth a try.
const POLISH_FROM: f64 = 1e-4;
/// Steps in a row that may fail to improve the gap.
const PATIENCE: usize = 50;

pub(crate) struct InteriorPoint<'a> {
    data: Data<'a>,
    system: NewtonSystem<'a>,
}

impl<'a> InteriorPoint<'a> {
    pub fn new(
        design: &'a Prepared,
        y: &'a [f64],
        ridge: f64,
        solver: Solver,
    ) -> Result<Self, Error> {
        let matrix = design.matrix();
        let data = Data { matrix, y, ridge, norms: matrix.checked_norms()? };
        Ok(Self { data, system: NewtonSystem::new(design, solver)? })
    }

    /// One damped Newton step on the barrier problem. Returns its length, or `None` if no length
    /// decreases the objective.
    fn step(
        &self,
        barrier: &Barrier,
        point: &mut Point,
        direction: &mut [f64],
        gap: f64,
    ) -> Option<f64> {
        let Data { matrix, y, ridge, norms } = &self.data;
        // Newton's system (AᵀA + D) Δx = −∇φ, where D is the barrier's curvature plus the ridge.
        let (mut descent, mut diagonal) = barrier.derivatives(&point.x, norms);
        for (slope, correlation) in descent.iter_mut().zip(&point.correlations) {
            *slope = correlation - *slope;
        }
        for entry in diagonal.iter_mut() {
            *entry += ridge;
        }
        self.system.solve(norms, &diagonal, &descent, gap, direction);

        // Backtracking: the first s of 1, ½, ¼, … with φ(x + s Δx) − φ(x) ≤ α s ∇φᵀΔx.
        // The data term is quadratic in s, so one product serves every length.
        let mut image = vec![0.0; y.len()];
        matrix.apply(direction, &mut image);
        let curvature = dot(&image, &image) + ridge * dot(direction, direction);
        let data_slope = -dot(&point.correlations, direction);
        let predicted = dot(&descent, direction);
        let length = (0..50).map(|halvings| 0.5f64.powi(halvings)).find(|&length| {
            let data_change = length * (0.5 * length * curvature + data_slope);
            let change = data_change + barrier.change(&point.x, direction, length);
            predicted >= 0.0 && change <= -SUFFICIENT_DECREASE * length * predicted
        })?;
        add_scaled(&mut point.x, length, direction);
        self.data.evaluate(point);
        Some(length)
    }
}

impl Engine for InteriorPoint<'_> {
    fn norms(&self) -> &[f64] {
        &self.data.norms
    }

    /// `best` only ever holds points with exact zeros; the interior point is separate.
    fn solve(&mut self, penalty: &Penalty, best: &mut Point, stop: Stop) -> Report {
        self.data.evaluate(best);
        let mut best_gap = penalty.certify(best).gap;
        if best_gap <= stop.tolerance {
            return Report::new(Status::Converged, 0, best_gap);
        }
        let mut point = best.clone();
        let mut barrier = Barrier::start(penalty, &mut point, &self.data.norms);
        self.data.evaluate(&mut point);
        let mut direction = vec![0.0; point.x.len()];
        let mut polish_at = stop.tolerance.max(POLISH_FROM);
        let mut smallest_gap = f64::INFINITY;
        let mut idle = 0;
        let mut length = Some(0.0);
        let mut steps = 0;
        loop {
            // The scaled residual is a dual point, which gives the duality gap.
            let (primal, gap) = barrier.progress(&point);
            idle = if gap < 0.99 * smallest_gap { 0 } else { idle + 1 };
            smallest_gap = smallest_gap.min(gap);
            let stalled = length.is_none() || idle == PATIENCE || gap < 1e-15;
            let last = stalled || steps == stop.max_iterations || stop.watch.is_cancelled();

            // An interior point has no zeros, so the answer is its support, solved exactly.
            if gap <= polish_at || last {
                polish_at = 0.1 * gap;
                let sparse = polish::polish(&self.data, penalty, &point, stop.tolerance);
                let polished = penalty.certify(&sparse);
                if polished.gap <= stop.tolerance || polished.primal < penalty.certify(best).primal
                {
                    *best = sparse;
                    best_gap = polished.gap;
                }
            }
            if best_gap <= stop.tolerance {
                return Report::new(Status::Converged, steps, best_gap);
            } else if last {
                let status = if stalled { Status::Stalled } else { Status::IterationLimit };
                return Report::new(status, steps, best_gap);
            }

            // A long step shows that the point is near the central path, so the barrier may tighten.
            if length.is_some_and(|length| length >= LONG_STEP) {
                barrier.tighten(gap * primal, GROWTH);
            }
            length = self.step(&barrier, &mut point, &mut direction, gap);
            steps += 1;
        }
    }
}
