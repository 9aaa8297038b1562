//! Metrics, their uncertainty, and tests between pipelines. `checks/` compares them with SciPy and
//! scikit-learn.

pub mod association;
pub mod chance;
mod dependence;
pub mod evidence;
pub mod intervals;
pub mod metrics;
pub mod paired;
pub mod precision;
pub mod threshold;

/// The chance of a false alarm in a test, and that an interval misses.
pub const LEVEL: f64 = 0.05;

/// Scores or differences closer than this are ties that rounding has parted.
pub const TIE: f64 = 1e-12;

pub fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The sum of squares about the mean.
fn scatter(values: &[f64]) -> f64 {
    let mean = mean(values).unwrap_or(0.0);
    values.iter().map(|value| (value - mean).powi(2)).sum()
}
