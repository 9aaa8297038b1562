//! How people differ, as a prior stores it.

use anyhow::Result;
use bci_classify::BandPopulation;
use bci_signal::Epochs;
use bci_transfer::Population;
use gauss_dict::Timing;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::job::Job;
use crate::learning::{Training, scaling};
use crate::pipelines::features::slowed;

/// Responses are taken as means at this rate or a little above,
const RATE: f64 = 20.0;
/// or at the lower one that gives a long trial this many.
const SAMPLES: f64 = 24.0;

/// Each person's means and covariances. It holds no trial.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum People {
    Responses(Population),
    Rhythms(BandPopulation),
}

/// The trials as a population of responses sees them.
pub fn coarse(epochs: &Epochs) -> Result<Epochs> {
    let seconds = epochs.data().dim().2 as f64 / epochs.sample_rate();
    slowed(epochs, RATE.min(SAMPLES / seconds))
}

pub(crate) fn timing(epochs: &Epochs) -> Timing {
    Timing::new(epochs.sample_rate(), epochs.tmin())
}

impl People {
    /// `people` numbers each trial's person. Whoever has under two trials of a class is left out, and
    /// spectra give none.
    pub fn learn(training: &Training, people: &[usize], job: Job) -> Result<Option<Self>> {
        let epochs = &training.epochs;
        let mut all = match job {
            _ if training.spectral_bins.is_some() => return Ok(None),
            Job::Imagery => {
                Self::Rhythms(BandPopulation::new(epochs.sample_rate(), epochs.data().dim().2))
            }
            Job::Erp | Job::Direction => Self::Responses(Population::default()),
        };
        let mut has_anyone = false;
        for person in 0..=people.iter().copied().max().unwrap_or(0) {
            training.watch.check(Error::Cancelled)?;
            let trials: Vec<_> =
                (0..people.len()).filter(|&trial| people[trial] == person).collect();
            let labels: Vec<_> = trials.iter().map(|&trial| training.labels[trial]).collect();
            let size = |class: usize| labels.iter().filter(|&&label| label == class).count();
            if (0..training.classes).any(|class| size(class) < 2) {
                continue;
            }
            let epochs = epochs.select(&trials)?;
            match &mut all {
                Self::Responses(population) => {
                    population.add(&coarse(&epochs)?.data(), &labels, training.classes)?
                }
                Self::Rhythms(population) => {
                    population.add(
                        &scaling::scaled(&epochs, &scaling::factors(&epochs)?)?.data(),
                        &labels,
                    )?;
                }
            }
            has_anyone = true;
        }
        Ok(has_anyone.then_some(all))
    }

    /// With these of its channels and classes, in this order.
    pub(crate) fn pick(&self, channels: &[usize], classes: &[usize]) -> Self {
        match self {
            Self::Responses(population) => Self::Responses(population.pick(channels, classes)),
            Self::Rhythms(population) => Self::Rhythms(population.pick(channels, classes)),
        }
    }
}
