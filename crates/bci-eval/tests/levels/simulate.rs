//! Simulated people whose trials are Gaussian noise, with or without an effect of the class.

use bci_eval::Subject;
use bci_signal::Epochs;
use ndarray::{Array1, Array2};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const SAMPLES: usize = 6;
/// At this rate `slda` takes the samples as they are.
const SAMPLE_RATE: f64 = 25.0;
/// Where there is drift it is half of the noise, and correlates so much from trial to trial.
const DRIFT_CORRELATION: f64 = 0.9;
const STRETCH: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub enum Time {
    Independent,
    Drift,
    /// Drift, and one class for several trials in a row.
    Stretches,
    /// Each run holds one class, and has an offset of its own.
    WholeRuns,
}

#[derive(Clone, Copy)]
pub struct Recipe {
    pub trials: usize,
    pub channels: usize,
    pub sessions: usize,
    /// In all sessions together.
    pub runs: usize,
    /// The ratio of the classes' sizes.
    pub classes: &'static [usize],
    pub time: Time,
    /// What a class adds to a feature of its own, in standard deviations of the noise.
    pub effect: f64,
}

#[derive(Clone)]
pub struct Trials {
    pub epochs: Epochs,
    pub labels: Vec<usize>,
    pub sessions: Vec<usize>,
    pub runs: Vec<usize>,
}

impl Recipe {
    pub fn simulate(self, seed: u64) -> Trials {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let group =
            |count: usize| (0..self.trials).map(|at| at * count / self.trials).collect::<Vec<_>>();
        let features = self.channels * SAMPLES;
        let runs = group(self.runs);
        let labels = self.labels(&mut rng);
        let mut normal = || Array1::from_shape_simple_fn(features, || rng.sample(StandardNormal));
        let mut data = Array2::zeros((self.trials, features));
        let mut slow: Array1<f64> = normal();
        for (at, mut trial) in data.outer_iter_mut().enumerate() {
            let kept = match self.time {
                Time::Independent => 0.0,
                Time::Drift | Time::Stretches => DRIFT_CORRELATION,
                Time::WholeRuns => f64::from(at > 0 && runs[at] == runs[at - 1]),
            };
            slow = slow * kept + normal() * (1.0 - kept * kept).sqrt();
            trial.assign(&((&slow + normal()) * 0.5f64.sqrt()));
            trial[labels[at]] += self.effect;
        }
        let data = data.into_shape_with_order((self.trials, self.channels, SAMPLES)).unwrap();
        let epochs = Epochs::new(data, SAMPLE_RATE, 0.0).unwrap();
        Trials { epochs, labels, sessions: group(self.sessions), runs }
    }

    /// Each session has the classes in their ratio, in a random order.
    fn labels(self, rng: &mut ChaCha8Rng) -> Vec<usize> {
        let length = match self.time {
            Time::Stretches => STRETCH,
            Time::WholeRuns => self.trials / self.runs,
            _ => 1,
        };
        let ratio = self.classes.iter().enumerate().flat_map(|(class, &count)| vec![class; count]);
        let mut units: Vec<_> = ratio.cycle().take(self.trials / self.sessions / length).collect();
        let mut labels = Vec::new();
        for _ in 0..self.sessions {
            units.shuffle(rng);
            labels.extend(units.iter().flat_map(|&label| vec![label; length]));
        }
        labels
    }

    /// Many independent trials of the same kind.
    pub fn fresh(self, seed: u64) -> Trials {
        Self { trials: 2000, sessions: 1, runs: 1, time: Time::Independent, ..self }.simulate(!seed)
    }
}

impl Trials {
    pub fn select(&self, keep: impl Fn(usize) -> bool) -> Self {
        let kept: Vec<_> = (0..self.labels.len()).filter(|&trial| keep(trial)).collect();
        let of = |values: &[usize]| kept.iter().map(|&trial| values[trial]).collect();
        Self {
            epochs: self.epochs.select(&kept).unwrap(),
            labels: of(&self.labels),
            sessions: of(&self.sessions),
            runs: of(&self.runs),
        }
    }

    pub fn subject(&self, name: &str) -> Subject {
        let subject = Subject::new(name, self.epochs.clone(), &self.labels).unwrap();
        subject.with_groups(&self.sessions, &self.runs).unwrap()
    }
}
