//! Lets the band ensemble find the rhythm that a simulated person changes.

use std::f64::consts::TAU;

use bci_classify::BandEnsemble;
use bci_classify::ndarray::Array3;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let labels: Vec<_> = (0..200).map(|trial| trial % 2).collect();
    // Two seconds at 128 Hz. Each class has a faint rhythm of 17 Hz on its own channel.
    let trials = Array3::from_shape_fn((200, 6, 256), |(trial, channel, sample)| {
        let rhythm = (TAU * 17.0 * sample as f64 / 128.0 + trial as f64).sin();
        random.sample::<f64, _>(StandardNormal) + 0.3 * rhythm * f64::from(channel == labels[trial])
    });

    let mut bands = BandEnsemble::new().fit(&trials, &labels, 128.0)?.bands();
    bands.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (hertz, share) in &bands {
        println!("simulated: the band {hertz:?} has {:.0}% of the weight", 100.0 * share);
    }
    assert_eq!(bands[0].0, Some((14.0, 20.0)));
    Ok(())
}
