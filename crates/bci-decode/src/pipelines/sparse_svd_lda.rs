//! Shrinkage LDA on the time courses of sparse spatial templates.

use anyhow::Result;
use bci_classify::{Lda, LinearClassifier};
use bci_signal::Epochs;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};
use sparse_svd::{Scatter, SparseSvd, SparseSvdFit};

use super::features::{ERP_RATE, inverse_deviations, slowed};
use crate::learning::{Figure, Scorer, Training};

/// In units of a channel's variance. The response is weak beside the background, so the rank is
/// chosen against sensor noise and not against the whole signal.
const NOISE_VARIANCE: f64 = 0.05;
const ZERO_SHARE: f64 = 0.4;

#[derive(Serialize, Deserialize)]
struct Templates {
    /// `(channel, 1)`, which puts every channel on one scale.
    scales: Array2<f64>,
    fit: SparseSvdFit,
}

#[derive(Serialize, Deserialize)]
pub struct TemplateLda {
    templates: Templates,
    classifier: LinearClassifier,
}

pub fn fit(training: &Training) -> Result<TemplateLda> {
    let epochs = slowed(&training.epochs, ERP_RATE)?;
    let scales = inverse_deviations(&epochs).insert_axis(Axis(1));
    let mut scatter = Scatter::new(&Array2::zeros((scales.len(), 0)))?;
    for trial in epochs.data().outer_iter() {
        scatter.add(&(&trial * &scales))?;
    }
    let fit = SparseSvd::new()
        .noise_variance(NOISE_VARIANCE)
        .zero_share(ZERO_SHARE)
        .fit_scatter(&scatter)?;
    let templates = Templates { scales, fit };
    let classifier = Lda::new().fit(&templates.courses(&training.epochs)?, &training.labels)?;
    Ok(TemplateLda { templates, classifier })
}

impl Templates {
    /// `(trial, template x sample)`.
    fn courses(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        let epochs = slowed(epochs, ERP_RATE)?;
        let mut rows = Array2::zeros((0, self.fit.rank() * epochs.data().dim().2));
        for trial in epochs.data().outer_iter() {
            rows.push_row(Array1::from_iter(self.fit.transform(&(&trial * &self.scales))?).view())?;
        }
        Ok(rows)
    }
}

impl Scorer for TemplateLda {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        Ok(self.classifier.scores(&self.templates.courses(epochs)?)?)
    }

    fn figures(&self, _: &Epochs) -> Vec<Figure> {
        Figure::maps(self.templates.fit.basis().t(), |index| format!("template {}", index + 1))
    }

    fn chosen(&self) -> Option<String> {
        Some(format!("{} templates", self.templates.fit.rank()))
    }
}
