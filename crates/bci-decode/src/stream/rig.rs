//! What the program needs of a stream on a rig, where signals return and markers lag.
//! It may change in any release.

use anyhow::Result;
use linalg_core::statistics::median;
use ndarray::{ArrayRef2, Axis};

use super::intake::Intake;
use super::{Output, Stream, StreamOptions};
use crate::Error;
use crate::error::public;
use crate::model::Description;

#[doc(hidden)]
impl Stream {
    pub fn description(&self) -> &Description {
        &self.model.description
    }

    pub fn decides_at_markers(&self) -> bool {
        self.step.is_none()
    }

    /// Goes on with the channels and the rate that these options state.
    pub fn reconnect(&mut self, options: &StreamOptions) -> Result<(), Error> {
        self.intake =
            Intake::new(&self.model.description, options, &mut self.untold).map_err(public)?;
        Ok(())
    }

    /// Says that all markers before this sample have come. From then on, a pause counts only up to it.
    pub fn marked_until(&mut self, sample: u64) -> Vec<Output> {
        self.marked_until = sample;
        let mut outputs = Vec::new();
        self.decide_markers(&mut outputs);
        outputs
    }

    /// How many times larger a `(channel, sample)` chunk is than the training trials, in the median
    /// channel. `None` for a model that has seen none.
    pub fn size_against_training(&self, chunk: &ArrayRef2<f64>) -> Result<Option<f64>, Error> {
        let trained = &self.model.description.trials.ranges;
        let mut intake = self.intake.clone();
        intake.reset();
        let mut bounds = vec![(f64::MAX, f64::MIN); trained.len()];
        for sample in chunk.axis_iter(Axis(1)) {
            if intake.non_finite(sample).is_some() {
                continue;
            }
            for ((low, high), &value) in bounds.iter_mut().zip(intake.step(sample).map_err(public)?)
            {
                *low = low.min(value);
                *high = high.max(value);
            }
        }
        let live = bounds.iter().zip(trained).filter(|(_, range)| **range > 0.0);
        let ratios: Vec<_> =
            live.map(|((low, high), range)| (high - low).max(0.0) / range).collect();
        Ok((!ratios.is_empty()).then(|| median(ratios)))
    }
}
