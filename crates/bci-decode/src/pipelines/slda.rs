//! Shrinkage LDA on the mean amplitudes of short intervals.

use anyhow::Result;
use bci_classify::{Lda, LinearClassifier};
use bci_signal::Epochs;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::features::{ERP_RATE, flattened, slowed};
use crate::learning::{Figure, Scorer, Training};

/// A linear classifier on the trial slowed to `rate`.
#[derive(Serialize, Deserialize)]
pub struct OnMeans {
    pub rate: f64,
    pub classifier: LinearClassifier,
}

pub fn fit(training: &Training) -> Result<OnMeans> {
    let features = flattened(&slowed(&training.epochs, ERP_RATE)?)?;
    Ok(OnMeans { rate: ERP_RATE, classifier: Lda::new().fit(&features, &training.labels)? })
}

impl Scorer for OnMeans {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        Ok(self.classifier.scores(&flattened(&slowed(epochs, self.rate)?)?)?)
    }

    fn figures(&self, like: &Epochs) -> Vec<Figure> {
        let weights = self.classifier.weights();
        let channels = like.channels().len();
        let contrast = &weights.column(weights.ncols() - 1) - &weights.column(0);
        let image = contrast.to_shape((channels, contrast.len() / channels));
        image.map_or(Vec::new(), |image| {
            Figure::image("Weights, last class against first", like, image.view())
        })
    }
}
