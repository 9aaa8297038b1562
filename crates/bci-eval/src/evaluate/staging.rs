//! Applies the pipelines' stage to a subject once, and lets go of a signal that none of them needs.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use bci_decode::internal::{Stage, channels};
use bci_signal::{Channel, Epochs};
use bci_study::internal::Shared;

use super::Evaluation;
use crate::{Pipeline, Study, Subject};

/// Overlaps and copies show in any channel. The search for copies reads about so many anyway.
const EXCERPT_CHANNELS: usize = 8;

pub struct Staging {
    stage: Stage,
    keeps_signal: bool,
    /// Those of the first person's excerpt.
    excerpt_channels: Vec<Channel>,
}

impl Staging {
    /// `None` if nothing can be shared. Alignment and priors change or read the signal in each fold.
    pub fn of(pipelines: &[Pipeline], options: &Evaluation, study: &Study) -> Option<Self> {
        let is_fixed = options.alignment().is_none() && !options.is_transfer;
        let stage = pipelines.iter().filter_map(Pipeline::stage).max()?;
        (is_fixed && study.manifest.spectra.is_none()).then(|| Self {
            stage,
            keeps_signal: pipelines.iter().any(Pipeline::needs_signal),
            excerpt_channels: Vec::new(),
        })
    }

    /// Of one of many people, only an excerpt stays in memory.
    pub fn apply(&mut self, subject: &mut Subject, is_one_of_many: bool) -> Result<()> {
        let start = Instant::now();
        let staged = Some(self.stage.apply(&subject.epochs)?);
        let seconds = start.elapsed().as_secs_f64();
        let mut excerpt = None;
        if !self.keeps_signal {
            let described = Arc::new(subject.epochs.select(&[])?);
            let signal = std::mem::replace(&mut subject.epochs, described);
            excerpt = Some(if is_one_of_many { self.excerpt(&signal)?.into() } else { signal });
        }
        subject.shared = Arc::new(Shared { staged, seconds, excerpt, ..Shared::default() });
        Ok(())
    }

    fn excerpt(&mut self, signal: &Epochs) -> Result<Epochs> {
        let all = signal.channels();
        if self.excerpt_channels.is_empty() {
            let dead = signal.dead_channels();
            let mut live: Vec<_> = (0..all.len()).filter(|row| !dead.contains(row)).collect();
            if live.is_empty() {
                live.push(0);
            }
            let count = live.len().min(EXCERPT_CHANNELS);
            let spread = (0..count).map(|index| all[live[index * live.len() / count]].clone());
            self.excerpt_channels = spread.collect();
        }
        // Whoever lacks one of them lends another in its place.
        let row = |(at, channel): (usize, &Channel)| {
            channels::position(all, &channel.name).unwrap_or(at % all.len())
        };
        let rows: Vec<_> = self.excerpt_channels.iter().enumerate().map(row).collect();
        Ok(signal.pick(&rows)?.described_by(self.excerpt_channels.clone())?)
    }
}
