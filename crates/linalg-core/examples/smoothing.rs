//! Smooths a simulated signal by conjugate gradients, with a matrix that is never stored.

use linalg_core::{ConjugateGradient, LinearOperator};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// I + w DᵀD, where D takes differences. Solving with it minimises ‖x − y‖² + w‖D x‖².
struct Smoother {
    length: usize,
    weight: f64,
}

impl LinearOperator for Smoother {
    fn shape(&self) -> (usize, usize) {
        (self.length, self.length)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
        for at in 1..self.length {
            let step = self.weight * (x[at] - x[at - 1]);
            out[at] += step;
            out[at - 1] -= step;
        }
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let clean: Vec<_> = (0..10_000).map(|at| (f64::from(at) / 200.0).sin()).collect();
    let noisy: Vec<_> = clean.iter().map(|value| value + random.random_range(-0.5..0.5)).collect();

    let mut smooth = vec![0.0; noisy.len()];
    let system = Smoother { length: noisy.len(), weight: 100.0 };
    let report = ConjugateGradient::new().solve(&system, None, &noisy, &mut smooth)?;
    let error =
        |signal: &[f64]| signal.iter().zip(&clean).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    println!(
        "simulated: {} steps cut the squared error from {:.0} to {:.0}",
        report.iterations,
        error(&noisy),
        error(&smooth)
    );
    assert!(report.converged() && error(&smooth) < 0.1 * error(&noisy));
    Ok(())
}
