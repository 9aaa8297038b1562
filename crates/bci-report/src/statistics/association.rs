//! How far groups of trials differ in some value: a one-way analysis of variance.

use statrs::function::gamma::checked_gamma_ur;

pub struct Association {
    /// η²: the share of the variance that lies between the groups.
    between: f64,
    groups: f64,
    trials: f64,
}

impl Association {
    /// Takes each trial's group, numbered from 0, and its value.
    pub fn of(trials: impl Iterator<Item = (usize, f64)>) -> Self {
        let mut totals: Vec<(f64, f64)> = Vec::new();
        let mut squares = 0.0;
        for (group, value) in trials {
            totals.resize(totals.len().max(group + 1), (0.0, 0.0));
            let (size, sum) = &mut totals[group];
            *size += 1.0;
            *sum += value;
            squares += value * value;
        }
        Self::of_totals(&totals, squares)
    }

    /// Takes each group's size and sum, and the sum of all squared values.
    pub fn of_totals(totals: &[(f64, f64)], squares: f64) -> Self {
        let filled = || totals.iter().filter(|(size, _)| *size > 0.0);
        let trials: f64 = filled().map(|(size, _)| size).sum();
        // With group sums Sₖ and their total S: η² = (Σ Sₖ²/nₖ − S²/n) / (Σ x² − S²/n).
        let of_mean = filled().map(|(_, sum)| sum).sum::<f64>().powi(2) / trials;
        let between = filled().map(|(size, sum)| sum * sum / size).sum::<f64>() - of_mean;
        let total = squares - of_mean;
        let between = if total > 1e-12 * squares { (between / total).clamp(0.0, 1.0) } else { 0.0 };
        Self { between, groups: filled().count() as f64, trials }
    }

    /// ε²: the share of the variance that the groups explain beyond what chance gives them.
    pub fn strength(&self) -> f64 {
        let by_chance = (self.groups - 1.0) / (self.trials - 1.0);
        if by_chance < 1.0 { (self.between - by_chance) / (1.0 - by_chance) } else { 0.0 }
    }

    /// If the trials are worth n independent ones, (n − 1) η² is χ² with groups − 1 degrees.
    pub fn p_value(&self, independent_trials: f64) -> f64 {
        let statistic = (independent_trials - 1.0) * self.between;
        checked_gamma_ur(0.5 * (self.groups - 1.0), 0.5 * statistic).unwrap_or(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_groups_give_the_squared_correlation_and_its_chi_squared_test() {
        // A table of 30, 10; 10, 30 has φ = 0.5.
        let is_first_class = |trial: usize| (trial % 40 < 30) == (trial < 40);
        let found = Association::of((0..80).map(|at| (at / 40, f64::from(is_first_class(at)))));
        assert!((found.strength() - (0.25 * 79.0 - 1.0) / 78.0).abs() < 1e-12);
        // χ² = 1.96² is the 5% point.
        assert!((found.p_value(1.0 + 1.959_964f64.powi(2) / 0.25) - 0.05).abs() < 1e-6);
    }
}
