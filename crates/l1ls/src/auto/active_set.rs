//! A primal active-set method in the manner of Lawson and Hanson: minimise on the current signs,
//! drop coefficients that reach zero on the way, then admit the one that correlates most.

use super::Square;
use super::factor::{DAMPING, Factor};
use crate::kernels::combine;
use crate::objective::{Penalty, Point};
use crate::scan::strongest_violator;

/// Up to this many non-zeros, pivots are too cheap for anything else to be worth trying.
const SMALL_SUPPORT: usize = 64;
/// Repeated Newton steps on unchanged signs, which remove damping and rounding error.
const REFINEMENTS: usize = 3;

/// Keeps its factor between solves, so that the next `λ` of a path starts at once.
#[derive(Default)]
pub(super) struct ActiveSet {
    factor: Factor,
    /// In the factor's order.
    members: Vec<Member>,
    step: Vec<f64>,
    /// `(index, change, correlation before)` of each coefficient moved since `correlations` was updated.
    moves: Vec<(usize, f64, f64)>,
}

#[derive(Clone, Copy)]
struct Member {
    value: f64,
    sign: f64,
    /// The negative gradient of the whole objective on these signs.
    slope: f64,
}

impl ActiveSet {
    /// Follows a column of the Gram matrix to its new index.
    pub fn rename(&mut self, from: usize, to: usize) {
        let indices = &mut self.factor.indices;
        if indices.contains(&to) {
            return self.forget();
        }
        for index in indices.iter_mut().filter(|index| **index == from) {
            *index = to;
        }
    }

    pub fn forget(&mut self) {
        self.factor = Factor::default();
    }

    /// Returns whether the relative gap reached `goal`. `point` is up to date either way.
    /// With `only_if_near`, it gives up when many pivots on a large support lie ahead.
    pub fn solve(
        &mut self,
        gram: Square,
        curvatures: &[f64],
        penalty: &Penalty,
        point: &mut Point,
        goal: f64,
        only_if_near: bool,
    ) -> bool {
        let support = point.x.iter().filter(|&&value| value != 0.0).count();
        let indices = &self.factor.indices;
        if indices.len() != support || indices.iter().any(|&index| point.x[index] == 0.0) {
            if only_if_near && support > SMALL_SUPPORT {
                return false;
            }
            // Small coefficients leave first, and rows near the end are the cheapest to remove.
            let mut order: Vec<usize> = point.nonzeros().map(|(index, _)| index).collect();
            let size = |index: usize| point.x[index].powi(2) * curvatures[index];
            order.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
            self.factor.rebuild(gram, &order);
        }
        if only_if_near
            && support > SMALL_SUPPORT
            && count_violators(penalty, point) > 16 + support / 8
        {
            return false;
        }
        let mut refinements = 0;
        for pivots in 0..100 + 10 * gram.size {
            if !self.minimise_on_signs(gram, curvatures, penalty, point) {
                break;
            }
            // Smaller violations than this keep the gap within the goal.
            if let Some(index) = strongest_violator(penalty, point, 1.0 + 0.5 * goal) {
                let size = self.factor.indices.len();
                if only_if_near && size > SMALL_SUPPORT && pivots > 32 + size / 4 {
                    return false;
                }
                self.factor.push(gram, index);
            } else if penalty.certify(point).gap <= goal {
                return true;
            } else if refinements == REFINEMENTS {
                return false;
            } else {
                refinements += 1;
            }
        }
        self.forget();
        false
    }

    /// Returns false, and leaves `point` as it was, if rounding turned the step uphill.
    fn minimise_on_signs(
        &mut self,
        gram: Square,
        curvatures: &[f64],
        penalty: &Penalty,
        point: &mut Point,
    ) -> bool {
        self.members.clear();
        self.members.extend(self.factor.indices.iter().map(|&index| {
            let value = point.x[index];
            let correlation = point.correlations[index];
            let sign = if value == 0.0 { correlation.signum() } else { value.signum() };
            Member { value, sign, slope: correlation - sign * penalty.thresholds[index] }
        }));
        self.moves.clear();
        while let Some(position) = self.newton_step(curvatures) {
            let index = self.factor.indices[position];
            self.moves.push((index, -point.x[index], point.correlations[index]));
            self.members.remove(position);
            self.factor.remove(position);
        }
        for (&index, member) in self.factor.indices.iter().zip(&self.members) {
            self.moves.push((index, member.value - point.x[index], point.correlations[index]));
        }
        if self.moves.iter().any(|(_, change, _)| !change.is_finite()) {
            return false;
        }

        let shift_correlation = |correlations: &mut [f64], sign: f64| {
            combine(
                correlations,
                self.moves.iter().map(|&(index, change, _)| (sign * change, gram.row(index))),
            );
        };
        shift_correlation(&mut point.correlations, -1.0);
        let mut fall = 0.0;
        let mut rise = 0.0;
        let mut l1 = 0.0;
        for &(index, change, before) in &self.moves {
            let value = point.x[index];
            let threshold = penalty.thresholds[index];
            fall += change * (before + point.correlations[index]);
            rise += threshold * ((value + change).abs() - value.abs());
            l1 += threshold * value.abs();
        }
        if rise - 0.5 * fall > 1e-12 * (point.energy + l1) {
            shift_correlation(&mut point.correlations, 1.0);
            return false;
        }
        self.moves.iter().for_each(|&(index, change, _)| point.x[index] += change);
        point.energy = (point.energy - fall).max(0.0);
        true
    }

    /// Steps towards the minimum on the current signs. Returns the member that stopped the step
    /// by reaching zero, if one did.
    fn newton_step(&mut self, curvatures: &[f64]) -> Option<usize> {
        self.step.clear();
        self.step.extend(self.members.iter().map(|member| member.slope));
        self.factor.solve(&mut self.step);
        let mut length = 1.0;
        let mut blocker = None;
        for (position, (member, step)) in self.members.iter().zip(&self.step).enumerate() {
            if member.sign * (member.value + length * step) <= 0.0 {
                length = if *step == 0.0 { 0.0 } else { (-member.value / step).max(0.0) };
                blocker = Some(position);
            }
        }
        let damping = self.factor.indices.iter().map(|&index| DAMPING * curvatures[index]);
        for ((member, step), damping) in self.members.iter_mut().zip(&self.step).zip(damping) {
            member.value += length * step;
            member.slope += length * (damping * step - member.slope);
        }
        blocker
    }
}

fn count_violators(penalty: &Penalty, point: &Point) -> usize {
    (0..point.x.len())
        .filter(|&j| {
            point.x[j] == 0.0 && penalty.strength(point.correlations[j]) > penalty.limits[j]
        })
        .count()
}
