//! What the program needs of a stream on a rig, where signals return and markers lag.
//! It may change in any release.

use anyhow::Result;

use super::intake::Intake;
use super::{Output, Stream, StreamOptions};
use crate::Error;
use crate::description::Description;
use crate::error::public;
use crate::monitor::Faults;
use crate::speller::Speller;

#[doc(hidden)]
impl Stream {
    pub fn description(&self) -> &Description {
        &self.model.description
    }

    pub fn decides_at_markers(&self) -> bool {
        self.step.is_none()
    }

    /// Goes on with the channels that these options state, at the same rate.
    pub fn reconnect(&mut self, options: &StreamOptions) -> Result<(), Error> {
        let mut intake = Intake::new(&self.model, options, &mut self.untold).map_err(public)?;
        if intake.ratio() != self.intake.ratio() {
            return Err(Error::SampleRate {
                found: intake.sample_rate,
                expected: self.description().source.sample_rate,
            });
        }
        let learns_alone = self.speller().is_some_and(Speller::learns_alone);
        self.monitor = intake
            .door
            .monitor(Faults::default())
            .map_err(public)?
            .of_channels_alone_if(learns_alone);
        intake.restart(self.position);
        self.intake = intake;
        Ok(())
    }

    /// Says that all markers before this sample have come. From then on, a pause counts only up to it.
    pub fn marked_until(&mut self, sample: u64) -> Vec<Output> {
        self.marked_until = sample;
        let mut outputs = Vec::new();
        self.decide_markers(&mut outputs);
        outputs
    }
}
