//! A model on a signal that is still arriving.

mod cues;
mod history;
mod intake;
mod options;
mod output;
mod rig;
mod smoother;
mod spelling;
mod trials;

use std::collections::VecDeque;

use anyhow::{Result, anyhow};
use bci_signal::{Channel, Epochs};
use cues::Cues;
use history::History;
use intake::Intake;
use ndarray::{Array2, ArrayRef2, Axis};
use options::Trigger;
use smoother::Smoother;
use spelling::Spelling;
use trials::Cutter;

use crate::align::Follower;
use crate::description::Description;
use crate::error::public;
use crate::job::Job;
use crate::model::step_in_samples;
use crate::monitor::{Balance, Faults, Monitor};
use crate::name::Name;
use crate::scores::best;
use crate::speller::Speller;
use crate::{Error, Model};

pub use options::StreamOptions;
pub use output::{Decision, Output};

/// How long after its trial's end a marker may arrive, in seconds.
const LATEST_MARKER: f64 = 10.0;
/// Markers that wait for their samples.
const MOST_WAITING: usize = 10_000;
/// Seconds between windows for imagery, unless the caller says.
const USUAL_STEP: f64 = 0.25;

/// Decodes samples and markers as they arrive, in chunks of any size and in constant memory.
///
/// It matches and repairs a signal as [`Model::predict_recording`] does, from the past alone. With no repair,
/// smoothing or alignment by whole sessions, its scores are those of [`Model::predict_recording`] or
/// [`Model::predict_windows`] on the whole signal. After a dropout or a sample that is not finite,
/// the filters start afresh, and decisions resume with the first whole window.
#[derive(Debug, Clone)]
pub struct Stream {
    model: Model,
    channels: Vec<Channel>,
    intake: Intake,
    /// The number of the signal's next sample. The history counts at the model's rate, which may be another.
    position: u64,
    history: History,
    cutter: Cutter,
    monitor: Monitor,
    balance: Balance,
    /// The model's samples between sliding windows. `None` decides at markers.
    step: Option<u64>,
    /// In order of their samples.
    waiting: VecDeque<(u64, String)>,
    cues: Cues,
    smoother: Smoother,
    follower: Option<Follower>,
    spelling: Option<Spelling>,
    /// The warnings that have been told already, and those that the next outputs will tell.
    told: Vec<String>,
    untold: Vec<String>,
    /// Markers may still come for this sample and later ones.
    marked_until: u64,
}

impl Stream {
    /// Runs a model whose preprocessing does not look ahead in time.
    ///
    /// # Errors
    /// If the model is not causal, the signal lacks too many of its channels or has too low a rate, or an option is out of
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
        let mut stream = Self::new(speller.model.clone(), options)?;
        if stream.step.is_some() {
            return Err(Error::WrongCall(
                "a speller decides at markers, and not on sliding windows".into(),
            ));
        }
        stream.monitor = stream.monitor.of_channels_alone_if(speller.learns_alone());
        stream.spelling = Some(Spelling::new(speller, stream.intake.sample_rate));
        Ok(stream)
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
        let intake = Intake::new(&model, options, &mut untold)?;
        let step = match options.trigger {
            Trigger::Every(seconds) => Some(seconds),
            Trigger::ByJob if description.job == Job::Imagery => Some(USUAL_STEP.max(rate.recip())),
            Trigger::ByJob | Trigger::Markers => None,
        };
        let step = step.map(|seconds| step_in_samples(seconds, rate)).transpose()?;
        let lateness = if step.is_some() { 0 } else { (LATEST_MARKER * rate) as usize };
        let step_seconds = step.map(|step| step as f64 / rate);
        Ok(Self {
            monitor: intake.door.monitor(Faults::default())?,
            intake,
            position: 0,
            history: History::new(kept, Cutter::context(&description) + trials.samples + lateness),
            cutter: Cutter::default(),
            balance: Balance::new(&description, step_seconds),
            step: step.map(|step| step as u64),
            waiting: VecDeque::new(),
            cues: Cues::new(&options.classes),
            smoother: Smoother::new(options.smoothing, step_seconds)?,
            follower: description.follower(options.alignment_memory)?,
            spelling: None,
            told: Vec::new(),
            untold,
            marked_until: u64::MAX,
            channels: description.decoded_channels(),
            model,
        })
    }

    /// The number of the next sample.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Takes the next `(channel, sample)` chunk.
    ///
    /// # Errors
    /// If the chunk has the wrong number of channels. Samples that are not finite are a gap, and no error.
    pub fn push(&mut self, chunk: &ArrayRef2<f64>) -> Result<Vec<Output>, Error> {
        if chunk.nrows() != self.intake.width && chunk.ncols() > 0 {
            return Err(Error::ChunkChannels { found: chunk.nrows(), expected: self.intake.width });
        }
        let mut outputs = Vec::new();
        let mut decoded = Vec::new();
        for sample in chunk.axis_iter(Axis(1)) {
            decoded.clear();
            if let Err(row) = self.intake.step(sample, &mut decoded) {
                if self.history.unbroken() > 0 || self.position == 0 {
                    let (name, at) = (&self.model.channel_names()[row], self.position);
                    outputs.push(Output::Warning(format!(
                        "channel {name} is not finite at sample {at}; starting afresh after it"
                    )));
                }
                outputs.extend(self.skip(1));
                continue;
            }
            self.intake.watch_reference(sample, &mut self.monitor, &mut self.untold);
            self.position += 1;
            for frame in decoded.chunks(self.channels.len()) {
                self.history.push(frame);
                self.decide_due(&mut outputs);
            }
        }
        self.tell(&mut outputs);
        Ok(outputs)
    }

    /// Says that this many samples were lost. With 0 it marks a break of unknown length.
    pub fn skip(&mut self, samples: u64) -> Vec<Output> {
        // Far below the largest number, so that counting on can never overflow.
        self.position = self.position.saturating_add(samples).min(u64::MAX / 2).max(self.position);
        self.history.restart(self.intake.restart(self.position));
        self.smoother.reset();
        let mut outputs = Vec::new();
        self.decide_markers(&mut outputs);
        outputs
    }

    /// Notes an event at a sample, which may lie ahead, or so far back that its trial ended up to
    /// 10 s ago. Sliding windows ignore markers.
    pub fn mark(&mut self, sample: u64, label: impl Into<String>) -> Vec<Output> {
        let label = Name::new(label.into()).0;
        let classes = &self.model.description.classes;
        let mut outputs = Vec::new();
        let is_taken = match self.spelling.as_ref().map(|spelling| spelling.takes(&label)) {
            None => self.step.is_none() && self.cues.admit(classes, &label, &mut self.untold),
            Some(Ok(true)) => true,
            Some(Ok(false)) => {
                self.untold.push("some markers are no flashes of the grid, and are ignored".into());
                self.tell(&mut outputs);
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
        if self.spelling.is_none() && self.cues.have_narrowed() {
            let classes = &self.model.description.classes;
            self.waiting.retain(|marker| self.cues.keep(classes, &marker.1, &mut self.untold));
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
            spelling.end_selection(self.position, &mut outputs);
        }
        self.tell(&mut outputs);
        outputs
    }

    fn decide_due(&mut self, outputs: &mut Vec<Output>) {
        let length = self.model.description.trials.samples as u64;
        match (self.step, self.history.unbroken().checked_sub(length)) {
            (None, _) => self.decide_markers(outputs),
            (Some(step), Some(beyond)) if beyond % step == 0 => {
                let first = self.history.end - length;
                let sample = scaled(first, self.intake.ratio().recip());
                self.decide(sample, first.into(), None, outputs);
            }
            _ => {}
        }
    }

    fn decide_markers(&mut self, outputs: &mut Vec<Output>) {
        let Description { trials, source, .. } = &*self.model.description;
        let delay = i128::from(source.offset_samples(trials.sample_rate));
        let offset = (trials.tmin * trials.sample_rate).round() as i128 + delay;
        let length = trials.samples as i128;
        let ratio = self.intake.ratio();
        let first_of = |sample: u64| i128::from(scaled(sample, ratio)) + offset;
        while let Some(&(sample, _)) = self.waiting.front()
            && first_of(sample) + length <= self.history.end.into()
        {
            let marker = self.waiting.pop_front().map(|marker| marker.1);
            self.decide(sample, first_of(sample), marker, outputs);
        }
        if let Some(spelling) = &mut self.spelling {
            let next = self.waiting.front().map_or(u64::MAX, |marker| marker.0);
            spelling.no_flash_before(next.min(self.position).min(self.marked_until), outputs);
        }
    }

    fn decide(
        &mut self,
        sample: u64,
        first: i128,
        marker: Option<String>,
        outputs: &mut Vec<Output>,
    ) {
        let trial = self.trial(first);
        if let (Some(spelling), Some(label)) = (&mut self.spelling, &marker) {
            spelling.speller.monitor_with(&self.monitor);
            spelling.marker(sample, label, trial, outputs);
            self.untold.extend(spelling.speller.take_warnings());
            return self.tell(outputs);
        }
        let description = self.model.description.clone();
        let output = match trial.and_then(|trial| self.scores(trial, sample)) {
            Ok(scores) => {
                let class = best(ndarray::aview1(&scores));
                self.balance.add(&description, class, marker.as_deref());
                self.untold.extend(self.balance.warning(&description));
                let end = (first + description.trials.samples as i128) as u64;
                let end = self.intake.inputs_for(end);
                Output::Decision(Decision { sample, end, marker, class, scores })
            }
            Err(error) => Output::Skipped { sample, reason: format!("{error:#}") },
        };
        self.tell(outputs);
        outputs.push(output);
    }

    /// Tells each warning once.
    fn tell(&mut self, outputs: &mut Vec<Output>) {
        for warning in self.untold.drain(..) {
            if !self.told.contains(&warning) {
                self.told.push(warning.clone());
                outputs.push(Output::Warning(warning));
            }
        }
    }

    fn trial(&mut self, first: i128) -> Result<Array2<f64>> {
        let description = &*self.model.description;
        self.cutter.probe(description, &self.history, first, &mut self.untold)?;
        self.cutter.cut(description, &self.history, first)
    }

    fn scores(&mut self, mut trial: Array2<f64>, sample: u64) -> Result<Vec<f64>> {
        let seconds = sample as f64 / self.intake.sample_rate;
        self.monitor.admit(trial.view_mut(), Some(seconds), &mut self.untold)?;
        if let Some(follower) = &mut self.follower {
            trial = follower.apply(trial.view())?;
        }
        let shape = &self.model.description.trials;
        let trial = trial.insert_axis(Axis(0));
        let epochs =
            Epochs::with_channels(trial, shape.sample_rate, shape.tmin, self.channels.clone())?;
        Ok(self.smoother.apply(self.model.scores(&epochs)?.row(0).to_vec()))
    }
}

/// A sample's number at another rate.
fn scaled(sample: u64, ratio: f64) -> u64 {
    if ratio == 1.0 { sample } else { (sample as f64 * ratio).round() as u64 }
}
