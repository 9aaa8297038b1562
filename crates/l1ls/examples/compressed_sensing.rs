//! Recovers a simulated train of spikes from a quarter of its cosine coefficients, through an operator.

use std::f64::consts::PI;

use l1ls::ndarray::Array1;
use l1ls::{Design, Lasso, LinearOperator};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::index::sample;

const LENGTH: usize = 200;

/// Some rows of the cosine transform. No matrix is stored.
struct Cosines {
    numbers: Vec<usize>,
}

fn cosine(number: usize, place: usize) -> f64 {
    (PI * number as f64 * (place as f64 + 0.5) / LENGTH as f64).cos()
}

impl LinearOperator for Cosines {
    fn shape(&self) -> (usize, usize) {
        (self.numbers.len(), LENGTH)
    }

    fn apply(&self, signal: &[f64], out: &mut [f64]) {
        for (out, &number) in out.iter_mut().zip(&self.numbers) {
            *out = (0..LENGTH).map(|place| cosine(number, place) * signal[place]).sum();
        }
    }

    fn apply_transpose(&self, measured: &[f64], out: &mut [f64]) {
        for (place, out) in out.iter_mut().enumerate() {
            *out = self
                .numbers
                .iter()
                .zip(measured)
                .map(|(&number, value)| cosine(number, place) * value)
                .sum();
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let operator = Cosines { numbers: sample(&mut random, LENGTH, LENGTH / 4).into_vec() };
    let mut spikes = sample(&mut random, LENGTH, 6).into_vec();
    spikes.sort_unstable();
    let mut signal = vec![0.0; LENGTH];
    for &place in spikes.iter() {
        signal[place] = 1.0;
    }
    let mut measured = vec![0.0; LENGTH / 4];
    operator.apply(&signal, &mut measured);

    let measured = Array1::from(measured);
    let design = Design::operator(&operator);
    let lasso = Lasso::new();
    let fit = lasso.fit(design, &measured, 0.01 * lasso.lambda_max(design, &measured)?)?;
    let mut found = fit.support().to_vec();
    let coefficients = fit.coefficients();
    found.retain(|&place| coefficients[place] > 0.5);
    println!("simulated spikes at {spikes:?}");
    println!(
        "found at            {found:?}, with a duality gap of {:.0e}",
        fit.report().certificate
    );
    assert_eq!(found, spikes);
    Ok(())
}
