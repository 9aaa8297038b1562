//! Reads the latency, width and sign of a simulated response off its Gaussian atoms.

use gauss_dict::ndarray::Array3;
use gauss_dict::{GaussMatched, Timing};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let is_error: Vec<_> = (0..800).map(|trial| trial % 4 == 0).collect();
    // An error potential in microvolts: a dip at 0.25 s, and a peak at 0.45 s.
    let trials = Array3::from_shape_fn((800, 4, 40), |(trial, _, sample)| {
        let bump = |centre: f64| (-0.5 * ((sample as f64 / 50.0 - centre) / 0.04).powi(2)).exp();
        let response = 4.0 * bump(0.45) - 3.0 * bump(0.25);
        5.0 * random.sample::<f64, _>(StandardNormal) + response * f64::from(is_error[trial])
    });

    // Only atoms that noise cannot explain.
    let fit = GaussMatched::new().threshold(3.0).fit(&trials, &is_error, Timing::new(50.0, 0.0))?;
    for atom in fit.atoms().iter().take(3) {
        println!(
            "simulated: {:+.1} µV at {:.2} s, {:.0} ms wide",
            atom.amplitude,
            atom.latency,
            1000.0 * atom.width
        );
    }
    assert!(fit.atoms().iter().any(|atom| (atom.latency - 0.45).abs() < 0.03));
    Ok(())
}
