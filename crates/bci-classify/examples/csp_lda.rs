//! Classifies simulated motor imagery by common spatial patterns and LDA.

use bci_classify::ndarray::{Array3, Axis};
use bci_classify::{Csp, Lda, Shrinkage, trial_covariances};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let labels: Vec<_> = (0..120).map(|trial| trial % 2).collect();
    // Each class weakens one channel.
    let trials = Array3::from_shape_fn((120, 8, 200), |(trial, channel, _)| {
        random.sample::<f64, _>(StandardNormal) * if channel == labels[trial] { 0.85 } else { 1.0 }
    });

    // A covariance depends on its own trial alone, so it may precede the split.
    let covariances = trial_covariances(&trials, Shrinkage::Fixed(0.01))?;
    let (train, test) = covariances.view().split_at(Axis(0), 80);
    let csp = Csp::new().filters(2).fit(&train, &labels[..80])?;
    let lda = Lda::new().fit(&csp.transform(&train)?, &labels[..80])?;
    let decisions = lda.predict(&csp.transform(&test)?)?;
    let right =
        decisions.iter().zip(&labels[80..]).filter(|(decision, label)| decision == label).count();
    println!("simulated: {right} of 40 later trials are right");
    assert!(right > 30);
    Ok(())
}
