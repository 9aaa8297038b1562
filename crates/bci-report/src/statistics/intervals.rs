//! Confidence intervals, and how well guessing can do. A `level` is the chance that one misses.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::function::beta::checked_beta_reg;

/// What a score measures, which sets how its variance falls towards 0 and 1.
#[derive(Debug, Clone, Copy)]
pub enum Measure {
    Accuracy,
    Auc,
}

impl Measure {
    /// The variance of a score whose true value is p, times the trials that it is worth.
    pub fn variance(self, p: f64) -> f64 {
        let binomial = p * (1.0 - p);
        match self {
            Self::Accuracy => binomial,
            // Hanley and McNeil's, in Newcombe's symmetric form, scaled to be binomial at 0.5.
            Self::Auc => binomial * 1.5 * ((1.0 - p) / (2.0 - p) + p / (1.0 + p)),
        }
    }
}

/// A score from 0 to 1, with its uncertainty.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub measure: Measure,
    pub value: f64,
    /// As many independent trials would measure it as precisely, if the truth is below or above it.
    pub trials: [f64; 2],
    /// How much higher a decoder fitted to all trials should score. The upper end allows for it.
    pub shortfall: f64,
    /// What one trial adds to a count of hits. Each end lies half of that further out.
    pub step: f64,
}

impl Estimate {
    /// The mean of independent estimates as they are, if there are any.
    pub fn mean(all: &[Self]) -> Option<Self> {
        let values: Vec<f64> = all.iter().map(|estimate| estimate.value).collect();
        Some(Self {
            measure: all.first()?.measure,
            value: super::mean(&values)?,
            trials: [0, 1].map(|end| trials_of_mean(all.iter().map(|each| each.trials[end]))),
            shortfall: 0.0,
            step: 0.0,
        })
    }

    /// Each p with (value − p)² ≤ z² variance(p) / trials. For an accuracy that is Wilson's interval.
    pub fn interval(self, level: f64) -> [f64; 2] {
        let z = normal_quantile(level);
        let lower_end = |score: f64, trials: f64| {
            boundary(score, |p| (score - p).powi(2) * trials > z * z * self.measure.variance(p))
        };
        let [below, above] = self.trials;
        let low = (self.value - 0.5 * self.step).clamp(0.0, 1.0);
        let high = (self.value + 0.5 * self.step + self.shortfall).clamp(0.0, 1.0);
        // The upper end is the lower end of the complement.
        [lower_end(low, below), 1.0 - lower_end(1.0 - high, above)]
    }
}

/// The plain mean of K shares of nₖ trials each is as precise as one of K² / Σ 1/nₖ.
pub fn trials_of_mean(trials: impl ExactSizeIterator<Item = f64>) -> f64 {
    (trials.len() as f64).powi(2) / trials.map(f64::recip).sum::<f64>()
}

/// The chance of at least `hits` in `trials` at a rate. Neither count need be whole.
pub fn upper_tail(hits: f64, trials: f64, rate: f64) -> f64 {
    if hits <= 0.0 {
        return 1.0;
    }
    // The binomial tail is a regularised incomplete beta function: P(X ≥ k) = Iₚ(k, n − k + 1).
    checked_beta_reg(hits, trials - hits + 1.0, rate).unwrap_or(0.0)
}

/// Where a condition that holds at 0 stops holding, up to `end`.
fn boundary(end: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, end);
    // Bisection, to within 2⁻⁵⁰ of the range.
    for _ in 0..50 {
        let middle = f64::midpoint(low, high);
        if holds(middle) {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// Guessing at a rate exceeds this accuracy in at most a share `level` of sets of `trials`, which
/// are worth `independent` ones.
pub fn chance_threshold(rate: f64, trials: f64, independent: f64, level: f64) -> f64 {
    let hits = boundary(independent + 1.0, |hits| upper_tail(hits, independent, rate) > level);
    ((hits * trials / independent).floor() / trials).min(1.0)
}

/// The normal deviate of a share, kept finite at 0 and 1.
pub fn probit(share: f64) -> f64 {
    if share.is_nan() { 0.0 } else { Normal::standard().inverse_cdf(share.clamp(1e-6, 1.0 - 1e-6)) }
}

/// The chance that a standard normal value is below this one.
pub fn normal_share(deviate: f64) -> f64 {
    if deviate.is_nan() { 0.5 } else { Normal::standard().cdf(deviate) }
}

/// Two-sided.
pub fn normal_quantile(level: f64) -> f64 {
    Normal::standard().inverse_cdf(1.0 - 0.5 * level)
}

/// Two-sided. `None` without a degree of freedom.
pub fn student_quantile(level: f64, degrees: f64) -> Option<f64> {
    Some(StudentsT::new(0.0, 1.0, degrees).ok()?.inverse_cdf(1.0 - 0.5 * level))
}

/// A mean over people, with its standard error.
pub struct GroupMean {
    mean: f64,
    error: f64,
    degrees: f64,
}

impl GroupMean {
    /// Of all values, which come in a group for each person. `None` if there are too few people.
    ///
    /// If each of P people trains the others' decoders, their scores correlate by up to 1/(P − 1).
    /// That doubles the variance of the mean, and hides 1/(P − 1) of their spread.
    pub fn of(groups: &[Vec<f64>], train_each_other: bool) -> Option<Self> {
        let all = groups.concat();
        let mean = super::mean(&all)?;
        let people = groups.len() as f64;
        // The cluster-robust variance, since one person's values are not independent:
        // P / (P − 1) · Σₚ (Σᵢ (xₚᵢ − mean))² / n².
        let excess = |group: &Vec<f64>| group.iter().map(|value| value - mean).sum::<f64>();
        let squares: f64 = groups.iter().map(|group| excess(group).powi(2)).sum();
        let inflation = if train_each_other { 2.0 } else { 1.0 };
        let variance = inflation * squares * people / (people - inflation);
        let error = variance.sqrt() / all.len() as f64;
        (people > inflation).then_some(Self { mean, error, degrees: people - 1.0 })
    }

    /// Student's.
    pub fn interval(&self, level: f64) -> Option<[f64; 2]> {
        let half_width = student_quantile(level, self.degrees)? * self.error;
        Some([self.mean - half_width, self.mean + half_width])
    }

    /// Two-sided, against a mean of zero. `None` if there is no spread.
    pub fn p_value(&self) -> Option<f64> {
        let student = StudentsT::new(0.0, 1.0, self.degrees).ok()?;
        (self.error > 0.0).then(|| 2.0 * student.sf(self.mean.abs() / self.error))
    }
}
