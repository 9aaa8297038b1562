//! Interior points are never exactly sparse: identify the support, then solve on it.

use linalg_core::vector::{add_scaled, dot};
use linalg_core::{ConjugateGradient, Diagonal};

use super::data::Data;
use super::newton::Normal;
use crate::auto::{SmallSolver, Square};
use crate::objective::{Penalty, Point, gather};

/// Larger supports are solved through products alone.
const LARGEST_GRAM: usize = 3000;
/// The support is identified again after each solve, while that helps.
const ATTEMPTS: usize = 8;

/// The best point with exact zeros found near `interior`.
pub(super) fn polish(data: &Data, penalty: &Penalty, interior: &Point, tolerance: f64) -> Point {
    let mut best = solve_on_support(data, penalty, interior, tolerance);
    for _ in 1..ATTEMPTS {
        let before = penalty.certify(&best);
        if before.gap <= tolerance {
            break;
        }
        let next = solve_on_support(data, penalty, &best, tolerance);
        let after = penalty.certify(&next);
        if after.gap >= before.gap && after.primal >= before.primal {
            break;
        }
        best = next;
    }
    best
}

fn solve_on_support(data: &Data, penalty: &Penalty, from: &Point, tolerance: f64) -> Point {
    let curvatures: Vec<f64> = data.norms.iter().map(|norm| norm + data.ridge).collect();
    // A coefficient belongs to the support if minimising over it alone leaves it non-zero.
    let signs: Vec<f64> = (0..curvatures.len())
        .map(|j| penalty.shrink(j, from.x[j] * curvatures[j] + from.correlations[j]))
        .zip(&data.norms)
        .map(|(shrunk, &norm)| if shrunk != 0.0 && norm > 0.0 { shrunk.signum() } else { 0.0 })
        .collect();
    let support: Vec<usize> = (0..signs.len()).filter(|&j| signs[j] != 0.0).collect();
    let mut point = Point::at(vec![0.0; signs.len()]);
    for &j in support.iter() {
        point.x[j] = from.x[j];
    }
    data.evaluate(&mut point);

    match (support.len() <= LARGEST_GRAM).then(|| data.matrix.gram_of(&support)).flatten() {
        Some(mut gram) => {
            let curvatures = gather(&curvatures, &support);
            let size = support.len();
            gram.diag_mut().mapv_inplace(|norm| norm + data.ridge);
            let square =
                Square { entries: gram.as_slice().unwrap_or_default(), stride: size, size };
            let penalty = penalty.restrict(&support, 1.0);
            let mut part = point.restrict(&support);
            SmallSolver::default().solve(square, &curvatures, &penalty, &mut part, 0.1 * tolerance);
            for (&j, value) in support.iter().zip(part.x) {
                point.x[j] = value;
            }
        }
        None => newton_on_signs(data, penalty, &curvatures, &signs, &mut point, tolerance),
    }
    data.evaluate(&mut point);
    point
}

/// Solves the optimality conditions for these signs by conjugate gradients, then zeroes the
/// coefficients that came out with another sign.
fn newton_on_signs(
    data: &Data,
    penalty: &Penalty,
    curvatures: &[f64],
    signs: &[f64],
    point: &mut Point,
    tolerance: f64,
) {
    let size = signs.len();
    let mask: Vec<bool> = signs.iter().map(|&sign| sign != 0.0).collect();
    let on_support = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
        (0..size).map(|j| if mask[j] { value(j) } else { 0.0 }).collect()
    };
    let slope = on_support(&|j| point.correlations[j] - signs[j] * penalty.thresholds[j]);
    let inverse = on_support(&|j| curvatures[j].recip());
    // An error in a correlation enters the gap as a share of its threshold.
    let allowed = |j: usize| match penalty.thresholds[j] {
        0.0 => penalty.limits[j],
        threshold => threshold * tolerance,
    };
    let goal = 0.1 * (0..size).filter(|&j| mask[j]).map(allowed).fold(f64::MAX, f64::min);
    let solver =
        ConjugateGradient::new().tolerance((goal / dot(&slope, &slope).sqrt()).clamp(1e-14, 0.1));
    let diagonal = on_support(&|j| data.ridge + 1e-12 * curvatures[j]);
    let system = Normal { matrix: data.matrix, diagonal: &diagonal, mask: Some(&mask) };
    let mut step = vec![0.0; size];
    if solver.solve(&system, Some(&Diagonal::new(&inverse)), &slope, &mut step).is_ok() {
        add_scaled(&mut point.x, 1.0, &step);
    }
    for ((x, sign), &threshold) in point.x.iter_mut().zip(signs).zip(&penalty.thresholds) {
        if *x * sign < 0.0 && (threshold > 0.0 || penalty.nonnegative) {
            *x = 0.0;
        }
    }
}
