//! A model's door and preprocessing, one sample at a time.

use anyhow::{Result, bail};
use bci_signal::{RunningFilter, RunningResampler};
use ndarray::{Array2, ArrayView1, Axis, aview1};

use super::options::StreamOptions;
use crate::door::{Door, Form};
use crate::monitor::Monitor;
use crate::{Error, Model};

/// The first so many seconds of samples show the signal's reference.
const REFERENCE_SECONDS: f64 = 0.5;

#[derive(Debug, Clone)]
pub(super) struct Intake {
    pub door: Door,
    /// How many rows a chunk has.
    pub width: usize,
    /// Of the chunks.
    pub sample_rate: f64,
    resampler: Option<RunningResampler>,
    mixing: Option<Array2<f64>>,
    filters: Vec<RunningFilter>,
    /// The first samples, `(sample, channel)`, until they have shown the reference.
    first_samples: Option<Array2<f64>>,
    /// A sample of the model's channels, and of the decoded ones.
    taken: Vec<f64>,
    decoded: Vec<f64>,
}

impl Intake {
    /// Unless the options name the rows and the rate, they are the model's own.
    pub fn new(model: &Model, options: &StreamOptions, warnings: &mut Vec<String>) -> Result<Self> {
        let description = &model.description;
        let source = &description.source;
        let steps = &source.preprocess;
        let filters = steps.filters(source.sample_rate)?;
        if steps.resample.is_some() {
            bail!(Error::ResamplingLooksAhead);
        } else if !(filters.is_empty() || steps.causal && source.continuous) {
            bail!(Error::FiltersLookAhead);
        }
        let sample_rate = options.sample_rate.unwrap_or(source.sample_rate);
        if let (None, Some(original)) = (options.sample_rate, source.before_cutting.original_rate) {
            warnings.push(format!(
                "the training trials were resampled from {original} Hz, and this signal is taken to be at \
                 {sample_rate} Hz as they were; if it is not, state its sample rate"
            ));
        }
        let offered = options.channels.clone().unwrap_or_else(|| source.described_channels());
        let door = Door::new(
            description,
            &model.hints,
            &offered,
            sample_rate,
            Form::Continuous,
            warnings,
        )?;
        Ok(Self {
            width: offered.len(),
            sample_rate: door.other_rate.unwrap_or(source.sample_rate),
            resampler: door.other_rate.map(|rate| RunningResampler::new(source.sample_rate / rate)),
            mixing: door.mixing()?,
            filters: filters.iter().map(|filter| filter.running(description.kept())).collect(),
            first_samples: Some(Array2::zeros((0, offered.len()))),
            taken: vec![0.0; door.inputs.len()],
            decoded: vec![0.0; description.kept()],
            door,
        })
    }

    /// The model's samples for each of the signal's.
    pub fn ratio(&self) -> f64 {
        self.resampler.as_ref().map_or(1.0, RunningResampler::ratio)
    }

    /// How many of the signal's samples the model's first so many are made from.
    pub fn inputs_for(&self, outputs: u64) -> u64 {
        self.resampler.as_ref().map_or(outputs, |resampler| resampler.inputs_for(outputs))
    }

    /// Takes a sample, and hands on those that it completes at the model's rate: picked, mixed and
    /// filtered. It fails with the row, among the model's, of a channel that is not finite.
    pub fn step(&mut self, sample: ArrayView1<f64>, decoded: &mut Vec<f64>) -> Result<(), usize> {
        for (value, input) in self.taken.iter_mut().zip(&self.door.inputs) {
            *value = input.map_or(0.0, |(row, factor)| factor * sample[row]);
        }
        if let Some(row) = self.taken.iter().position(|value| !value.is_finite()) {
            return Err(row);
        }
        let resampled = self.resampler.as_mut().map(|resampler| resampler.push(&self.taken));
        for taken in resampled.as_deref().unwrap_or(std::slice::from_ref(&self.taken)) {
            match &self.mixing {
                None => self.decoded.copy_from_slice(taken),
                Some(mixing) => {
                    for (value, weights) in self.decoded.iter_mut().zip(mixing.outer_iter()) {
                        *value = weights.dot(&aview1(taken));
                    }
                }
            }
            for filter in &mut self.filters {
                // Its width is that of the sample.
                let _ = filter.step(&mut self.decoded);
            }
            if let Some(row) = self.decoded.iter().position(|value| !value.is_finite()) {
                return Err(row);
            }
            decoded.extend(&self.decoded);
        }
        Ok(())
    }

    /// Keeps a sample as it came. Once there are enough, it tells the monitor of another reference.
    pub fn watch_reference(
        &mut self,
        sample: ArrayView1<f64>,
        monitor: &mut Monitor,
        warnings: &mut Vec<String>,
    ) {
        let Some(samples) = &mut self.first_samples else { return };
        let is_full = samples.push(Axis(0), sample).is_err()
            || samples.nrows() as f64 >= (REFERENCE_SECONDS * self.sample_rate).max(16.0);
        if is_full {
            self.door.check_reference(samples.t(), monitor, warnings);
            self.first_samples = None;
        }
    }

    /// Starts afresh at this sample of the signal, and gives the number of the model's next.
    pub fn restart(&mut self, position: u64) -> u64 {
        for filter in &mut self.filters {
            filter.reset();
        }
        self.resampler.as_mut().map_or(position, |resampler| resampler.restart(position))
    }
}
