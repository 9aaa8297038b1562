use ndarray::{Array2, ArrayView2};

use crate::scores::best;

/// What a model says of some trials.
#[derive(Debug, Clone)]
pub struct Prediction {
    pub(super) scores: Array2<f64>,
    pub(super) samples: Vec<usize>,
    pub(super) labels: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Prediction {
    /// `(trial, class)`; the highest decides. Not every pipeline's are log-probabilities.
    pub fn scores(&self) -> ArrayView2<'_, f64> {
        self.scores.view()
    }

    /// Each trial's best class, as an index into [`Model::class_names`](crate::Model::class_names).
    pub fn classes(&self) -> Vec<usize> {
        self.scores.outer_iter().map(best).collect()
    }

    /// For a recording, the sample of each trial's event. Events too near an end or a gap have none.
    pub fn samples(&self) -> &[usize] {
        &self.samples
    }

    /// The labels that the file gave its trials, if any.
    #[doc(hidden)]
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Dead channels, dropped events and the like.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
