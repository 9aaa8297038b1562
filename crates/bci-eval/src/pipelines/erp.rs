//! Our decoder of event-related potentials, and the two strongest standard ones.

use anyhow::Result;
use bci_classify::{LogisticRegression, TangentSpace, ToeplitzLda, Xdawn};
use bci_signal::Epochs;
use gauss_dict::{GaussMatched, Timing};

use super::features::{flattened, slowed};
use super::{Decoder, Target, Training};

/// Gives 31 or 32 Hz from the usual rates.
const RATE: f64 = 31.0;

pub fn gauss_matched(training: &Training) -> Result<Box<dyn Decoder>> {
    let (target, is_target) = Target::of(training)?;
    let slow = slowed(training.signal()?, RATE)?;
    let fit = GaussMatched::new().fit(
        &slow.data(),
        &is_target,
        Timing::new(slow.sample_rate(), slow.tmin()),
    )?;
    Ok(Box::new(move |epochs: &Epochs| {
        Ok(target.scores(&fit.scores(&slowed(epochs, RATE)?.data())?))
    }))
}

pub fn toeplitz_lda(training: &Training) -> Result<Box<dyn Decoder>> {
    let (classifier, _) =
        ToeplitzLda::new().fit(&slowed(&training.epochs, RATE)?.data(), &training.labels)?;
    Ok(Box::new(move |epochs: &Epochs| Ok(classifier.scores(&flattened(&slowed(epochs, RATE)?)?)?)))
}

pub fn xdawn_tangent(training: &Training) -> Result<Box<dyn Decoder>> {
    let slow = slowed(training.signal()?, RATE)?;
    let xdawn = Xdawn::new().fit(&slow.data(), &training.labels)?;
    let covariances = xdawn.covariances(&slow.data())?;
    let space = TangentSpace::new().fit(&covariances)?;
    let (classifier, _) =
        LogisticRegression::new().fit(&space.transform(&covariances)?, &training.labels)?;
    // The regression learns the class ratio; taking it out decides as the other pipelines do.
    let size =
        |class: usize| training.labels.iter().filter(|&&label| label == class).count() as f64;
    let priors = ndarray::Array1::from_shape_fn(training.classes, |class| size(class).ln());
    Ok(Box::new(move |epochs: &Epochs| {
        Ok(classifier
            .scores(&space.transform(&xdawn.covariances(&slowed(epochs, RATE)?.data())?)?)?
            - &priors)
    }))
}
