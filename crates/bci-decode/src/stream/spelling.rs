//! A speller on a stream's markers.

use anyhow::Result;
use ndarray::Array2;

use super::output::Output;
use crate::speller::{Boundaries, NEW_SELECTION, Selection, Speller};

#[derive(Debug, Clone)]
pub(super) struct Spelling {
    pub speller: Speller,
    boundaries: Boundaries,
    sample_rate: f64,
}

impl Spelling {
    pub fn new(speller: Speller, sample_rate: f64) -> Self {
        Self { boundaries: speller.boundaries(sample_rate), speller, sample_rate }
    }

    /// Whether a marker is a flash or ends a selection.
    pub fn takes(&self, label: &str) -> Result<bool> {
        Ok(label == NEW_SELECTION || self.speller.grid.of_marker(label)?.is_some())
    }

    /// Takes such a marker once its trial has arrived, or was lost.
    pub fn marker(
        &mut self,
        sample: u64,
        label: &str,
        trial: Result<Array2<f64>>,
        outputs: &mut Vec<Output>,
    ) {
        self.no_flash_before(sample, outputs);
        let Ok(Some(lit)) = self.speller.grid.of_marker(label) else {
            return self.end_selection(sample, outputs);
        };
        self.boundaries.flash(sample);
        let seconds = sample as f64 / self.sample_rate;
        let outcome =
            self.speller.flash(lit, trial.as_ref().ok().map(|trial| trial.view()), Some(seconds));
        outputs.extend(
            trial.err().map(|error| Output::Skipped { sample, reason: format!("{error:#}") }),
        );
        report(outcome, sample, outputs);
    }

    /// Ends the selection if it is over by this sample.
    pub fn no_flash_before(&mut self, sample: u64, outputs: &mut Vec<Output>) {
        if self.boundaries.is_over(sample) {
            self.end_selection(sample, outputs);
        }
    }

    pub fn end_selection(&mut self, sample: u64, outputs: &mut Vec<Output>) {
        self.boundaries.restart();
        report(self.speller.end_selection(), sample, outputs);
    }
}

fn report(outcome: Result<Option<Selection>>, sample: u64, outputs: &mut Vec<Output>) {
    match outcome {
        Ok(selection) => outputs.extend(selection.map(Output::Selection)),
        Err(error) => outputs.push(Output::Skipped { sample, reason: format!("{error:#}") }),
    }
}
