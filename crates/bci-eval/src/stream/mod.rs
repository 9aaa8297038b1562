//! A model on a signal that is still arriving.

mod history;
mod options;
mod running;

use std::collections::VecDeque;

use anyhow::{Result, bail};
use bci_signal::{Channel, Epochs, Recording, RunningFilter};
use history::History;
use ndarray::{Array2, ArrayRef2, Axis};
pub use options::StreamOptions;
use options::Trigger;
use running::{Aligner, Smoother};

use crate::error::public;
use crate::model::{Description, step_in_samples};
use crate::statistics::metrics::best;
use crate::study::classes;
use crate::{Error, Model};

/// How long after its trial's end a marker may arrive, in seconds.
const LATEST_MARKER: f64 = 10.0;
/// Markers that wait for their samples.
const MOST_WAITING: usize = 10_000;
/// Seconds between windows for imagery, unless the caller says.
const USUAL_STEP: f64 = 0.25;

/// Decodes samples and markers as they arrive, in chunks of any size and in constant memory.
///
/// Without smoothing or alignment, its scores are those of [`Model::predict_recording`] or
/// [`Model::predict_windows`] on the whole signal. After a dropout or a sample that is not finite,
/// the filters start afresh, and decisions resume with the first whole window.
#[derive(Debug, Clone)]
pub struct Stream {
    model: Model,
    channels: Vec<Channel>,
    /// The rows of a chunk that the model takes, and how many rows a chunk has.
    rows: Vec<usize>,
    width: usize,
    /// The reference and the Laplacian as one matrix, if there is either.
    mixing: Option<Array2<f64>>,
    filters: Vec<RunningFilter>,
    history: History,
    /// Samples between sliding windows. `None` decides at markers.
    step: Option<u64>,
    /// In order of their samples.
    waiting: VecDeque<(u64, String)>,
    smoother: Smoother,
    aligner: Option<Aligner>,
    /// Those that have been told already.
    doubts: Vec<String>,
    frame: Vec<f64>,
}

/// What a [`Stream`] has to say.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Output {
    /// A trial or a window was decoded.
    Decision(Decision),
    /// A marker or a window gets no decision.
    #[non_exhaustive]
    Skipped {
        /// The marker's sample, or the window's first.
        sample: u64,
        /// Why.
        reason: String,
    },
    /// A sample was not finite, a channel is dead, or the unit seems to have changed.
    Warning(String),
}

/// One decision of a [`Stream`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The marker's sample, or the window's first, counted from 0 with any skipped ones.
    pub sample: u64,
    /// The sample after the last one used.
    pub end: u64,
    /// The marker's label. `None` for a sliding window.
    pub marker: Option<String>,
    /// The best class, as an index into [`Model::classes`].
    pub class: usize,
    /// One a class, after any smoothing.
    pub scores: Vec<f64>,
}

impl Stream {
    /// Fails for a model whose preprocessing looks ahead in time.
    pub fn new(model: Model, options: &StreamOptions) -> Result<Self, Error> {
        Self::start(model, options).map_err(public)
    }

    fn start(model: Model, options: &StreamOptions) -> Result<Self> {
        let description = model.description.clone();
        let Description { source, trials, .. } = &*description;
        let (steps, rate, kept) = (&source.preprocess, source.sample_rate, description.kept());
        let filters = steps.filters(rate)?;
        if steps.resample.is_some() {
            bail!(
                "the model resamples, which looks ahead in time; fit it again without `resample`"
            );
        } else if !(filters.is_empty() || steps.causal && source.continuous) {
            bail!(
                "the model's filters look ahead in time; fit it again with --causal, on continuous recordings"
            );
        }
        options.sample_rate.into_iter().try_for_each(|own| Description::require_rate(own, rate))?;
        let (channels, mut doubts) = (description.channels(), Vec::new());
        let offered = options.channels.as_ref().unwrap_or(&channels);
        let rows = match options.channels {
            Some(_) => description.rows(offered, channels.len(), &mut doubts)?,
            None => (0..channels.len()).collect(),
        };
        let mixing = (!steps.reference.is_empty() || steps.laplacian).then(|| {
            let unit = Recording::new(Array2::eye(channels.len()), rate)?
                .with_channels(channels.clone())?;
            anyhow::Ok(steps.mix(unit, kept)?.data().to_owned())
        });
        let step = match options.trigger {
            Trigger::Every(seconds) => Some(seconds),
            Trigger::ByJob if description.job == crate::pipelines::Job::Imagery => {
                Some(USUAL_STEP.max(rate.recip()))
            }
            Trigger::ByJob | Trigger::Markers => None,
        };
        let step = step.map(|seconds| step_in_samples(seconds, rate)).transpose()?;
        let reach =
            trials.samples + if step.is_some() { 0 } else { (LATEST_MARKER * rate) as usize };
        Ok(Self {
            width: offered.len(),
            rows,
            mixing: mixing.transpose()?,
            filters: filters.iter().map(|filter| filter.running(kept)).collect(),
            history: History::new(kept, reach),
            step: step.map(|step| step as u64),
            waiting: VecDeque::new(),
            smoother: Smoother::new(options.smoothing, step.map(|step| step as f64 / rate))?,
            aligner: description.aligned.then(|| Aligner::new(options.alignment_memory)),
            doubts,
            frame: vec![0.0; kept],
            channels: channels[..kept].to_vec(),
            model,
        })
    }

    /// The number of the next sample.
    pub fn position(&self) -> u64 {
        self.history.end
    }

    /// Takes the next `(channel, sample)` chunk, in the unit of the model's training files.
    pub fn push(&mut self, chunk: &ArrayRef2<f64>) -> Result<Vec<Output>, Error> {
        if chunk.nrows() != self.width && chunk.ncols() > 0 {
            return Err(Error::Data(format!(
                "a sample has {} channels, not {}",
                chunk.nrows(),
                self.width
            )));
        }
        let mut outputs = Vec::new();
        for sample in chunk.axis_iter(Axis(1)) {
            let taken = self.rows.iter().map(|&row| sample[row]);
            match &self.mixing {
                None => {
                    self.frame.iter_mut().zip(taken.clone()).for_each(|(own, value)| *own = value)
                }
                Some(mixing) => {
                    let mixed = mixing
                        .outer_iter()
                        .map(|row| row.iter().zip(taken.clone()).map(|(a, b)| a * b).sum());
                    self.frame.iter_mut().zip(mixed).for_each(|(own, value)| *own = value);
                }
            }
            self.filters
                .iter_mut()
                .try_for_each(|filter| filter.step(&mut self.frame))
                .map_err(|e| public(e.into()))?;
            if self.frame.iter().all(|value| value.is_finite()) {
                self.history.push(&self.frame);
                self.decide_due(&mut outputs);
                continue;
            }
            if self.history.unbroken() > 0 || self.position() == 0 {
                let name = &self.model.channels()
                    [taken.clone().position(|own| !own.is_finite()).unwrap_or(0)];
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
        self.filters.iter_mut().for_each(RunningFilter::reset);
        self.smoother.reset();
        let mut outputs = Vec::new();
        self.decide_markers(&mut outputs);
        outputs
    }

    /// Notes an event at a sample, which may lie ahead, or so far back that its trial ended up to
    /// 10 s ago. Sliding windows ignore markers.
    pub fn mark(&mut self, sample: u64, label: impl Into<String>) -> Vec<Output> {
        let (label, mut outputs) = (label.into(), Vec::new());
        if self.step.is_some() || !classes::is_wanted(&[], &label) {
            return outputs;
        } else if self.waiting.len() == MOST_WAITING {
            return vec![Output::Skipped {
                sample,
                reason: format!("{MOST_WAITING} markers are waiting already"),
            }];
        }
        self.waiting.insert(self.waiting.partition_point(|own| own.0 <= sample), (sample, label));
        self.decide_markers(&mut outputs);
        outputs
    }

    /// Ends the stream, and names the markers whose trials never arrived.
    pub fn finish(self) -> Vec<Output> {
        let skipped = |(sample, _)| Output::Skipped {
            sample,
            reason: "the stream ended within its trial".into(),
        };
        self.waiting.into_iter().map(skipped).collect()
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
        let trials = &self.model.description.trials;
        let (offset, length) =
            ((trials.tmin * trials.sample_rate).round() as i128, trials.samples as i128);
        while let Some(&(sample, _)) = self.waiting.front()
            && i128::from(sample) + offset + length <= self.position().into()
        {
            let marker = self.waiting.pop_front().map(|own| own.1);
            self.decide(sample, i128::from(sample) + offset, marker, outputs);
        }
    }

    fn decide(
        &mut self,
        sample: u64,
        first: i128,
        marker: Option<String>,
        outputs: &mut Vec<Output>,
    ) {
        let end = (first + self.model.description.trials.samples as i128) as u64;
        let output = match self.scores(first, outputs) {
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

    fn scores(&mut self, first: i128, outputs: &mut Vec<Output>) -> Result<Vec<f64>> {
        let description = &*self.model.description;
        let (mut window, ranges) = self.history.window(first, description.trials.samples)?;
        // Spike counts are often flat for a trial, so only a sampled signal can be called dead.
        let doubts =
            description.doubts(&ranges).into_iter().filter(|_| description.trials.samples > 30);
        for doubt in doubts {
            if !self.doubts.contains(&doubt) {
                self.doubts.push(doubt.clone());
                outputs.push(Output::Warning(doubt));
            }
        }
        if let Some(aligner) = &mut self.aligner {
            window = aligner.apply(window.view(), description)?;
        }
        let (rate, tmin) = (description.trials.sample_rate, description.trials.tmin);
        let trial =
            Epochs::with_channels(window.insert_axis(Axis(0)), rate, tmin, self.channels.clone())?;
        Ok(self.smoother.apply(self.model.scores(&trial)?.row(0).to_vec()))
    }
}
