use super::{Filter, Section};
use crate::error::{Error, require_count};

/// A [`Filter`] that keeps its state, for a signal that arrives a sample at a time. Its output is
/// exactly that of [`Phase::Causal`](super::Phase::Causal) on the whole signal.
#[derive(Debug, Clone)]
pub struct RunningFilter {
    sections: Vec<Section>,
    gain: f64,
    channels: usize,
    /// The first sample, once there is one. What is filtered is the change from it.
    first: Vec<f64>,
    /// For each section, both delays of every channel.
    states: Vec<[Vec<f64>; 2]>,
}

impl Filter {
    /// Starts to run forwards over this many channels.
    pub fn running(&self, channels: usize) -> RunningFilter {
        RunningFilter {
            sections: self.sections.clone(),
            gain: self.gain_at_zero(),
            channels,
            first: Vec::new(),
            states: vec![[vec![0.0; channels], vec![0.0; channels]]; self.sections.len()],
        }
    }
}

impl RunningFilter {
    /// Filters the next sample, which has a value for each channel, in place.
    pub fn step(&mut self, sample: &mut [f64]) -> Result<(), Error> {
        require_count("channels", sample.len(), self.channels)?;
        if self.first.is_empty() {
            self.first.extend_from_slice(sample);
        }
        sample.iter_mut().zip(&self.first).for_each(|(value, first)| *value -= first);
        for (section, [near, far]) in self.sections.iter().zip(&mut self.states) {
            for ((value, near), far) in sample.iter_mut().zip(near).zip(far) {
                *value = section.advance(*value, near, far);
            }
        }
        sample.iter_mut().zip(&self.first).for_each(|(value, first)| *value += self.gain * first);
        Ok(())
    }

    /// Forgets the signal so far, as after a gap.
    pub fn reset(&mut self) {
        self.first.clear();
        self.states.iter_mut().flatten().for_each(|delays| delays.fill(0.0));
    }
}
