//! Splits simulated power spectra into their rhythms.

use nmf_disc::Nmf;
use nmf_disc::ndarray::Array2;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let peaks = [6, 10, 22];
    let rhythms = Array2::from_shape_fn((3, 40), |(rhythm, hertz)| {
        (-(hertz.abs_diff(peaks[rhythm]) as f64 / 2.0).powi(2)).exp()
    });
    let powers = Array2::from_shape_simple_fn((500, 3), || random.random::<f64>().powi(2));

    let fit = Nmf::new(3).fit(&powers.dot(&rhythms))?;
    let dictionary = fit.dictionary();
    let peak = |component: usize| {
        (0..40).max_by(|&a, &b| dictionary[[a, component]].total_cmp(&dictionary[[b, component]]))
    };
    let mut found: Vec<_> = (0..3).filter_map(peak).collect();
    found.sort_unstable();
    println!("simulated: rhythms at {found:?} Hz, after {} iterations", fit.report().iterations);
    assert_eq!(found, peaks);
    Ok(())
}
