//! Models that only prepare flashes, for a speller that needs no decoder.

use std::sync::Arc;

use anyhow::Result;
use bci_signal::{Channel, Epochs};
use ndarray::Array2;

use super::Model;
use crate::classes::Class;
use crate::description::{Description, TrialShape};
use crate::job::{Assumed, Job};
use crate::learning::{Custom, FittedPipeline};
use crate::preprocess::Preprocess;
use crate::read::Read;
use crate::source::Source;
use crate::transfer::People;
use crate::{Failure, channels};

const NAME: &str = "flat";

fn no_decoder() -> Arc<FittedPipeline> {
    let scores = |epochs: &Epochs| Ok::<_, Failure>(Array2::zeros((epochs.len(), 2)));
    Arc::new(FittedPipeline::new(Box::new(Custom(scores)), None))
}

impl Model {
    /// For a continuous signal, of which `channels` are used. It filters forwards only.
    #[doc(hidden)]
    pub fn flat_for_signal(
        channels: &[Channel],
        file_channels: usize,
        sample_rate: f64,
        assumed: Assumed,
    ) -> Result<Self> {
        let [start, end] = assumed.window;
        let source = Source {
            continuous: true,
            window: Some(assumed.window),
            preprocess: Preprocess {
                band: Some(assumed.band),
                causal: true,
                ..Preprocess::default()
            },
            ..Source::new(sample_rate, channels, file_channels)
        };
        Self::flat(
            source,
            ((end - start) * sample_rate).round() as usize,
            (start * sample_rate).round() / sample_rate,
        )
    }

    /// For trials like these, as they are.
    #[doc(hidden)]
    pub fn flat_for_trials(like: &Epochs, file_channels: usize) -> Result<Self> {
        Self::flat(
            Source { file_channels, layout: None, ..Source::of_trials(like) },
            like.data().dim().2,
            like.tmin(),
        )
    }

    fn flat(source: Source, samples: usize, tmin: f64) -> Result<Self> {
        let ranges = vec![0.0; source.channels.len()];
        let description = Description {
            program: String::new(),
            pipeline: NAME.into(),
            asked_for: NAME.into(),
            chosen: None,
            job: Job::Erp,
            seed: String::new(),
            dataset: String::new(),
            simulated: false,
            aligned: false,
            people: Vec::new(),
            prior: None,
            warnings: Vec::new(),
            classes: ["nontarget", "target"].map(Class::of_label).into(),
            trials: TrialShape {
                class_sizes: vec![0, 0],
                samples,
                sample_rate: source.sample_rate,
                tmin,
                ranges,
                spectra: false,
            },
            source,
            extension: String::new(),
            read: Read::default(),
            statistics: None,
            profile: None,
            codes: Vec::new(),
        };
        description.check()?;
        Ok(Self {
            description: Arc::new(description),
            fitted: no_decoder(),
            people: None,
            hints: Default::default(),
        })
    }

    pub(crate) fn has_decoder(&self) -> bool {
        self.description.pipeline != NAME
    }

    /// A prior without its decoder, on those of its channels that are offered. `None` if it needs
    /// no narrowing, or allows none.
    #[doc(hidden)]
    pub fn narrowed(&self, offered: &[Channel]) -> Option<Self> {
        let mut description = (*self.description).clone();
        let steps = &description.source.preprocess;
        let people =
            self.people.as_deref().filter(|people| matches!(people, People::Responses(_)))?;
        let all = description.source.described_channels();
        let rows: Vec<_> = channels::pairs(&all, &self.hints.rename(offered).ok()?)
            .ok()?
            .into_iter()
            .map(|pair| pair.0)
            .collect();
        if rows.len() == all.len() || steps.mixes() {
            return None;
        }
        description.source = description.source.pick(&rows);
        description.source.preprocess.scales.clear();
        description.source.preprocess.running = false;
        description.trials.ranges =
            rows.iter().map(|&row| description.trials.ranges[row]).collect();
        description.pipeline = NAME.into();
        description.aligned = false;
        description.statistics = None;
        description.profile = description.profile.map(|profile| profile.pick(&rows));
        let people = people.pick(&rows, &(0..description.classes.len()).collect::<Vec<_>>());
        Some(Self {
            description: Arc::new(description),
            fitted: no_decoder(),
            people: Some(Arc::new(people)),
            hints: self.hints.clone(),
        })
    }
}
