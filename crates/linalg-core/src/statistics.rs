//! Medians and the softmax, for this workspace's other crates.

use ndarray::{Array1, ArrayRef1};

/// The middle value, or the upper of the two middle ones. Zero if there is none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    median_in_place(&mut values)
}

/// As [`median`], with no copy. It reorders the values.
pub fn median_in_place(values: &mut [f64]) -> f64 {
    order_statistic(values, values.len() / 2)
}

/// The value that sorting would put at `rank`, from 0. Zero if there is none. It reorders the values.
pub fn order_statistic(values: &mut [f64], rank: usize) -> f64 {
    if rank >= values.len() {
        return 0.0;
    }
    let (_, value, _) = values.select_nth_unstable_by(rank, f64::total_cmp);
    *value
}

/// pᵢ = exp(sᵢ) / Σⱼ exp(sⱼ). The largest score is subtracted first, so that nothing overflows.
pub fn softmax(scores: &ArrayRef1<f64>) -> Array1<f64> {
    let largest = scores.fold(f64::MIN, |largest, &score| largest.max(score));
    let weights = scores.mapv(|score| (score - largest).exp());
    &weights / weights.sum()
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_median_is_the_upper_middle_value() {
        assert_eq!(median([3.0, 1.0, 2.0]), 2.0);
        assert_eq!(median([4.0, 1.0, 3.0, 2.0]), 3.0);
        assert_eq!(median([]), 0.0);
    }

    #[test]
    fn the_softmax_of_huge_scores_keeps_their_odds() {
        let probabilities = softmax(&array![1e4, 1e4 + 3f64.ln()]);
        assert!((probabilities[0] - 0.25).abs() < 1e-9 && (probabilities[1] - 0.75).abs() < 1e-9);
    }
}
