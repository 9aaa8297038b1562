//! All of a model but its decoder. It is stored as text, so its keys never change.

use anyhow::{Result, bail, ensure};
use bci_signal::Channel;
use serde::{Deserialize, Serialize};

use crate::align::{Follower, Statistics};
use crate::classes::Class;
use crate::job::Job;
use crate::read::Read;
use crate::source::Source;
use crate::{Error, channels};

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
    pub trials: TrialShape,
    pub source: Source,
    /// The training files' extension, and how they were read. Files like them are read alike.
    pub extension: String,
    pub read: Read,
    /// Of the training trials, before any standardising. Running alignment starts from them.
    pub statistics: Option<Statistics>,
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

    /// The row of each of the model's first `count` channels. Channels without names go by order.
    pub fn rows(
        &self,
        offered: &[Channel],
        count: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<usize>> {
        let wanted = &self.source.channels[..count];
        let is_numbered = |(row, name): (usize, &String)| *name == row.to_string();
        let have_names = [
            !wanted.iter().enumerate().all(is_numbered),
            !offered.iter().map(|channel| &channel.name).enumerate().all(is_numbered),
        ];
        let good: Vec<usize> =
            (0..offered.len()).filter(|&row| offered[row].is_good_data()).collect();
        let found: Vec<Option<usize>> =
            wanted.iter().map(|name| channels::position(offered, name)).collect();
        let place = |name: &String| name.parse().ok().filter(|&row: &usize| row < offered.len());
        let places: Vec<_> = wanted.iter().filter_map(place).collect();
        match found.iter().copied().collect::<Option<Vec<usize>>>() {
            Some(_)
                if !have_names[1]
                    && ![self.source.file_channels, count].contains(&offered.len()) =>
            {
                bail!(Error::UnnamedChannels {
                    found: offered.len(),
                    expected: self.source.file_channels
                })
            }
            Some(rows) => Ok(rows),
            // The file had no names in training, and a header beside it now gives some.
            None if places.len() == count
                && offered.len() == self.source.file_channels
                && self.extension == "mat"
                && !offered.iter().any(|channel| place(&channel.name).is_some()) =>
            {
                warnings.push(
                    "the model's channels have no names, so they are matched by order".into(),
                );
                Ok(places)
            }
            None if have_names[0] != have_names[1] && good.len() == count => {
                warnings.push(
                    "the channels or the model's have no names, so they are matched by order"
                        .into(),
                );
                Ok(good)
            }
            None => {
                let missing = wanted
                    .iter()
                    .zip(found)
                    .filter(|(_, row)| row.is_none())
                    .map(|(name, _)| &**name);
                bail!(Error::MissingChannels {
                    needed: count,
                    missing: missing.map(String::from).collect(),
                    offered: channels::name_list(offered)
                })
            }
        }
    }

    pub fn require_rate(offered: f64, needed: f64) -> Result<()> {
        // Rates that differ by less are the same one, rounded by some format.
        if !(0.0..1e-6).contains(&(offered / needed - 1.0).abs()) {
            bail!(Error::SampleRate { found: offered, expected: needed });
        }
        Ok(())
    }
}
