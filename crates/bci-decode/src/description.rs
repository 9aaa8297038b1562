//! All of a model but its decoder. It is stored as text, so its keys never change.

use anyhow::{Result, bail, ensure};
use bci_signal::{Channel, Epochs};
use linalg_core::statistics::median;
use ndarray::ArrayView1;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::align::{Follower, Statistics};
use crate::classes::Class;
use crate::job::Job;
use crate::learning::Training;
use crate::profile::Profile;
use crate::read::Read;
use crate::source::Source;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Description {
    pub program: String,
    pub pipeline: String,
    /// The name that it was asked for by, which may be an alias.
    pub asked_for: String,
    pub chosen: Option<String>,
    pub job: Job,
    /// Text, because TOML's integers are signed.
    pub seed: String,
    pub dataset: String,
    pub simulated: bool,
    /// Whether each session was standardised from its own trials.
    pub aligned: bool,
    /// Those who were pooled in a prior.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub people: Vec<String>,
    /// The data set of the prior that it was fitted from.
    pub prior: Option<String>,
    pub warnings: Vec<String>,
    pub classes: Vec<Class>,
    /// The number that stands for each class in Python, if its name is that of an MNE event.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub codes: Vec<i64>,
    pub trials: TrialShape,
    pub source: Source,
    /// The training files' extension, and how they were read. Files like them are read alike.
    pub extension: String,
    pub read: Read,
    /// Of the training trials, before any standardising. Running alignment starts from them.
    pub statistics: Option<Statistics>,
    /// Of the same trials. A new signal is compared with it.
    pub profile: Option<Profile>,
}

/// What the decoder was trained on, and so expects.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct TrialShape {
    pub class_sizes: Vec<usize>,
    pub samples: usize,
    pub sample_rate: f64,
    pub tmin: f64,
    /// Each channel's median range in a trial, before any alignment. Zero for a dead one.
    pub ranges: Vec<f64>,
    /// Whether the channels are the columns of power spectra.
    pub spectra: bool,
}

impl Description {
    /// The number of channels that are decoded.
    pub fn kept(&self) -> usize {
        self.trials.ranges.len()
    }

    /// Of two classes, the one that is named so, or else the rarer.
    pub fn target(&self) -> usize {
        let names: Vec<_> = self.classes.iter().map(|class| &*class.name.0).collect();
        crate::classes::target(&names, &self.trials.class_sizes)
    }

    /// What aligns trials one by one, if the model needs that.
    pub fn follower(&self, memory: Option<usize>) -> Result<Option<Follower>> {
        let spectra = self.trials.spectra;
        let is_running = self.source.preprocess.running;
        let start = self.statistics.as_ref().filter(|_| is_running);
        Ok(
            match start
                .map(|start| Follower::from_training(start, self.job, spectra, memory))
                .transpose()?
            {
                Some(follower) if self.aligned => Some(follower),
                Some(follower) => Some(follower.restoring()?),
                None if self.aligned => {
                    Some(Follower::from_nothing(&self.trials.ranges, self.job, spectra, memory))
                }
                None if is_running => {
                    bail!(Error::NoTrainingStatistics)
                }
                None => None,
            },
        )
    }

    /// Of the decoded channels in training, if an earlier version's model kept it for alignment.
    pub(crate) fn covariance(&self) -> Option<ndarray::Array2<f64>> {
        self.statistics.as_ref()?.covariance()
    }

    /// How far the baseline of its training trials began before them, if they were cropped after it.
    pub(crate) fn samples_before_trial(&self) -> usize {
        let Some([start, _]) = self.source.before_cutting.baseline else { return 0 };
        let samples =
            ((self.trials.tmin - start).min(60.0) * self.trials.sample_rate).round() as usize;
        // Resampling can move a trial's start by a sample.
        if samples > 1 { samples } else { 0 }
    }

    /// Whether it knows enough to predict a channel from the others.
    pub(crate) fn can_repair(&self) -> bool {
        self.profile.is_some() || self.covariance().is_some()
    }

    /// Whether sessions are aligned in any way.
    pub fn is_aligned(&self) -> bool {
        self.aligned || self.source.preprocess.running
    }

    /// Guards what the rest of the code takes for granted.
    pub fn check(&self) -> Result<()> {
        let source = &self.source;
        let trials = &self.trials;
        let fits = (1..=source.channels.len()).contains(&self.kept())
            && source.positions.len() == source.channels.len()
            && [0, self.kept()].contains(&source.preprocess.scales.len())
            && source
                .preprocess
                .event_offset
                .is_none_or(|seconds| (seconds * trials.sample_rate).abs() < 1e9)
            && self
                .statistics
                .as_ref()
                .is_none_or(|statistics| statistics.has_channels(self.kept()))
            && self.profile.as_ref().is_none_or(|profile| profile.has_channels(self.kept()))
            && source
                .layout
                .as_ref()
                .is_none_or(|layout| layout.places.len() == source.channels.len())
            && source.before_cutting.band.is_none_or(|[low, high]| (0.0..high).contains(&low))
            && [0, self.classes.len()].contains(&self.codes.len())
            && self.classes.len() >= 2
            && trials.class_sizes.len() == self.classes.len()
            && (1..1 << 28).contains(&trials.samples.saturating_mul(self.kept()))
            && [trials.sample_rate, source.sample_rate]
                .iter()
                .all(|rate| (1e-6..1e7).contains(rate))
            && (trials.tmin * trials.sample_rate).abs() < 1e9;
        ensure!(fits, "its description contradicts itself");
        Ok(())
    }

    /// The channels that are decoded, with their kinds and positions.
    pub fn decoded_channels(&self) -> Vec<Channel> {
        self.source.described_channels()[..self.kept()].to_vec()
    }
}

impl TrialShape {
    pub fn of(training: &Training) -> Self {
        let epochs = &training.epochs;
        let size = |class: usize| training.labels.iter().filter(|&&label| label == class).count();
        Self {
            class_sizes: (0..training.classes).map(size).collect(),
            samples: epochs.data().dim().2,
            sample_rate: epochs.sample_rate(),
            tmin: epochs.tmin(),
            ranges: typical_ranges(epochs),
            spectra: training.spectral_bins.is_some(),
        }
    }

    /// The length of a trial.
    pub fn seconds(&self) -> f64 {
        self.samples as f64 / self.sample_rate
    }
}

/// Each channel's median range in a trial, or for a sparse one such as a spike count its mean.
fn typical_ranges(epochs: &Epochs) -> Vec<f64> {
    let typical = |ranges: ArrayView1<f64>| match median(ranges.to_vec()) {
        0.0 => ranges.mean().unwrap_or(0.0),
        median => median,
    };
    let mut ranges: Vec<f64> = epochs.peak_to_peak().columns().into_iter().map(typical).collect();
    for row in epochs.dead_channels() {
        ranges[row] = 0.0;
    }
    ranges
}
