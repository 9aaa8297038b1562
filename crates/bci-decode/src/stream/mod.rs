//! A model on a signal that is still arriving.

mod history;
mod intake;
mod options;
mod output;
mod rig;
mod smoother;
mod spelling;

use std::collections::VecDeque;

use anyhow::{Result, anyhow};
use bci_signal::{Channel, Epochs};
use history::History;
use intake::Intake;
use ndarray::{Array2, ArrayRef2, Axis};
pub use options::StreamOptions;
use options::Trigger;
pub use output::{Decision, Output};
use smoother::Smoother;
use spelling::Spelling;

use crate::align::Follower;
use crate::error::public;
use crate::job::Job;
use crate::model::{Description, step_in_samples};
use crate::name::Name;
use crate::scores::best;
use crate::speller::Speller;
use crate::{Error, Model, classes};

/// How long after its trial's end a marker may arrive, in seconds.
const LATEST_MARKER: f64 = 10.0;
/// Markers that wait for their samples.
const MOST_WAITING: usize = 10_000;
/// Seconds between windows for imagery, unless the caller says.
const USUAL_STEP: f64 = 0.25;
/// A trial of so few samples may hold spike counts, which are often flat without being dead.
const LONGEST_COUNTS: usize = 30;

/// Decodes samples and markers as they arrive, in chunks of any size and in constant memory.
///
/// Without smoothing or alignment by whole sessions, its scores are those of [`Model::predict_recording`] or
/// [`Model::predict_windows`] on the whole signal. After a dropout or a sample that is not finite,
/// the filters start afresh, and decisions resume with the first whole window.
#[derive(Debug, Clone)]
pub struct Stream {
    model: Model,
    channels: Vec<Channel>,
    intake: Intake,
    history: History,
    /// Samples between sliding windows. `None` decides at markers.
    step: Option<u64>,
    /// In order of their samples.
    waiting: VecDeque<(u64, String)>,
    smoother: Smoother,
    follower: Option<Follower>,
    spelling: Option<Spelling>,
    /// Those that have been told already, and those that the next chunk will tell.
    warnings: Vec<String>,
    untold: Vec<String>,
    /// Markers may still come for this sample and later ones.
    marked_until: u64,
}

impl Stream {
    /// Runs a model whose preprocessing does not look ahead in time.
    ///
    /// # Errors
    /// If the model is not causal, the signal lacks one of its channels or has another rate, or an option is out of
    /// range.
    pub fn new(model: Model, options: &StreamOptions) -> Result<Self, Error> {
        Self::start(model, options).map_err(public)
    }

    /// Gives a speller's selections, equal to those of [`Speller::spell_recording`], instead of a
    /// decision for each flash. For a pause to end a selection, no marker may arrive after its sample.
    ///
    /// # Errors
    /// If the model's preprocessing looks ahead in time, or the options ask for sliding windows.
    pub fn spelling(speller: Speller, options: &StreamOptions) -> Result<Self, Error> {
        let stream = Self::new(speller.model.clone(), options)?;
        if stream.step.is_some() {
            return Err(Error::WrongCall(
                "a speller decides at markers, and not on sliding windows".into(),
            ));
        }
        Ok(Self { spelling: Some(Spelling::new(speller)), ..stream })
    }

    /// The speller with all that it has learnt so far, if there is one.
    pub fn speller(&self) -> Option<&Speller> {
        self.spelling.as_ref().map(|spelling| &spelling.speller)
    }

    fn start(model: Model, options: &StreamOptions) -> Result<Self> {
        let description = model.description.clone();
        let Description { source, trials, .. } = &*description;
        let rate = source.sample_rate;
        let kept = description.kept();
        let mut untold = Vec::new();
        let intake = Intake::new(&description, options, &mut untold)?;
        let step = match options.trigger {
            Trigger::Every(seconds) => Some(seconds),
            Trigger::ByJob if description.job == Job::Imagery => Some(USUAL_STEP.max(rate.recip())),
            Trigger::ByJob | Trigger::Markers => None,
        };
        let step = step.map(|seconds| step_in_samples(seconds, rate)).transpose()?;
        let reach =
            trials.samples + if step.is_some() { 0 } else { (LATEST_MARKER * rate) as usize };
        Ok(Self {
            intake,
            history: History::new(kept, reach),
            step: step.map(|step| step as u64),
            waiting: VecDeque::new(),
            smoother: Smoother::new(options.smoothing, step.map(|step| step as f64 / rate))?,
            follower: description.follower(options.alignment_memory)?,
            spelling: None,
            warnings: Vec::new(),
            untold,
            marked_until: u64::MAX,
            channels: source.described_channels()[..kept].to_vec(),
            model,
        })
    }

    /// The number of the next sample.
    pub fn position(&self) -> u64 {
        self.history.end
    }

    /// Takes the next `(channel, sample)` chunk, in the unit of the model's training files.
    ///
    /// # Errors
    /// If the chunk has the wrong number of channels. Samples that are not finite are a gap, and no error.
    pub fn push(&mut self, chunk: &ArrayRef2<f64>) -> Result<Vec<Output>, Error> {
        if chunk.nrows() != self.intake.width && chunk.ncols() > 0 {
            return Err(Error::ChunkChannels { found: chunk.nrows(), expected: self.intake.width });
        }
        let mut outputs = Vec::new();
        for warning in std::mem::take(&mut self.untold) {
            self.warn_once(warning, &mut outputs);
        }
        for sample in chunk.axis_iter(Axis(1)) {
            let frame = self.intake.step(sample).map_err(public)?;
            if frame.iter().all(|value| value.is_finite()) {
                self.history.push(frame);
                self.decide_due(&mut outputs);
                continue;
            }
            if self.history.unbroken() > 0 || self.position() == 0 {
                let name = &self.model.channel_names()[self.intake.non_finite(sample).unwrap_or(0)];
                let at = self.position();
                outputs.push(Output::Warning(format!(
                    "channel {name} is not finite at sample {at}; starting afresh after it"
                )));
            }
            outputs.extend(self.skip(1));
        }
        Ok(outputs)
    }

    /// Says that this many samples were lost. With 0 it marks a break of unknown length.
    pub fn skip(&mut self, samples: u64) -> Vec<Output> {
        self.history.restart(samples);
        self.intake.reset();
        self.smoother.reset();
        let mut outputs = Vec::new();
        self.decide_markers(&mut outputs);
        outputs
    }

    /// Notes an event at a sample, which may lie ahead, or so far back that its trial ended up to
    /// 10 s ago. Sliding windows ignore markers.
    pub fn mark(&mut self, sample: u64, label: impl Into<String>) -> Vec<Output> {
        let label = Name::new(label.into()).0;
        let is_class = classes::class_of(&self.model.description.classes, &label).is_some();
        let mut outputs = Vec::new();
        let is_taken = match self.spelling.as_ref().map(|spelling| spelling.takes(&label)) {
            None => self.step.is_none() && (is_class || classes::is_wanted(&[], &label)),
            Some(Ok(true)) => true,
            Some(Ok(false)) => {
                self.warn_once(
                    "some markers are no flashes of the grid, and are ignored".into(),
                    &mut outputs,
                );
                false
            }
            Some(Err(error)) => {
                return vec![Output::Skipped { sample, reason: format!("{error:#}") }];
            }
        };
        if !is_taken {
            return outputs;
        } else if self.waiting.len() == MOST_WAITING {
            return vec![Output::Skipped {
                sample,
                reason: format!("{MOST_WAITING} markers are waiting already"),
            }];
        }
        self.waiting
            .insert(self.waiting.partition_point(|marker| marker.0 <= sample), (sample, label));
        self.decide_markers(&mut outputs);
        outputs
    }

    /// Ends the stream, and names the markers whose trials never arrived.
    pub fn finish(mut self) -> Vec<Output> {
        self.flush()
    }

    /// As [`finish`](Self::finish), but the stream stays, so that its speller can be saved.
    pub fn flush(&mut self) -> Vec<Output> {
        const REASON: &str = "the stream ended within its trial";
        let mut outputs = Vec::new();
        for (sample, label) in self.waiting.drain(..) {
            match &mut self.spelling {
                Some(spelling) => {
                    spelling.marker(sample, &label, Err(anyhow!(REASON)), &mut outputs)
                }
                None => outputs.push(Output::Skipped { sample, reason: REASON.into() }),
            }
        }
        if let Some(spelling) = &mut self.spelling {
            spelling.end_selection(self.history.end, &mut outputs);
        }
        outputs
    }

    fn decide_due(&mut self, outputs: &mut Vec<Output>) {
        let length = self.model.description.trials.samples as u64;
        match (self.step, self.history.unbroken().checked_sub(length)) {
            (None, _) => self.decide_markers(outputs),
            (Some(step), Some(beyond)) if beyond % step == 0 => {
                let first = self.position() - length;
                self.decide(first, first.into(), None, outputs);
            }
            _ => {}
        }
    }

    fn decide_markers(&mut self, outputs: &mut Vec<Output>) {
        let Description { trials, source, .. } = &*self.model.description;
        let delay = i128::from(source.offset_samples(trials.sample_rate));
        let offset = (trials.tmin * trials.sample_rate).round() as i128 + delay;
        let length = trials.samples as i128;
        while let Some(&(sample, _)) = self.waiting.front()
            && i128::from(sample) + offset + length <= self.position().into()
        {
            let marker = self.waiting.pop_front().map(|marker| marker.1);
            self.decide(sample, i128::from(sample) + offset, marker, outputs);
        }
        if let Some(spelling) = &mut self.spelling {
            let next = self.waiting.front().map_or(u64::MAX, |marker| marker.0);
            spelling.no_flash_before(next.min(self.history.end).min(self.marked_until), outputs);
        }
    }

    fn decide(
        &mut self,
        sample: u64,
        first: i128,
        marker: Option<String>,
        outputs: &mut Vec<Output>,
    ) {
        let window = self.window(first, outputs);
        if let (Some(spelling), Some(label)) = (&mut self.spelling, &marker) {
            return spelling.marker(sample, label, window, outputs);
        }
        let end = (first + self.model.description.trials.samples as i128) as u64;
        let output = match window.and_then(|window| self.scores(window)) {
            Ok(scores) => Output::Decision(Decision {
                sample,
                end,
                marker,
                class: best(ndarray::aview1(&scores)),
                scores,
            }),
            Err(error) => Output::Skipped { sample, reason: format!("{error:#}") },
        };
        outputs.push(output);
    }

    fn warn_once(&mut self, warning: String, outputs: &mut Vec<Output>) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning.clone());
            outputs.push(Output::Warning(warning));
        }
    }

    fn window(&mut self, first: i128, outputs: &mut Vec<Output>) -> Result<Array2<f64>> {
        let description = &*self.model.description;
        let (window, ranges) = self.history.window(first, description.trials.samples)?;
        for warning in description.differences(&ranges, description.trials.samples > LONGEST_COUNTS)
        {
            self.warn_once(warning, outputs);
        }
        Ok(window)
    }

    fn scores(&mut self, mut window: Array2<f64>) -> Result<Vec<f64>> {
        let description = &*self.model.description;
        if let Some(follower) = &mut self.follower {
            window = follower.apply(window.view())?;
        }
        let rate = description.trials.sample_rate;
        let tmin = description.trials.tmin;
        let trial =
            Epochs::with_channels(window.insert_axis(Axis(0)), rate, tmin, self.channels.clone())?;
        Ok(self.smoother.apply(self.model.scores(&trial)?.row(0).to_vec()))
    }
}
