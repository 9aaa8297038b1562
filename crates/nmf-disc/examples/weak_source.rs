//! Keeps a weak simulated source that tells two classes apart, where plain NMF spends its components on strong ones.

use nmf_disc::ndarray::{Array2, s};
use nmf_disc::{Nmf, NmfFit};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let is_target: Vec<_> = (0..4000).map(|row| row % 2 == 0).collect();
    // Five sources have four columns each. The last is weak, and only targets have it.
    let patterns =
        Array2::from_shape_fn((5, 20), |(source, column)| f64::from(column / 4 == source));
    let sources = Array2::from_shape_fn((4000, 5), |(row, source)| {
        random.random::<f64>() * if source < 4 { 1.0 } else { 0.2 * f64::from(is_target[row]) }
    });
    let x = sources.dot(&patterns);

    let share = |fit: NmfFit| fit.dictionary().slice(s![16.., ..]).sum();
    let plain = share(Nmf::new(3).fit(&x)?);
    let contrasted = share(Nmf::new(3).fit_mean_contrast(&x, &is_target, 1.0)?);
    println!(
        "simulated: the weak source has {plain:.2} of a component, and with the contrast {contrasted:.2}"
    );
    assert!(contrasted > 0.3 && plain < 0.2);
    Ok(())
}
