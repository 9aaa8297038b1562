use std::f64::consts::{PI, TAU};

use linalg_core::matmul;
use ndarray::{Array1, Array2, Array3, Axis, concatenate};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::{bump, normal};
use crate::error::require;
use crate::{Epochs, Error};

const DIRECTIONS: usize = 8;
const RECURRENT: usize = 3;
const PASSING: usize = 8;
/// The part of a mixing column that depends on the direction, against the part that does not.
const TUNING: f64 = 0.25;
/// The slow noise in each channel, as a sum of this many cosines up to about 4 Hz.
const NOISE_WAVES: usize = 9;
const NOISE: f64 = 1.0;

/// Simulated field potentials of movements in eight directions, one second long.
///
/// A trial is `H (S_R + S_NR)` plus slow noise in each channel, after equation 1 of Gowreesunker
/// et al. `H` depends on the direction. Three recurrent sources keep their waveforms in every
/// session. Eight non-recurrent ones oscillate at frequencies that each session draws anew.
///
/// With drift 0, all sessions share one `H`. Drift 1 replaces the non-recurrent sources' part of
/// it in each session, doubles their size, turns the recurrent part by 45°, and varies each
/// channel's gain by 30%.
///
/// | option | default |
/// |---|---|
/// | [`channels`](Self::channels) | 128 |
/// | [`samples`](Self::samples) | 100 |
/// | [`sessions`](Self::sessions) | 3 of 200 trials |
/// | [`drift`](Self::drift) | 0.5 |
/// | [`seed`](Self::seed) | 0 |
#[derive(Debug, Clone)]
pub struct DirectionSimulator {
    channels: usize,
    samples: usize,
    sessions: usize,
    trials: usize,
    drift: f64,
    seed: u64,
}

impl Default for DirectionSimulator {
    fn default() -> Self {
        Self { channels: 128, samples: 100, sessions: 3, trials: 200, drift: 0.5, seed: 0 }
    }
}

impl DirectionSimulator {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of channels.
    pub fn channels(mut self, channels: usize) -> Self {
        self.channels = channels;
        self
    }

    /// Sets the samples in a trial, which is also the sample rate.
    pub fn samples(mut self, samples: usize) -> Self {
        self.samples = samples;
        self
    }

    /// Sets the number of sessions and of trials in each.
    pub fn sessions(mut self, sessions: usize, trials: usize) -> Self {
        (self.sessions, self.trials) = (sessions, trials);
        self
    }

    /// Sets how much sessions differ, from 0 to 1.
    pub fn drift(mut self, drift: f64) -> Self {
        self.drift = drift;
        self
    }

    /// Each seed is another simulated subject.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Each session's trials, and their directions from 0 to 7 in steps of 45°.
    ///
    /// # Errors
    /// If an option is out of range.
    pub fn simulate(&self) -> Result<Vec<(Epochs, Vec<usize>)>, Error> {
        require((0.0..=1.0).contains(&self.drift), "the drift", "from 0 to 1", self.drift)?;
        let size = [self.channels, self.samples, self.sessions, self.trials]
            .iter()
            .map(|&count| count as f64)
            .product();
        require(
            (1.0..=1e9).contains(&size),
            "channels x samples x sessions x trials",
            "from 1 to 1e9",
            size,
        )?;
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let mixing = [(); 3].map(|()| normal(&mut rng, (self.channels, RECURRENT + PASSING)));
        (0..self.sessions).map(|_| self.session(&mixing, &mut rng)).collect()
    }

    fn waves(&self, count: usize, value: impl Fn(usize, f64) -> f64) -> Array2<f64> {
        Array2::from_shape_fn((count, self.samples), |(wave, sample)| {
            value(wave, (sample as f64 + 0.5) / self.samples as f64)
        })
    }

    /// `shared` holds the fixed part of the mixing, and its parts along the two axes of movement.
    fn session(
        &self,
        shared: &[Array2<f64>; 3],
        rng: &mut ChaCha8Rng,
    ) -> Result<(Epochs, Vec<usize>), Error> {
        let turns = Array1::from_shape_fn(RECURRENT + PASSING, |source| {
            self.drift * if source < RECURRENT { PI / 4.0 } else { PI / 2.0 }
        });
        let [fixed, across, along] = shared
            .each_ref()
            .map(|part| part * &turns.cos() + normal(rng, part.dim()) * &turns.sin());
        let gains = (normal(rng, (self.channels, 1)) * (0.3 * self.drift)).exp();
        let frequencies: Vec<f64> = (0..PASSING).map(|_| rng.random_range(2.0..4.0)).collect();
        let recurrent =
            self.waves(RECURRENT, |source, time| bump(time, 0.25 + 0.25 * source as f64, 0.15));
        let slow = self.waves(NOISE_WAVES, |wave, time| {
            NOISE * (2.0 / NOISE_WAVES as f64).sqrt() * (PI * wave as f64 * time).cos()
        });

        let mut directions: Vec<usize> = (0..self.trials).map(|trial| trial % DIRECTIONS).collect();
        for set in directions.chunks_mut(DIRECTIONS) {
            set.shuffle(rng);
        }
        let mut data = Array3::zeros((self.trials, self.channels, self.samples));
        for (mut trial, &direction) in data.outer_iter_mut().zip(&directions) {
            let (sine, cosine) = (TAU * direction as f64 / DIRECTIONS as f64).sin_cos();
            let mixing = &fixed + &across * (TUNING * cosine) + &along * (TUNING * sine);
            let phases: Vec<f64> = (0..PASSING).map(|_| rng.random_range(0.0..TAU)).collect();
            let passing = self.waves(PASSING, |source, time| {
                0.5 * (1.0 + self.drift) * (TAU * frequencies[source] * time + phases[source]).sin()
            });
            let sources = concatenate![Axis(0), recurrent, passing]
                * (normal(rng, (RECURRENT + PASSING, 1)) * 0.3 + 1.0);
            let noise = matmul(&normal(rng, (self.channels, NOISE_WAVES)), &slow)?;
            trial.assign(&((matmul(&mixing, &sources)? + noise) * &gains));
        }
        Ok((Epochs::new(data, self.samples as f64, 0.0)?, directions))
    }
}
