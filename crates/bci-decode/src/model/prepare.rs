//! From a recording or epochs to the channels, filters and timing that a model was trained on.

use anyhow::{Result, bail};
use bci_signal::{Epochs, Recording};
use ndarray::s;

use super::{Description, Model};
use crate::Error;
use crate::preprocess::picked;

impl Model {
    pub(crate) fn preprocessed(
        &self,
        mut recording: Recording,
        warnings: &mut Vec<String>,
    ) -> Result<Recording> {
        let description = &*self.description;
        let Description { trials, source, .. } = description;
        let rows = description.rows(recording.channels(), source.channels.len(), warnings)?;
        if source.preprocess.resample.is_none() {
            Description::require_rate(recording.sample_rate(), source.sample_rate)?;
        }
        if !source.continuous && !trials.spectra {
            warnings.push("the model was trained on trials that came already cut, and lacks whatever filter they had".into());
        }
        let gains = description.gains(recording.channels(), &rows, warnings);
        recording = picked(recording, &rows)?.with_channels(source.described_channels())?;
        recording.scale_channels(&gains);
        let recording = source.preprocess.apply(recording, description.kept())?;
        Description::require_rate(recording.sample_rate(), trials.sample_rate)?;
        Ok(recording)
    }

    pub(crate) fn conformed(&self, epochs: &Epochs, warnings: &mut Vec<String>) -> Result<Epochs> {
        let description = &*self.description;
        let Description { trials, source, .. } = description;
        let mut epochs =
            epochs.pick(&description.rows(epochs.channels(), description.kept(), warnings)?)?;
        Description::require_rate(epochs.sample_rate(), trials.sample_rate)?;
        if !source.kinds.is_empty() {
            epochs =
                epochs.described_by(source.described_channels()[..description.kept()].to_vec())?;
        }
        if !source.continuous {
            epochs = source.preprocess.apply_to_trials(source.shifted(epochs), None)?;
        }
        let rate = trials.sample_rate;
        let samples = epochs.data().dim().2;
        let first = ((trials.tmin - epochs.tmin()) * rate).round();
        if first < 0.0 || first + trials.samples as f64 > samples as f64 || epochs.is_empty() {
            bail!(Error::TrialsTooShort {
                trials: epochs.len(),
                samples,
                tmin: epochs.tmin(),
                needed_samples: trials.samples,
                needed_tmin: trials.tmin
            });
        } else if samples > trials.samples {
            if source.window.is_none() {
                warnings.push(format!(
                    "the trials have {samples} samples, of which the model uses {}",
                    trials.samples
                ));
            }
            let data = epochs
                .data()
                .slice(s![.., .., first as usize..first as usize + trials.samples])
                .to_owned();
            epochs = Epochs::with_channels(data, rate, trials.tmin, epochs.channels().to_vec())?;
        }
        Ok(epochs)
    }
}
