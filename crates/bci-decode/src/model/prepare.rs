//! From a recording or epochs, through the door, to trials with a model's channels, filters and timing.

use anyhow::{Result, bail};
use bci_signal::{Cut, Epochs, Recording};
use ndarray::{Axis, s};

use super::Model;
use crate::description::Description;
use crate::door::{Door, Form, Refilter, removed_dimensions};
use crate::monitor::{Faults, Monitor};
use crate::{Error, baseline};

/// So many trials of a recording show whether it is filtered.
const PROBED_TRIALS: usize = 16;
/// Spike counts are flat in some trials, but a channel that is flat for so many samples is dead.
const SAMPLES_TO_BE_DEAD: usize = 200;

impl Model {
    pub(crate) fn door_for(
        &self,
        recording: &Recording,
        warnings: &mut Vec<String>,
    ) -> Result<Door> {
        let (channels, rate) = (recording.channels(), recording.sample_rate());
        Door::new(&self.description, &self.hints, channels, rate, Form::Continuous, warnings)
    }

    /// After the model's own steps, at the rate of its trials.
    pub(crate) fn preprocessed(&self, door: &Door, recording: Recording) -> Result<Recording> {
        let description = &*self.description;
        let recording =
            description.source.preprocess.apply(door.recording(recording)?, description.kept())?;
        Ok(recording.with_sample_rate(description.trials.sample_rate))
    }

    /// Applies another program's filter to a preprocessed recording, if the trials at `onsets` lack it.
    pub(crate) fn refilter(
        &self,
        recording: &mut Recording,
        onsets: &[usize],
        start: f64,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let description = &*self.description;
        let some: Vec<usize> =
            onsets.iter().copied().step_by(onsets.len().div_ceil(PROBED_TRIALS).max(1)).collect();
        let trials = recording.cut(&some, start, start + description.trials.seconds())?.epochs;
        if let Some(count) = removed_dimensions(description, &trials)? {
            bail!(Error::ComponentsRemoved { count });
        }
        if let Some(filter) =
            Refilter::of(description, &trials, Form::Continuous, warnings).band_pass
        {
            recording.map_segments(|segment| filter.apply(segment));
        }
        Ok(())
    }

    /// The trials that begin `start` seconds after these samples, less any baseline.
    pub(crate) fn cut(&self, recording: &Recording, onsets: &[usize], start: f64) -> Result<Cut> {
        let Description { trials, source, .. } = &*self.description;
        let lead = self.description.samples_before_trial() as f64 / trials.sample_rate;
        let mut cut = recording.cut(onsets, start - lead, start + trials.seconds())?;
        cut.epochs = cut.epochs.with_tmin(trials.tmin - lead);
        if let Some(baseline) = source.before_cutting.baseline {
            baseline::subtract_from_all(&mut cut.epochs, baseline);
        }
        if lead > 0.0 {
            cut.epochs = cut.epochs.crop(trials.tmin, f64::INFINITY)?;
        }
        Ok(cut)
    }

    /// Trials that came already cut, as the decoder takes them but for repairs; and their monitor.
    pub(crate) fn conformed(
        &self,
        epochs: &Epochs,
        warnings: &mut Vec<String>,
        learns_alone: bool,
    ) -> Result<(Epochs, Monitor)> {
        let description = &*self.description;
        let Description { trials, source, .. } = description;
        let (channels, rate) = (epochs.channels(), epochs.sample_rate());
        let door = Door::new(&self.description, &self.hints, channels, rate, Form::Cut, warnings)?;
        let mut whole = door.epochs(epochs)?;
        let is_judged = whole.len() * whole.data().dim().2 >= SAMPLES_TO_BE_DEAD && !trials.spectra;
        let dead = if is_judged { whole.dead_channels() } else { Vec::new() };
        let mut monitor = door.monitor(Faults::of_dead(dead))?.of_channels_alone_if(learns_alone);
        if let Some(first) = epochs.data().axis_iter(Axis(0)).next() {
            door.check_reference(first, &mut monitor, warnings);
        }
        if !source.continuous {
            whole = source.preprocess.apply_to_trials(source.shifted(whole), None)?;
        }
        let samples = whole.data().dim().2;
        if samples > trials.samples && source.window.is_none() {
            warnings.push(format!(
                "the trials have {samples} samples, of which the model uses {}",
                trials.samples
            ));
        }

        let refilter =
            Refilter::of(description, &self.cropped(whole.clone())?, Form::Cut, warnings);
        refilter.apply_to_trials(description, &mut whole)?;
        if let Some(baseline) = source.before_cutting.baseline {
            baseline::subtract_from_all(&mut whole, baseline);
        }
        Ok((self.cropped(whole)?, monitor))
    }

    /// To the model's window.
    fn cropped(&self, epochs: Epochs) -> Result<Epochs> {
        let trials = &self.description.trials;
        let samples = epochs.data().dim().2;
        let exact = (trials.tmin - epochs.tmin()) * trials.sample_rate;
        let latest = samples as f64 - trials.samples as f64;
        // MNE's resampled trials may start half a sample off, which rounds either way.
        let first = exact.round().min(latest).max(0.0);
        if latest < 0.0 || (first - exact).abs() > 0.5 + 1e-6 || epochs.is_empty() {
            bail!(Error::TrialsTooShort {
                trials: epochs.len(),
                samples,
                tmin: epochs.tmin(),
                needed_samples: trials.samples,
                needed_tmin: trials.tmin,
            });
        } else if samples == trials.samples {
            return Ok(epochs);
        }
        let first = first as usize;
        let data = epochs.data().slice(s![.., .., first..first + trials.samples]).to_owned();
        Ok(Epochs::with_channels(
            data,
            trials.sample_rate,
            trials.tmin,
            epochs.channels().to_vec(),
        )?)
    }
}
