//! Trains a P300 detector on simulated flashes, and shows how repetitions add up.

use gauss_dict::ndarray::{Array3, Axis};
use gauss_dict::{GaussBayes, Timing};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const RATE: f64 = 32.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut flashes = |is_target: &[bool]| {
        Array3::from_shape_fn((is_target.len(), 6, 26), |(trial, _, sample)| {
            let wave = (-((sample as f64 / RATE - 0.35) / 0.08).powi(2)).exp();
            random.sample::<f64, _>(StandardNormal) + 0.4 * wave * f64::from(is_target[trial])
        })
    };
    let is_target: Vec<_> = (0..600).map(|trial| trial % 6 == 0).collect();
    let fit = GaussBayes::new().fit(&flashes(&is_target), &is_target, Timing::new(RATE, 0.0))?;

    // Scores are log-likelihood ratios, so those of repeated flashes are added.
    for attended in [true, false] {
        let mut evidence = fit.scores(&flashes(&[attended; 10]))?;
        evidence.accumulate_axis_inplace(Axis(0), |before, sum| *sum += before);
        println!("simulated, attended {attended}: {evidence:.1}");
        assert_eq!(evidence[9] > 0.0, attended);
    }
    Ok(())
}
