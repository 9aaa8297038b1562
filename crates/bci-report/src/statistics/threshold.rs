//! Whether decisions fall short of what the order of the scores allows.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::intervals::{normal_share, probit};
use super::metrics::Confusion;

/// The accuracy that well-placed thresholds give at an AUC, if the classes are normal and equally far
/// apart. With two classes it is Φ(Φ⁻¹(AUC) / √2).
pub fn attainable_accuracy(auc: f64, classes: usize) -> f64 {
    const STEPS: usize = 400;
    let rivals = classes.max(2) as f64 - 1.0;
    // The true class's score leads each of the K − 1 others by d, and their mean by a d′ of
    // d √(K / (K − 1)), which is √2 Φ⁻¹(AUC).
    let lead = probit(auc) * (2.0 * rivals / (rivals + 1.0)).sqrt();
    // The mean of Φ(x + d)ᴷ⁻¹ over the quantiles x of the true class's noise.
    let wins =
        |step: usize| normal_share(probit((step as f64 + 0.5) / STEPS as f64) + lead).powf(rivals);
    (0..STEPS).map(wins).sum::<f64>() / STEPS as f64
}

/// The chance of errors as one-sided as these, if each class gained as many trials as it lost.
///
/// It is McNemar's test, summed over folds so that they may lean different ways. With K classes each
/// is set against the rest, and the sum is scaled by (K − 1) / K.
pub fn lopsidedness(folds: &[&Confusion]) -> f64 {
    let mut statistic = 0.0;
    let mut degrees = 0.0;
    for fold in folds {
        let term = |(class, size): (usize, f64)| {
            let errors = size + fold.decided(class) - 2.0 * fold.0[class][class] as f64;
            (errors > 0.0).then(|| (fold.decided(class) - size).powi(2) / errors)
        };
        let terms: Vec<f64> = fold.sizes().enumerate().filter_map(term).collect();
        if let Some(mean) = super::mean(&terms) {
            statistic += mean * (terms.len() - 1) as f64;
            degrees += (terms.len() - 1) as f64;
        }
    }
    ChiSquared::new(degrees).map_or(1.0, |chance| chance.sf(statistic))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn attainable_accuracy_is_that_of_a_forced_choice() {
        // A d′ of 2 has the AUC Φ(√2) and the accuracy Φ(1).
        assert!((attainable_accuracy(0.921_350, 2) - 0.841_345).abs() < 1e-3);
        assert!((attainable_accuracy(0.5, 8) - 0.125).abs() < 1e-3);
    }

    #[test]
    fn folds_that_lean_opposite_ways_do_not_cancel() {
        let one = Confusion(vec![vec![8, 0], vec![6, 1]]);
        let other = Confusion(vec![vec![2, 6], vec![0, 7]]);
        // χ² = 6 + 6 with two degrees has the tail e⁻⁶.
        assert!((lopsidedness(&[&one, &other]) - (-6.0f64).exp()).abs() < 1e-12);
        assert_eq!(lopsidedness(&[&Confusion(vec![vec![5, 3], vec![3, 5]])]), 1.0);
    }
}
