//! From one selection's flashes to each symbol's probability.

use std::sync::Arc;

use anyhow::Result;
use bci_signal::Epochs;
use bci_transfer::Learner;
use linalg_core::statistics::softmax;
use ndarray::{Array1, Array2};

use crate::learning::{FittedPipeline, contained};
use crate::transfer::{People, coarse, timing};

#[derive(Clone)]
pub struct Decider {
    decoder: Option<Arc<FittedPipeline>>,
    /// The decoder's class that is the target.
    target: usize,
    pub(super) learner: Option<Learner>,
}

impl Decider {
    /// Adds up a decoder's scores.
    pub fn frozen(decoder: Arc<FittedPipeline>, target: usize) -> Self {
        Self { decoder: Some(decoder), target, learner: None }
    }

    /// Learns from trials `like` these, starting from the people, or else the decoder, or else nothing.
    /// A pooled decoder adds nothing to the people that it was fitted to.
    pub fn learning(
        people: Option<&People>,
        decoder: Option<Arc<FittedPipeline>>,
        target: usize,
        like: &Epochs,
    ) -> Result<Self> {
        let like = coarse(like)?;
        let (_, channels, samples) = like.data().dim();
        let others = match people {
            Some(People::Responses(population)) => {
                Some(population.pick(&(0..channels).collect::<Vec<_>>(), &[target]))
            }
            _ => None,
        };
        let decoder = decoder.filter(|_| others.is_none());
        let learner =
            Learner::new(others.as_ref(), decoder.is_some(), channels, samples, timing(&like))?;
        Ok(Self { decoder, target, learner: Some(learner) })
    }

    pub(super) fn has_decoder(&self) -> bool {
        self.decoder.is_some()
    }

    /// `aligned` are the `flashes` as the decoder takes them, and `lit` is `(flash, symbol)`.
    pub fn decide(
        &mut self,
        flashes: &Epochs,
        aligned: &Epochs,
        lit: &Array2<f64>,
    ) -> Result<Array1<f64>> {
        let evidence = match &self.decoder {
            Some(decoder) => {
                let scores = decoder.scores(aligned, 2)?;
                &scores.column(self.target) - &scores.column(1 - self.target)
            }
            None => Array1::zeros(flashes.len()),
        };
        if let Some(learner) = &mut self.learner {
            return contained(|| Ok(learner.select(&coarse(flashes)?.data(), lit, &evidence)?));
        }
        Ok(softmax(&evidence.dot(lit)))
    }
}
