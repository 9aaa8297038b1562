//! Two-sided tests of paired differences. Both are exact, so neither needs a seed.

use super::TIE;

/// Up to here all 2ⁿ changes of sign are tried. Beyond, the ranks are tested instead.
const MOST_PERMUTED: usize = 20;

/// The test's name, and its p-value.
pub fn test(differences: &[f64]) -> (&'static str, f64) {
    if differences.len() <= MOST_PERMUTED {
        ("permutation", permutation(differences))
    } else {
        ("wilcoxon", wilcoxon(differences))
    }
}

/// The share of all changes of sign whose sum is at least as far from zero as the observed one.
fn permutation(differences: &[f64]) -> f64 {
    let mut sums = vec![0.0];
    for difference in differences {
        sums = sums.iter().flat_map(|sum| [sum + difference, sum - difference]).collect();
    }
    let observed = differences.iter().sum::<f64>().abs();
    sums.iter().filter(|sum| sum.abs() >= observed - TIE).count() as f64 / sums.len() as f64
}

/// The signed-rank test, without zeros and with mean ranks for ties.
fn wilcoxon(differences: &[f64]) -> f64 {
    let mut sorted: Vec<f64> =
        differences.iter().copied().filter(|difference| difference.abs() > TIE).collect();
    sorted.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // The chance of each sum of ranks. Doubling makes mean ranks whole.
    let mut chances = vec![1.0];
    let mut observed = 0;
    let mut before = 0;
    for tied in sorted.chunk_by(|a, b| b.abs() - a.abs() <= TIE) {
        let rank = 2 * before + tied.len() + 1;
        before += tied.len();
        for difference in tied {
            observed += if *difference > 0.0 { rank } else { 0 };
            chances.resize(chances.len() + rank, 0.0);
            // Each rank is in the sum or not with equal chance: P′(s) = (P(s) + P(s − rank)) / 2.
            for sum in (0..chances.len()).rev() {
                chances[sum] =
                    0.5 * (chances[sum] + sum.checked_sub(rank).map_or(0.0, |at| chances[at]));
            }
        }
    }
    let nearer_end = observed.min(chances.len() - 1 - observed);
    (2.0 * chances[..=nearer_end].iter().sum::<f64>()).min(1.0)
}

/// Cohen's d for pairs: the mean difference in standard deviations. `None` if there is no spread.
pub fn effect_size(differences: &[f64]) -> Option<f64> {
    let deviation = (super::scatter(differences) / (differences.len() as f64 - 1.0)).sqrt();
    (deviation > TIE).then_some(super::mean(differences)? / deviation)
}

/// Holm's correction for making all m tests. The i-th smallest p-value, from 0, is multiplied by
/// m − i, and raised to those before it.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut adjusted = p_values.to_vec();
    let mut highest = 0.0f64;
    for (rank, &test) in order.iter().enumerate() {
        highest = highest.max((order.len() - rank) as f64 * p_values[test]);
        adjusted[test] = highest.min(1.0);
    }
    adjusted
}
