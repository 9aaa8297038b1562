use linalg_core::matmul;
use ndarray::Array2;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::{bump, normal, unit_power};
use crate::error::require;
use crate::{Band, Channel, ChannelKind, Error, Event, Filter, Phase, Recording};

const SAMPLE_RATE: f64 = 250.0;
const FLASH_SAMPLES: usize = 45;
const PAUSE_SAMPLES: usize = 1250;
const RESPONSE_SAMPLES: usize = 200;
const FLASHES_A_TARGET: usize = 6;
const NOISE_VOLTS: f64 = 10e-6;

/// Simulated speller EEG in volts at 250 Hz, with events `target` and `nontarget`.
///
/// Flashes come every 180 ms in blocks 5 s apart, and one in six is a target. Every flash evokes
/// an early visual wave. A target adds an N2 and a P3 whose latency and size vary. The 10 µV of
/// noise are 1/f activity and an alpha rhythm, smooth across channels, plus sensor noise.
///
/// | option | default |
/// |---|---|
/// | [`channels`](Self::channels) | 8 |
/// | [`blocks`](Self::blocks) | 5 of 240 flashes |
/// | [`amplitude`](Self::amplitude) | 5e-6 |
/// | [`seed`](Self::seed) | 0 |
#[derive(Debug, Clone)]
pub struct P300Simulator {
    channels: usize,
    blocks: usize,
    flashes: usize,
    amplitude: f64,
    seed: u64,
}

impl Default for P300Simulator {
    fn default() -> Self {
        Self { channels: 8, blocks: 5, flashes: 240, amplitude: 5e-6, seed: 0 }
    }
}

/// A Gaussian in time and along the line of channels, which runs from 0 (front) to 1 (back).
struct Wave {
    volts: f64,
    latency: f64,
    duration: f64,
    place: f64,
}

impl P300Simulator {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of channels.
    pub fn channels(mut self, channels: usize) -> Self {
        self.channels = channels;
        self
    }

    /// Sets the number of blocks and of flashes in each.
    pub fn blocks(mut self, blocks: usize, flashes: usize) -> Self {
        (self.blocks, self.flashes) = (blocks, flashes);
        self
    }

    /// Sets the P3's mean peak, in volts.
    pub fn amplitude(mut self, volts: f64) -> Self {
        self.amplitude = volts;
        self
    }

    /// Each seed is another simulated person.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Makes the recording.
    ///
    /// # Errors
    /// If an option is out of range.
    pub fn simulate(&self) -> Result<Recording, Error> {
        require(self.amplitude.is_finite(), "the amplitude", "finite", self.amplitude)?;
        let size = self.channels as f64 * self.blocks as f64 * self.flashes as f64;
        require((1.0..=2e7).contains(&size), "channels x blocks x flashes", "from 1 to 2e7", size)?;
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let block_samples = self.flashes * FLASH_SAMPLES + PAUSE_SAMPLES;
        let mut data = self.noise(&mut rng, PAUSE_SAMPLES + self.blocks * block_samples)?;

        let latency = rng.random_range(0.32..0.42);
        let place = rng.random_range(0.4..0.7);
        let mut events = Vec::new();
        for block in 0..self.blocks {
            let mut is_target: Vec<bool> =
                (0..self.flashes).map(|i| i % FLASHES_A_TARGET == 0).collect();
            for round in is_target.chunks_mut(FLASHES_A_TARGET) {
                round.shuffle(&mut rng);
            }
            for (flash, is_target) in is_target.into_iter().enumerate() {
                let onset = PAUSE_SAMPLES + block * block_samples + flash * FLASH_SAMPLES;
                let visual = Wave { volts: 1.5e-6, latency: 0.12, duration: 0.02, place: 1.0 };
                self.add(&mut data, onset, visual);
                if is_target {
                    let volts = self.amplitude * rng.random_range(0.5..1.5);
                    let latency = latency + 0.025 * rng.sample::<f64, _>(StandardNormal);
                    let n2 =
                        Wave { volts: -0.4 * volts, latency: 0.21, duration: 0.025, place: 0.9 };
                    self.add(&mut data, onset, n2);
                    self.add(&mut data, onset, Wave { volts, latency, duration: 0.06, place });
                }
                events.push(Event::new(onset, if is_target { "target" } else { "nontarget" }));
            }
        }
        let name = |index| Channel::new(format!("simulated{index}"), ChannelKind::Eeg);
        Recording::new(data, SAMPLE_RATE)?
            .with_channels((0..self.channels).map(name).collect())?
            .with_events(events)
    }

    fn place(&self, channel: usize) -> f64 {
        (channel as f64 + 0.5) / self.channels as f64
    }

    fn add(&self, data: &mut Array2<f64>, onset: usize, wave: Wave) {
        for (channel, mut row) in data.rows_mut().into_iter().enumerate() {
            let peak = wave.volts * bump(self.place(channel), wave.place, 0.3);
            for sample in 0..RESPONSE_SAMPLES {
                row[onset + sample] +=
                    peak * bump(sample as f64 / SAMPLE_RATE, wave.latency, wave.duration);
            }
        }
    }

    fn noise(&self, rng: &mut ChaCha8Rng, samples: usize) -> Result<Array2<f64>, Error> {
        let shape = (self.channels + 4, samples);
        let mut sources = Array2::zeros(shape);
        // Equal power in each of these low-passes approximates a 1/f spectrum.
        let bands =
            [0.5, 2.0, 8.0, 32.0].map(Band::LowPass).into_iter().chain([Band::Pass(9.0, 11.0)]);
        for band in bands {
            let mut part = normal(rng, shape);
            part.column_mut(0).fill(0.0);
            Filter::butterworth(1, band, SAMPLE_RATE)?.apply_to_rows(&mut part, Phase::Causal);
            sources += &unit_power(part);
        }
        let centres: Vec<f64> = (0..shape.0).map(|_| rng.random_range(-0.1..1.1)).collect();
        let mixing = Array2::from_shape_fn((self.channels, shape.0), |(channel, source)| {
            bump(self.place(channel), centres[source], 0.2)
        });
        let sensors = normal(rng, (self.channels, samples)) * 0.4;
        Ok(unit_power(unit_power(matmul(&mixing, &sources)?) + sensors) * NOISE_VOLTS)
    }
}
