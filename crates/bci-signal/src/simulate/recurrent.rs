use std::f64::consts::{PI, TAU};

use linalg_core::{matmul, qr};
use ndarray::{Array2, Array3, Axis, concatenate};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use super::{normal, unit_power};
use crate::error::require;
use crate::{Epochs, Error};

const DIRECTIONS: usize = 8;
const TESTED: usize = 200;
const SAMPLE_RATE: f64 = 25.0;
const BAND: [f64; 2] = [0.5, 4.0];
const RECURRENT: usize = 3;
const PASSING: usize = 16;
/// How far the waveforms depend on the direction.
const WAVE_TUNING: f64 = 0.5;

/// Simulated field potentials as Gowreesunker et al. assume them: `X = H (S_R + S_NR)`, from 0.5 to 4 Hz.
///
/// Three recurrent sources have waveforms and a mixing that depend on the direction, and on no session. The
/// rest is unstructured in time: half is 16 sources whose mixing each session draws anew, and half each channel's own.
/// The third session has more of it, and that part is orthogonal to all recurrent waveforms, as the paper's error term is.
#[derive(Debug, Clone)]
pub struct RecurrentSimulator {
    /// 64 by default.
    pub channels: usize,
    /// A trial's length. The paper's cue, pause and movement take about 3.
    pub seconds: f64,
    /// In each of two training sessions. The third has 200.
    pub trials: usize,
    /// The energy of the rest, as a share of the recurrent sources'. The paper's ε = 0.31 implies 0.1.
    pub noise: f64,
    /// The rest is this many times as strong in the third session.
    pub unrest: f64,
    /// Against the paper: what the third session adds also lies inside the recurrent subspaces.
    pub overlaps: bool,
    /// Against the paper: the degrees by which each session turns the recurrent sources' mixing.
    pub turn: f64,
    /// The part of the mixing that depends on the direction. The default makes a stable subject about as hard as the paper's.
    pub tuning: f64,
    /// Each is another simulated subject.
    pub seed: u64,
}

/// What a [`RecurrentSimulator`] makes.
pub struct RecurrentSessions {
    /// Each one's trials, and their directions from 0 to 7.
    pub sessions: Vec<(Epochs, Vec<usize>)>,
    /// Each direction's orthonormal `(source, sample)` waveforms.
    pub waveforms: Vec<Array2<f64>>,
}

impl Default for RecurrentSimulator {
    fn default() -> Self {
        Self {
            channels: 64,
            seconds: 3.0,
            trials: 200,
            noise: 0.1,
            unrest: 1.0,
            overlaps: false,
            turn: 0.0,
            tuning: 0.045,
            seed: 0,
        }
    }
}

/// The fixed part, plus `tuning` times the parts along the two axes of movement.
fn towards(
    [fixed, across, along]: &[Array2<f64>; 3],
    direction: usize,
    tuning: f64,
) -> Array2<f64> {
    let (sine, cosine) = (TAU * direction as f64 / DIRECTIONS as f64).sin_cos();
    fixed + across * (tuning * cosine) + along * (tuning * sine)
}

impl RecurrentSimulator {
    /// Three sessions.
    pub fn simulate(&self) -> Result<RecurrentSessions, Error> {
        require(
            (0.5..=60.0).contains(&self.seconds),
            "the seconds",
            "from 0.5 to 60",
            self.seconds,
        )?;
        require(self.noise >= 0.0, "the noise", "at least 0", self.noise)?;
        require(self.unrest >= 1.0, "the unrest", "at least 1", self.unrest)?;
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let cosines = self.cosines();
        let waves = [(); 3].map(|()| normal(&mut rng, (cosines.nrows(), RECURRENT)));
        let waveform =
            |direction| Ok(matmul(&qr(&towards(&waves, direction, WAVE_TUNING))?.q.t(), &cosines)?);
        let waveforms: Vec<_> = (0..DIRECTIONS).map(waveform).collect::<Result<_, Error>>()?;
        let mixing = [(); 3].map(|()| normal(&mut rng, (self.channels, RECURRENT)));
        // The recurrent waveforms of all directions span what these three parts do.
        let recurrent = qr(&concatenate![Axis(1), waves[0], waves[1], waves[2]])?.q;
        let mut added = cosines.clone();
        let mut room = cosines.nrows();
        if !self.overlaps {
            room -= recurrent.ncols();
            require(
                room > 0,
                "the seconds",
                "enough for more than the recurrent waveforms",
                self.seconds,
            )?;
            added -= &matmul(&recurrent, &matmul(&recurrent.t(), &cosines)?)?;
        }
        // With standard normal coefficients, the first has an energy of 1.
        let usual = &cosines / (cosines.nrows() as f64).sqrt();
        let added = added * ((self.unrest - 1.0) / room as f64).sqrt();
        let restless = concatenate![Axis(0), usual, added];
        let days = [(self.trials, &usual), (self.trials, &usual), (TESTED, &restless)];
        let session = |(count, rest)| self.session(count, rest, &mixing, &waveforms, &mut rng);
        let sessions = days.into_iter().map(session).collect::<Result<_, _>>()?;
        Ok(RecurrentSessions { sessions, waveforms })
    }

    /// An orthonormal `(cosine, sample)` basis of the band.
    fn cosines(&self) -> Array2<f64> {
        let samples = (self.seconds * SAMPLE_RATE).round();
        let [first, last] = BAND.map(|hertz| (2.0 * hertz * self.seconds).round() as usize);
        Array2::from_shape_fn((last + 1 - first, samples as usize), |(cosine, sample)| {
            (2.0 / samples).sqrt()
                * (PI * (first + cosine) as f64 * (sample as f64 + 0.5) / samples).cos()
        })
    }

    /// The rest is a random sum of the `(wave, sample)` waves of `rest`.
    fn session(
        &self,
        count: usize,
        rest: &Array2<f64>,
        mixing: &[Array2<f64>; 3],
        waveforms: &[Array2<f64>],
        rng: &mut ChaCha8Rng,
    ) -> Result<(Epochs, Vec<usize>), Error> {
        let (sine, cosine) = self.turn.to_radians().sin_cos();
        let mixing = mixing.each_ref().map(|part| part * cosine + normal(rng, part.dim()) * sine);
        let passing = unit_power(normal(rng, (self.channels, PASSING))) / (PASSING as f64).sqrt();
        // A channel's recurrent energy is about the number of sources.
        let deviation = (0.5 * self.noise * RECURRENT as f64).sqrt();

        let mut directions: Vec<_> = (0..count).map(|trial| trial % DIRECTIONS).collect();
        for set in directions.chunks_mut(DIRECTIONS) {
            set.shuffle(rng);
        }
        let mut data = Array3::zeros((count, self.channels, rest.ncols()));
        for (mut trial, &direction) in data.axis_iter_mut(Axis(0)).zip(&directions) {
            let sources = &waveforms[direction] * (normal(rng, (RECURRENT, 1)) * 0.3 + 1.0);
            let coefficients = matmul(&passing, &normal(rng, (PASSING, rest.nrows())))?
                + normal(rng, (self.channels, rest.nrows()));
            let recurrent = matmul(&towards(&mixing, direction, self.tuning), &sources)?;
            trial.assign(&(recurrent + matmul(&coefficients, rest)? * deviation));
        }
        Ok((Epochs::new(data, SAMPLE_RATE, 0.0)?, directions))
    }
}
