//! A model on recordings and epochs.

use anyhow::{Result, bail};
use bci_signal::{Epochs, Recording};
use ndarray::{Array2, Axis};

use super::{Model, Prediction};
use crate::Error;
use crate::align::align_sessions;
use crate::classes::{self, Class};
use crate::description::Description;
use crate::error::public;
use crate::marks::{Marks, scored_though_marked};
use crate::monitor::{Balance, Faults, Monitor};
use crate::preprocess::dropped;
use crate::scores::best;

/// Where a recording is cut.
pub enum Onsets<'a> {
    /// At the events with these labels, or if there are none at those of the model's classes.
    Events(&'a [String]),
    /// Sliding windows, this many seconds apart.
    Every(f64),
}

impl Model {
    /// Preprocesses a recording and scores the events of the model's classes, or all events if it
    /// has none of those.
    ///
    /// Channels are found by name, and another unit, rate, gain or reference is undone. A channel that
    /// is missing, dead or noisy is predicted from the others. [`Prediction::warnings`] tells of each.
    ///
    /// # Errors
    /// If too many channels are missing, the rate is too low, or no trial can be cut.
    pub fn predict_recording(&self, recording: Recording) -> Result<Prediction, Error> {
        self.on_recording(recording, &Onsets::Events(&[])).map_err(public)
    }

    /// Preprocesses a recording and scores windows that start every `seconds` within each unbroken stretch.
    ///
    /// # Errors
    /// If too many channels are missing, the rate is too low, the step is not positive, or no window fits.
    pub fn predict_windows(&self, recording: Recording, seconds: f64) -> Result<Prediction, Error> {
        self.on_recording(recording, &Onsets::Every(seconds)).map_err(public)
    }

    /// Scores trials that are already cut. They are matched and repaired as a recording is, and
    /// filtered if they are not yet.
    ///
    /// # Errors
    /// If too many channels are missing, the rate is too low, or the trials are too short.
    pub fn predict_epochs(&self, epochs: &Epochs) -> Result<Prediction, Error> {
        self.on_epochs(epochs, &vec![0; epochs.len()], Vec::new()).map_err(public)
    }

    pub(super) fn on_recording(&self, recording: Recording, onsets: &Onsets) -> Result<Prediction> {
        let description = &*self.description;
        let Description { trials, source, .. } = description;
        let mut warnings = Vec::new();
        let door = self.door_for(&recording, &mut warnings)?;
        let mut monitor = door.monitor(Faults::default())?;
        door.check_reference(recording.data(), &mut monitor, &mut warnings);
        let events_in_file: Vec<usize> =
            recording.events().iter().map(|event| event.sample).collect();
        let mut recording = self.preprocessed(&door, recording)?;
        let rate = trials.sample_rate;

        // Each trial's sample here, and in the file, whose rate may be another.
        let (samples, in_file, labels, start): (Vec<usize>, Vec<usize>, _, _) = match *onsets {
            Onsets::Events(wanted) => {
                let chosen = self.events(&recording, wanted, &mut warnings)?;
                let events = chosen.iter().map(|&at| &recording.events()[at]);
                let (samples, labels) =
                    events.map(|event| (event.sample, event.label.clone())).unzip();
                let start = trials.tmin + source.offset_samples(rate) as f64 / rate;
                (samples, chosen.iter().map(|&at| events_in_file[at]).collect(), labels, start)
            }
            Onsets::Every(seconds) => {
                let step = step_in_samples(seconds, rate)?;
                let starts = |part: std::ops::Range<usize>| {
                    (part.start..(part.end + 1).saturating_sub(trials.samples)).step_by(step)
                };
                let samples: Vec<usize> =
                    recording.segments().into_iter().flat_map(starts).collect();
                let ratio = door.other_rate.unwrap_or(source.sample_rate) / rate;
                let in_file = samples
                    .iter()
                    .map(|&sample| (sample as f64 * ratio).round() as usize)
                    .collect();
                (samples, in_file, Vec::new(), 0.0)
            }
        };
        self.refilter(&mut recording, &samples, start, &mut warnings)?;
        let (kept, scores) = self.scores_at(&recording, &samples, start, monitor, &mut warnings)?;
        warnings.extend(dropped(samples.len(), kept.len()));

        let marks = Marks::new(&recording, &description.classes);
        let is_marked = |&&at: &&usize| {
            let first = samples[at] as i64 + (start * rate).round() as i64;
            marks.touch(first..first + trials.samples as i64) || marks.flag(samples[at])
        };
        warnings.extend(scored_though_marked(kept.iter().filter(is_marked).count()));
        let labels: Vec<String> = kept.iter().filter_map(|&at| labels.get(at).cloned()).collect();
        let step = if let Onsets::Every(seconds) = *onsets { Some(seconds) } else { None };
        warnings.extend(self.lopsidedness(&scores, &labels, step));
        let samples = kept.iter().map(|&at| in_file[at]).collect();
        Ok(Prediction { scores, samples, labels, warnings })
    }

    /// The indices of the `onsets` that gave a trial, and their scores.
    fn scores_at(
        &self,
        recording: &Recording,
        onsets: &[usize],
        start: f64,
        mut monitor: Monitor,
        warnings: &mut Vec<String>,
    ) -> Result<(Vec<usize>, Array2<f64>)> {
        let description = &*self.description;
        // Windows overlap, so all at once they could take many times the recording's memory.
        let at_once = if description.is_aligned() { onsets.len().max(1) } else { 256 };
        let mut kept = Vec::new();
        let mut measurements = Vec::new();
        for (index, chunk) in onsets.chunks(at_once).enumerate() {
            let cut = self.cut(recording, chunk, start)?;
            for (trial, &at) in cut.epochs.data().outer_iter().zip(&cut.kept) {
                let seconds = chunk[at] as f64 / recording.sample_rate();
                measurements.push(monitor.measure(trial, Some(seconds), warnings));
                kept.push(index * at_once + at);
            }
        }
        if kept.is_empty() {
            bail!(Error::NoWholeTrial { seconds: description.trials.seconds() });
        }

        let faults = monitor.faults_of_file(measurements);
        let mut scores = Array2::zeros((0, description.classes.len()));
        for (chunk, faults) in kept.chunks(at_once).zip(faults.chunks(at_once)) {
            let chunk: Vec<usize> = chunk.iter().map(|&at| onsets[at]).collect();
            let mut epochs =
                self.cut(recording, &chunk, start)?.epochs.with_tmin(description.trials.tmin);
            monitor.repair_all(&mut epochs, faults, warnings)?;
            scores.append(
                Axis(0),
                self.aligned_scores(epochs, &vec![0; chunk.len()], warnings)?.view(),
            )?;
        }
        Ok((kept, scores))
    }

    /// A warning if nearly all decisions fall in one class, unless the file's `labels` do too.
    fn lopsidedness(
        &self,
        scores: &Array2<f64>,
        labels: &[String],
        step: Option<f64>,
    ) -> Option<String> {
        let mut balance = Balance::new(&self.description, step);
        for (trial, scores) in scores.outer_iter().enumerate() {
            balance.add(&self.description, best(scores), labels.get(trial).map(String::as_str));
        }
        balance.warning(&self.description)
    }

    /// The indices of the events to decode.
    fn events(
        &self,
        recording: &Recording,
        wanted: &[String],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let events = recording.events();
        let those = |is_chosen: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..events.len()).filter(|&at| is_chosen(&events[at].label)).collect()
        };
        let of = |chosen: &[Class]| those(&|label| classes::is_wanted(chosen, label));
        let named: Vec<Class> = wanted.iter().map(|label| Class::of_label(label)).collect();
        // Trials whose class is withheld are those that a user most wants decoded.
        let is_usual = |label: &str| {
            classes::is_wanted(&self.description.classes, label)
                || bci_io::internal::is_unknown(label)
        };
        let mut chosen = if named.is_empty() { those(&is_usual) } else { of(&named) };
        let all = of(&[]);
        if chosen.is_empty() && named.is_empty() {
            warnings.push(
                "no event has a label of the model's classes, so all events are decoded".into(),
            );
            chosen = all.clone();
        }
        let labels = classes::tally_text(&classes::tally(all.iter().map(|&at| &events[at].label)));
        if all.is_empty() {
            bail!(Error::NoEvents);
        } else if chosen.is_empty() {
            bail!("no event has a label that was asked for; the labels are: {labels}");
        } else if chosen.len() < all.len() && named.is_empty() {
            let used = chosen.len();
            let count = all.len();
            warnings.push(format!("{used} of {count} events have the model's labels; --classes chooses among: {labels}"));
        }
        Ok(chosen)
    }

    pub(super) fn on_epochs(
        &self,
        epochs: &Epochs,
        sessions: &[usize],
        labels: Vec<String>,
    ) -> Result<Prediction> {
        let mut warnings = Vec::new();
        let (mut epochs, mut monitor) = self.conformed(epochs, &mut warnings, false)?;
        let measure = |trial| monitor.measure(trial, None, &mut warnings);
        let measurements = epochs.data().outer_iter().map(measure).collect();
        let faults = monitor.faults_of_file(measurements);
        monitor.repair_all(&mut epochs, &faults, &mut warnings)?;
        let scores = self.aligned_scores(epochs, sessions, &mut warnings)?;
        warnings.extend(self.lopsidedness(&scores, &labels, None));
        Ok(Prediction { scores, samples: Vec::new(), labels, warnings })
    }

    /// Scores, after any alignment.
    fn aligned_scores(
        &self,
        mut epochs: Epochs,
        sessions: &[usize],
        warnings: &mut Vec<String>,
    ) -> Result<Array2<f64>> {
        let Description { trials, aligned, job, .. } = &*self.description;
        if self.description.source.preprocess.running {
            if let Some(follower) = self.description.follower(None)? {
                epochs = follower.follow(&epochs, sessions)?;
            }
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
