//! Steps that every method takes on its factors.

use ndarray::{Array2, ArrayRef2, Axis, Zip};

/// The paper's `δ`, for data of unit mean. It also floors every numerator, so that no entry of a
/// factor becomes negative or is locked at zero.
pub(crate) const FLOOR: f64 = 1e-12;

/// One multiplicative update.
pub(crate) fn update(factor: &mut Array2<f64>, numerator: &Array2<f64>, denominator: &Array2<f64>) {
    Zip::from(factor).and(numerator).and(denominator).for_each(|entry, above, below| {
        *entry = (*entry * above.max(FLOOR) / (below + FLOOR)).max(FLOOR);
    });
}

/// Makes each column of `fixed` sum to one, and moves its scale to the same column of `free`.
pub(crate) fn fix_scale(fixed: &mut Array2<f64>, free: &mut Array2<f64>) {
    let sums = fixed.sum_axis(Axis(0)).mapv(|sum| if sum > 0.0 { sum } else { 1.0 });
    *fixed /= &sums;
    *free *= &sums;
}

/// The sum of the products of corresponding entries.
pub(crate) fn inner(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) -> f64 {
    Zip::from(a).and(b).fold(0.0, |sum, a, b| sum + a * b)
}
