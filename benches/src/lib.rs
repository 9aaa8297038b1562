//! Simulated inputs that the benches share.

use ndarray::{Array1, Array2, Axis};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// A row-major matrix of standard normal entries.
pub fn normal(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn(shape, || rng.sample(StandardNormal))
}

/// `nonzeros` entries of ±1 at random places.
pub fn planted(length: usize, nonzeros: usize, seed: u64) -> Array1<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut x = Array1::zeros(length);
    for index in rand::seq::index::sample(&mut rng, length, nonzeros) {
        x[index] = if rng.random() { 1.0 } else { -1.0 };
    }
    x
}

/// Unit-norm Gaussian columns, each correlated with the one before, and a target with noise 0.01.
pub fn lasso_problem(
    shape: (usize, usize),
    correlation: f64,
    nonzeros: usize,
) -> (Array2<f64>, Array1<f64>) {
    let mut a = normal(shape, 0);
    let fresh = (1.0 - correlation * correlation).sqrt();
    a.accumulate_axis_inplace(Axis(1), |previous, value| {
        *value = correlation * previous + fresh * *value
    });
    a /= &a.pow2().sum_axis(Axis(0)).sqrt();
    let y = a.dot(&planted(shape.1, nonzeros, 1)) + &normal((shape.0, 1), 2).column(0) * 0.01;
    (a, y)
}
