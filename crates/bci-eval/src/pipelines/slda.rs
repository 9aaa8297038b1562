//! Shrinkage LDA on the mean amplitudes of short intervals.

use anyhow::Result;
use bci_classify::{Lda, LinearClassifier};
use bci_signal::Epochs;
use ndarray::Array2;

use super::features::{ERP_RATE, flattened, slowed};
use super::{Decoder, Training};

struct Slda(LinearClassifier);

pub fn fit(training: &Training) -> Result<Box<dyn Decoder>> {
    Ok(Box::new(Slda(Lda::new().fit(&features(&training.epochs)?, &training.labels)?)))
}

impl Decoder for Slda {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        Ok(self.0.scores(&features(epochs)?)?)
    }
}

fn features(epochs: &Epochs) -> Result<Array2<f64>> {
    flattened(&slowed(epochs, ERP_RATE)?)
}
