//! The two standard decoders of a trial's covariance.

use anyhow::Result;
use bci_classify::{
    Csp, Lda, LogisticRegression, Priors, Shrinkage, TangentSpace, trial_covariances,
};
use bci_signal::Epochs;
use ndarray::Array3;

use super::{Decoder, Training};

fn covariances(epochs: &Epochs) -> Result<Array3<f64>> {
    Ok(trial_covariances(&epochs.data(), Shrinkage::Oas)?)
}

pub fn csp_lda(training: &Training) -> Result<Box<dyn Decoder>> {
    let own = covariances(training.signal()?)?;
    let csp = Csp::new().fit(&own, &training.labels)?;
    let lda = Lda::new().shrinkage(Shrinkage::Fixed(0.0)).priors(Priors::Empirical);
    let classifier = lda.fit(&csp.transform(&own)?, &training.labels)?;
    Ok(Box::new(move |epochs: &Epochs| {
        Ok(classifier.scores(&csp.transform(&covariances(epochs)?)?)?)
    }))
}

pub fn tangent_lr(training: &Training) -> Result<Box<dyn Decoder>> {
    let own = covariances(training.signal()?)?;
    let space = TangentSpace::new().fit(&own)?;
    let (classifier, _) =
        LogisticRegression::new().fit(&space.transform(&own)?, &training.labels)?;
    Ok(Box::new(move |epochs: &Epochs| {
        Ok(classifier.scores(&space.transform(&covariances(epochs)?)?)?)
    }))
}
