//! The paper's protocol, simulated from the signal up.
//!
//! An arrow asks for covert attention to the left or right, which lowers alpha power over the other
//! side. The decision is then shown for a second, and a wrong one evokes an error potential. During
//! calibration a random 20% of the feedback is wrong. Afterwards the electrodes' gains drift.

use anyhow::Result;
use bci_classify::AdaptiveLinear;
use bci_signal::{Band, Epochs, Filter, P300Simulator, Phase};
use ndarray::{Array1, Array2, Array3, Axis, s};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::ERROR_RATE;
use crate::{ErrorDetector, Pipeline, Study, Subject, Trainer};

const CHANNELS: usize = 8;
const RATE: f64 = 50.0;
const CUE_SAMPLES: usize = 100;
const FEEDBACK_SAMPLES: usize = 50;
/// Trials that train the decoder and the detector, that calibrate the detector, and of use.
const TRAINING: usize = 300;
const HELD_OUT: usize = 100;
const ONLINE: usize = 600;
const ALPHA_VOLTS: f64 = 10e-6;
/// The share of alpha amplitude that attention removes.
const LATERALISATION: f64 = 0.25;
/// Volts, latency and width of the error potential's three waves.
const WAVES: [(f64, f64, f64); 3] = [(-8e-6, 0.25, 0.03), (10e-6, 0.33, 0.04), (-6e-6, 0.46, 0.05)];
/// The largest logarithm of the factor by which a channel's gain has drifted in the end.
const DRIFT: f64 = 0.6;

/// Shares of the online trials.
#[derive(Default)]
pub struct Outcome {
    pub frozen: f64,
    pub adaptive: f64,
    /// Of the adaptive decoder's errors, and of its right decisions, how many looked like errors.
    pub hit_rate: f64,
    pub false_alarm_rate: f64,
}

struct Person {
    /// `(trial, channel, sample)`: the cue, then the feedback.
    background: Array3<f64>,
    /// The logarithm of each channel's gain at the end.
    drift: Array1<f64>,
    rng: ChaCha8Rng,
}

impl Person {
    fn new(seed: u64) -> Result<Self> {
        let trials = TRAINING + HELD_OUT + ONLINE;
        let length = CUE_SAMPLES + FEEDBACK_SAMPLES;
        // A speller without its responses gives background EEG, 0.18 s a flash.
        let noise = P300Simulator::new()
            .channels(CHANNELS)
            .amplitude(0.0)
            .blocks(1, 17 * trials)
            .seed(seed);
        let mut noise = noise.simulate()?.resample(RATE)?;
        noise.filter(&Filter::butterworth(4, Band::HighPass(1.0), RATE)?, Phase::Causal)?;
        let onsets: Vec<_> = (0..trials).map(|trial| trial * length).collect();
        let background = noise.cut(&onsets, 0.0, length as f64 / RATE)?.epochs.data().to_owned();
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let drift = Array1::from_shape_simple_fn(CHANNELS, || rng.random_range(-DRIFT..DRIFT));
        Ok(Self { background, drift, rng })
    }

    fn gains(&self, trial: usize) -> Array2<f64> {
        let progress = trial.saturating_sub(TRAINING + HELD_OUT) as f64 / ONLINE as f64;
        (&self.drift * (2.0 * progress).min(1.0)).exp().insert_axis(Axis(1))
    }

    /// The logarithm of each channel's alpha power during the cue. Odd channels lie on the right.
    fn attend(&mut self, trial: usize, side: usize) -> Result<Array1<f64>> {
        let mut signal = self.background.slice(s![trial, .., ..CUE_SAMPLES]).to_owned();
        for hemisphere in 0..2 {
            let share = if hemisphere == side { 1.0 } else { 1.0 - LATERALISATION };
            let volts = ALPHA_VOLTS * share * self.rng.random_range(0.9..1.1);
            let phase = self.rng.random_range(0.0..std::f64::consts::TAU);
            let rhythm = Array1::from_shape_fn(CUE_SAMPLES, |at| {
                (phase + std::f64::consts::TAU * 10.0 * at as f64 / RATE).sin()
            });
            for channel in (CHANNELS / 2 + hemisphere..CHANNELS).step_by(2) {
                signal.row_mut(channel).scaled_add(volts, &rhythm);
            }
        }
        signal *= &self.gains(trial);
        Filter::butterworth(2, Band::Pass(8.0, 12.0), RATE)?
            .apply_to_rows(&mut signal, Phase::Zero);
        Ok(signal.map_axis(Axis(1), |row| row.dot(&row).ln()))
    }

    /// `(1, channel, sample)`. The error potential is largest at the front.
    fn watch(&mut self, trial: usize, is_error: bool) -> Array3<f64> {
        let mut signal = self.background.slice(s![trial, .., CUE_SAMPLES..]).to_owned();
        let size = self.rng.random_range(0.5..1.5);
        let delay = self.rng.random_range(-0.02..0.02);
        let bell = |distance: f64| (-0.5 * distance * distance).exp();
        for ((channel, at), value) in signal.indexed_iter_mut().filter(|_| is_error) {
            let wave = |&(volts, latency, width): &(f64, f64, f64)| {
                volts * bell((at as f64 / RATE - latency - delay) / width)
            };
            *value +=
                size * bell((channel as f64 - 1.5) / 2.0) * WAVES.iter().map(wave).sum::<f64>();
        }
        (signal * self.gains(trial)).insert_axis(Axis(0))
    }
}

/// One simulated person, with this pipeline as the detector.
pub fn run(detector: &Pipeline, seed: u64) -> Result<Outcome> {
    let mut person = Person::new(seed)?;
    let mut features = Array2::zeros((0, CHANNELS));
    let mut feedback = Array3::zeros((0, CHANNELS, FEEDBACK_SAMPLES));
    let mut sides = Vec::new();
    let mut errors = Vec::new();
    for trial in 0..TRAINING + HELD_OUT {
        sides.push(person.rng.random_range(0..2));
        errors.push(person.rng.random_bool(ERROR_RATE));
        features.push_row(person.attend(trial, sides[trial])?.view())?;
        feedback.append(Axis(0), person.watch(trial, errors[trial]).view())?;
    }
    let feedback = Epochs::new(feedback, RATE, 0.0)?;
    let labels: Vec<_> = errors[..TRAINING].iter().map(|&is_error| usize::from(is_error)).collect();
    let subject =
        Subject::new("simulated", feedback.select(&(0..TRAINING).collect::<Vec<_>>())?, &labels)?;
    let model = Trainer::new(detector.clone())
        .seed(seed)
        .fit(&Study::from_subjects("simulated", [subject]))?;
    let held_out = feedback.select(&(TRAINING..TRAINING + HELD_OUT).collect::<Vec<_>>())?;
    let detector = ErrorDetector::new(model, "1")?.calibrate(&held_out, &errors[TRAINING..])?;

    let frozen = AdaptiveLinear::new().fit(&features, &sides)?;
    let mut adaptive = frozen.clone();
    let mut counts = Outcome::default();
    for trial in (TRAINING + HELD_OUT..).take(ONLINE) {
        let side = person.rng.random_range(0..2);
        let features = person.attend(trial, side)?;
        let is_error = adaptive.predict(&features)? != side;
        let chance =
            detector.probabilities(&Epochs::new(person.watch(trial, is_error), RATE, 0.0)?)?[0];
        adaptive.learn(&features, chance)?;
        counts.frozen += f64::from(frozen.predict(&features)? == side);
        counts.adaptive += f64::from(!is_error);
        *(if is_error { &mut counts.hit_rate } else { &mut counts.false_alarm_rate }) +=
            f64::from(chance > 0.5);
    }
    Ok(Outcome {
        frozen: counts.frozen / ONLINE as f64,
        adaptive: counts.adaptive / ONLINE as f64,
        hit_rate: counts.hit_rate / (ONLINE as f64 - counts.adaptive).max(1.0),
        false_alarm_rate: counts.false_alarm_rate / counts.adaptive.max(1.0),
    })
}
