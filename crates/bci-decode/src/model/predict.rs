//! A model on recordings and epochs.

use anyhow::{Result, bail};
use bci_signal::{Epochs, Recording};
use ndarray::Array2;

use super::{Description, Model, Prediction};
use crate::Error;
use crate::align::align_sessions;
use crate::classes::{self, Class};
use crate::error::public;
use crate::marks::{Marks, scored_though_marked};
use crate::preprocess::dropped;

/// Where a recording is cut.
pub enum Onsets<'a> {
    /// At the events with these labels, or if there are none at those of the model's classes.
    Events(&'a [String]),
    /// Sliding windows, this many seconds apart.
    Every(f64),
}

impl Model {
    /// Preprocesses a recording and scores the events of the model's classes, or all events if it
    /// has none of those. Channels are found by name.
    ///
    /// # Errors
    /// If a channel is missing, the rate is not the model's, or no trial can be cut.
    pub fn predict_recording(&self, recording: Recording) -> Result<Prediction, Error> {
        self.on_recording(recording, &Onsets::Events(&[])).map_err(public)
    }

    /// Preprocesses a recording and scores windows that start every `seconds` within each unbroken stretch.
    ///
    /// # Errors
    /// If a channel is missing, the rate is not the model's, the step is not positive, or no window fits.
    pub fn predict_windows(&self, recording: Recording, seconds: f64) -> Result<Prediction, Error> {
        self.on_recording(recording, &Onsets::Every(seconds)).map_err(public)
    }

    /// Scores trials that are already cut, and filtered as the model's training files were.
    ///
    /// # Errors
    /// If a channel is missing, the rate is not the model's, or the trials are too short.
    pub fn predict_epochs(&self, epochs: &Epochs) -> Result<Prediction, Error> {
        self.on_epochs(epochs, &vec![0; epochs.len()]).map_err(public)
    }

    pub(super) fn on_recording(&self, recording: Recording, onsets: &Onsets) -> Result<Prediction> {
        let description = &*self.description;
        let mut warnings = Vec::new();
        let Description { trials, source, .. } = description;
        let recording = self.preprocessed(recording, &mut warnings)?;
        let rate = recording.sample_rate();
        let start = trials.tmin + source.offset_samples(rate) as f64 / rate;
        let (samples, labels, start) = match *onsets {
            Onsets::Events(wanted) => {
                let (samples, labels) = self.events(&recording, wanted, &mut warnings)?;
                (samples, labels, start)
            }
            Onsets::Every(seconds) => {
                let step = step_in_samples(seconds, rate)?;
                let starts = |part: std::ops::Range<usize>| {
                    (part.start..(part.end + 1).saturating_sub(trials.samples)).step_by(step)
                };
                (recording.segments().into_iter().flat_map(starts).collect(), Vec::new(), 0.0)
            }
        };
        let cut =
            |onsets: &[usize]| recording.cut(onsets, start, start + trials.samples as f64 / rate);
        // Windows overlap, so all at once they could take many times the recording's memory.
        let at_once = if description.is_aligned() { samples.len().max(1) } else { 256 };
        let mut scores = Array2::zeros((0, description.classes.len()));
        let mut kept = Vec::new();
        for (index, onsets) in samples.chunks(at_once).enumerate() {
            let cut = cut(onsets)?;
            kept.extend(cut.kept.iter().map(|at| index * at_once + at));
            if !cut.epochs.is_empty() {
                let epochs = cut.epochs.with_tmin(trials.tmin);
                let of_chunk = self.checked(epochs, &vec![0; cut.kept.len()], &mut warnings)?;
                scores.append(ndarray::Axis(0), of_chunk.view())?;
            }
        }
        if kept.is_empty() {
            bail!(Error::NoWholeTrial { seconds: trials.samples as f64 / rate });
        }
        warnings.extend(dropped(samples.len(), kept.len()));
        let marks = Marks::new(&recording, &description.classes);
        let is_marked = |at: &&usize| {
            let first = samples[**at] as i64 + (start * rate).round() as i64;
            marks.touch(first..first + trials.samples as i64) || marks.flag(samples[**at])
        };
        warnings.extend(scored_though_marked(kept.iter().filter(is_marked).count()));
        let in_file = |&at: &usize| {
            (samples[at] as f64 * source.sample_rate / trials.sample_rate).round() as usize
        };
        let labels = kept.iter().filter_map(|&at| labels.get(at).cloned()).collect();
        Ok(Prediction { scores, samples: kept.iter().map(in_file).collect(), labels, warnings })
    }

    fn events(
        &self,
        recording: &Recording,
        wanted: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<(Vec<usize>, Vec<String>)> {
        let those = |is_chosen: &dyn Fn(&str) -> bool| -> (Vec<usize>, Vec<String>) {
            let events = recording.events().iter().filter(|event| is_chosen(&event.label));
            events.map(|event| (event.sample, event.label.clone())).unzip()
        };
        let of = |chosen: &[Class]| those(&|label| classes::is_wanted(chosen, label));
        let named: Vec<Class> = wanted.iter().map(|label| Class::of_label(label)).collect();
        // Trials whose class is withheld are those that a user most wants decoded.
        let is_usual = |label: &str| {
            classes::is_wanted(&self.description.classes, label)
                || bci_io::internal::is_unknown(label)
        };
        let mut events = if named.is_empty() { those(&is_usual) } else { of(&named) };
        let all = of(&[]);
        if events.0.is_empty() && named.is_empty() {
            warnings.push(
                "no event has a label of the model's classes, so all events are decoded".into(),
            );
            events = all.clone();
        }
        let labels = classes::tally_text(&classes::tally(&all.1));
        if all.0.is_empty() {
            bail!(Error::NoEvents);
        } else if events.0.is_empty() {
            bail!("no event has a label that was asked for; the labels are: {labels}");
        } else if events.0.len() < all.0.len() && named.is_empty() {
            let used = events.0.len();
            let count = all.0.len();
            warnings.push(format!("{used} of {count} events have the model's labels; --classes chooses among: {labels}"));
        }
        Ok(events)
    }

    pub(super) fn on_epochs(&self, epochs: &Epochs, sessions: &[usize]) -> Result<Prediction> {
        let mut warnings = Vec::new();
        let epochs = self.conformed(epochs, &mut warnings)?;
        let scores = self.checked(epochs, sessions, &mut warnings)?;
        Ok(Prediction { scores, samples: Vec::new(), labels: Vec::new(), warnings })
    }

    /// Scores, with warnings for what differs from training.
    fn checked(
        &self,
        mut epochs: Epochs,
        sessions: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Array2<f64>> {
        let Description { trials, aligned, job, .. } = &*self.description;
        self.description.compare(&epochs, warnings);
        if self.description.source.preprocess.running {
            let follower = self.description.follower(None)?;
            epochs = follower
                .iter()
                .try_fold(epochs, |epochs, follower| follower.follow(&epochs, sessions))?;
        } else if *aligned {
            if epochs.len() < 10 {
                warnings.push(format!(
                    "a session is aligned from its own trials, and {} are few",
                    epochs.len()
                ));
            }
            epochs = align_sessions(&epochs, sessions, *job, trials.spectra)?;
        }
        self.scores(&epochs)
    }
}

pub(crate) fn step_in_samples(seconds: f64, sample_rate: f64) -> Result<usize> {
    match (seconds * sample_rate).round() {
        step @ 1.0..1e15 => Ok(step as usize),
        _ => bail!(Error::WrongCall(format!(
            "windows {seconds} s apart are not at least a sample apart"
        ))),
    }
}
