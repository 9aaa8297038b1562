//! One-sided tests against chance, and how many of them to believe.

use super::TIE;
use super::intervals::normal_share;

/// A mean AUC, with its variance if the labels had nothing to do with the signal.
#[derive(Debug, Clone, Copy)]
pub struct NullAuc {
    pub auc: f64,
    pub variance: f64,
    pub variance_if_perfect: f64,
}

/// A p-value, and the least that any score could have had in this design.
#[derive(Debug, Clone, Copy)]
pub struct Significance {
    pub p_value: f64,
    pub least: f64,
}

impl NullAuc {
    /// The mean of all, which come in a group for each person. A person's tasks may share trials, so
    /// their standard deviations add. People who train each other double the variance, as folds do.
    pub fn mean(people: &[Vec<Self>], train_each_other: bool) -> Self {
        let count = people.iter().map(Vec::len).sum::<usize>() as f64;
        let inflation = if train_each_other { 2.0 } else { 1.0 };
        let variance = |of: fn(&Self) -> f64| {
            let deviation = |tasks: &Vec<Self>| tasks.iter().map(|task| of(task).sqrt()).sum();
            inflation
                * people.iter().map(deviation).map(|sum: f64| (sum / count).powi(2)).sum::<f64>()
        };
        Self {
            auc: people.iter().flatten().map(|task| task.auc).sum::<f64>() / count,
            variance: variance(|task| task.variance),
            variance_if_perfect: variance(|task| task.variance_if_perfect),
        }
    }

    /// Mann and Whitney's test in its normal form.
    pub fn test(self) -> Significance {
        // Scores that all tie have no variance. They show nothing, and other scores might have.
        if self.variance <= 0.0 {
            return Significance { p_value: 1.0, least: 0.0 };
        }
        let tail = |auc: f64, variance: f64| normal_share((0.5 - auc) / variance.sqrt());
        let p_value = tail(self.auc, self.variance);
        Significance { p_value, least: tail(1.0, self.variance_if_perfect).min(p_value) }
    }
}

impl Significance {
    /// Bonferroni's correction for a test that gets this share of the level.
    pub fn weighted(self, share: f64) -> Self {
        Self { p_value: (self.p_value / share).min(1.0), least: (self.least / share).min(1.0) }
    }

    /// For the claim that either of two tests makes, once each has its share of the level.
    pub fn or(self, other: Self) -> Self {
        Self { p_value: self.p_value.min(other.p_value), least: self.least.min(other.least) }
    }

    pub fn is_least(self) -> bool {
        self.p_value <= self.least * (1.0 + TIE)
    }
}

/// Benjamini and Hochberg: the largest p-value that counts at a false discovery rate. It is the
/// largest i-th smallest of m that is at most rate · i / m.
pub fn discovery_limit(p_values: &[f64], rate: f64) -> Option<f64> {
    let mut sorted = p_values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let passes = |&index: &usize| {
        sorted[index] * sorted.len() as f64 <= rate * (index + 1) as f64 * (1.0 + TIE)
    };
    (0..sorted.len()).rfind(passes).map(|index| sorted[index])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_of_benjamini_and_hochberg_has_four_discoveries() {
        let p_values = [
            0.0001, 0.0004, 0.0019, 0.0095, 0.0201, 0.0278, 0.0298, 0.0344, 0.0459, 0.3240, 0.4262,
            0.5719, 0.6528, 0.7590, 1.0,
        ];
        assert_eq!(discovery_limit(&p_values, 0.05), Some(0.0095));
        assert_eq!(discovery_limit(&[1.0 / 20.0; 14], 0.05), Some(0.05));
        assert_eq!(discovery_limit(&[0.03, 0.9], 0.05), None);
    }

    #[test]
    fn tasks_of_one_person_are_not_taken_for_independent() {
        let task = NullAuc { auc: 0.7, variance: 0.01, variance_if_perfect: 0.01 };
        let p_value = |people: &[Vec<NullAuc>]| NullAuc::mean(people, false).test().p_value;
        // The normal tails beyond 2 and 4.
        assert!((p_value(&[vec![task; 4]]) - 0.022_750_13).abs() < 1e-8);
        assert!((p_value(&vec![vec![task]; 4]) - 3.167_124e-5).abs() < 1e-10);
    }
}
