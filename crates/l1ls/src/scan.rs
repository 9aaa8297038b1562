//! Passes over all coefficients that run at every pivot, so they use SIMD.

use pulp::{Arch, Simd, WithSimd};

use crate::objective::{Penalty, Point};

/// The l1 term, `xᵀ correlation`, and the largest ratio of a correlation to its limit (at least 1).
pub(crate) fn totals(penalty: &Penalty, point: &Point) -> (f64, f64, f64) {
    Arch::new().dispatch(Totals(penalty, point))
}

/// The zero coefficient whose correlation most exceeds `allowance` times its limit, if any does.
pub(crate) fn strongest_violator(
    penalty: &Penalty,
    point: &Point,
    allowance: f64,
) -> Option<usize> {
    Arch::new().dispatch(Strongest(penalty, point, allowance))
}

/// Runs the body on each vector of `[x, correlation, threshold, limit]`, the last padded with zeros.
macro_rules! for_each_vector {
    ($simd:ident, $penalty:expr, $point:expr, |$lanes:pat_param| $body:block) => {{
        let slices = [
            &$point.x[..],
            &$point.correlations[..],
            &$penalty.thresholds[..],
            &$penalty.limits[..],
        ];
        let [x, correlation, thresholds, limits] = slices.map(S::as_simd_f64s);
        for (((&x, &correlation), &threshold), &limit) in
            x.0.iter().zip(correlation.0).zip(thresholds.0).zip(limits.0)
        {
            let $lanes = [x, correlation, threshold, limit];
            $body
        }
        let $lanes = [
            $simd.partial_load_f64s(x.1),
            $simd.partial_load_f64s(correlation.1),
            $simd.partial_load_f64s(thresholds.1),
            $simd.partial_load_f64s(limits.1),
        ];
        $body
    }};
}

#[inline(always)]
fn strength<S: Simd>(simd: S, penalty: &Penalty, correlation: S::f64s) -> S::f64s {
    if penalty.nonnegative { correlation } else { simd.abs_f64s(correlation) }
}

struct Totals<'a>(&'a Penalty, &'a Point);

impl WithSimd for Totals<'_> {
    type Output = (f64, f64, f64);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self(penalty, point) = self;
        let mut l1 = simd.splat_f64s(0.0);
        let mut product = simd.splat_f64s(0.0);
        // Each lane keeps its largest ratio as a fraction, which saves a division a coefficient.
        let mut above = simd.splat_f64s(1.0);
        let mut below = simd.splat_f64s(1.0);
        for_each_vector!(simd, penalty, point, |[x, correlation, threshold, limit]| {
            l1 = simd.mul_add_e_f64s(simd.abs_f64s(x), threshold, l1);
            product = simd.mul_add_e_f64s(x, correlation, product);
            let strength = strength(simd, penalty, correlation);
            let larger =
                simd.greater_than_f64s(simd.mul_f64s(strength, below), simd.mul_f64s(above, limit));
            (above, below) =
                (simd.select_f64s(larger, strength, above), simd.select_f64s(larger, limit, below));
        });
        let excess = simd.reduce_max_f64s(simd.div_f64s(above, below));
        (simd.reduce_sum_f64s(l1), simd.reduce_sum_f64s(product), excess)
    }
}

struct Strongest<'a>(&'a Penalty, &'a Point, f64);

impl WithSimd for Strongest<'_> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<usize> {
        const LANE_NUMBERS: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        let Self(penalty, point, allowance) = self;
        let zero = simd.splat_f64s(0.0);
        let allowance = simd.splat_f64s(allowance);
        let mut index = simd.partial_load_f64s(&LANE_NUMBERS);
        let stride = simd.splat_f64s(S::F64_LANES as f64);
        let mut best = zero;
        let mut best_index = zero;
        for_each_vector!(simd, penalty, point, |[x, correlation, _, limit]| {
            let surplus =
                simd.negate_mul_add_e_f64s(allowance, limit, strength(simd, penalty, correlation));
            let surplus = simd.select_f64s(simd.equal_f64s(x, zero), surplus, zero);
            let larger = simd.greater_than_f64s(surplus, best);
            (best, best_index) = (
                simd.select_f64s(larger, surplus, best),
                simd.select_f64s(larger, index, best_index),
            );
            index = simd.add_f64s(index, stride);
        });
        let _ = index;
        let largest = simd.reduce_max_f64s(best);
        let holders = simd.equal_f64s(best, simd.splat_f64s(largest));
        (largest > 0.0)
            .then_some(simd.reduce_max_f64s(simd.select_f64s(holders, best_index, zero)) as usize)
    }
}
