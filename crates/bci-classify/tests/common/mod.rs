#![allow(dead_code, reason = "each test program uses some of these")]

use ndarray::{Array1, Array2, Array3};

/// 24 trials of 4 channels and 30 samples, which the Python references were also given.
pub fn probe() -> (Array3<f64>, Vec<usize>) {
    let labels: Vec<usize> = (0..24).map(|trial| usize::from(trial % 3 == 0)).collect();
    let trials = Array3::from_shape_fn((24, 4, 30), |(trial, channel, sample)| {
        let [n, c, t, y] = [trial, channel, sample, labels[trial]].map(|value| value as f64);
        let gain = if channel == 1 { 1.0 + 0.5 * y } else { 1.0 };
        gain * (0.37 * (n + 1.0) * (t + c * c + 1.0) + 0.11 * t * t * (c + 1.0)).sin()
            + 0.5 * (0.9 * t * (n % 5.0 + 1.0)).cos()
            + y * (-(t - 10.0 - 3.0 * c).powi(2) / 9.0).exp()
    });
    (trials, labels)
}

pub fn log_odds(scores: &Array2<f64>) -> Array1<f64> {
    &scores.column(1) - &scores.column(0)
}

#[track_caller]
pub fn assert_starts_with<'a>(
    found: impl IntoIterator<Item = &'a f64>,
    expected: &[f64],
    tolerance: f64,
) {
    let found: Vec<f64> = found.into_iter().take(expected.len()).copied().collect();
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < tolerance),
        "{found:?} is not {expected:?}"
    );
}
