//! Recorded features that drift between sessions, with a simulated detector of errors.

use anyhow::Result;
use bci_classify::{AdaptiveLinear, AdaptiveLinearFit};
use bci_decode::internal::Job;
use bci_decode::internal::pipelines::flattened;
use bci_signal::Epochs;
use ndarray::{Array2, Axis};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::ERROR_RATE;
use crate::evaluate::{fold, overlap, split};
use crate::{Study, Subject};

/// Runs of the simulated detector that are averaged.
const REPEATS: u64 = 10;
/// Of a trial, for signals whose waveform is decoded.
const TIME_BINS: usize = 4;

#[derive(Clone, Copy)]
pub struct Detector {
    pub hit_rate: f64,
    pub false_alarm_rate: f64,
}

/// Accuracies on one fold's test trials, each decided before its feedback.
pub struct Outcome {
    pub fold: String,
    pub frozen: f64,
    /// One for each detector.
    pub adaptive: Vec<f64>,
}

impl Detector {
    /// The chance of an error, given whether the detector fired.
    fn draw(self, is_error: bool, rng: &mut ChaCha8Rng) -> f64 {
        let fired = rng.random_bool(if is_error { self.hit_rate } else { self.false_alarm_rate });
        let likelihood = |rate: f64| if fired { rate } else { 1.0 - rate };
        let error = ERROR_RATE * likelihood(self.hit_rate);
        error / (error + (1.0 - ERROR_RATE) * likelihood(self.false_alarm_rate))
    }
}

fn features(epochs: &Epochs, study: &Study) -> Result<Array2<f64>> {
    let logarithm = |powers: Array2<f64>| powers.mapv(|power| power.max(f64::MIN_POSITIVE).ln());
    Ok(match study.job {
        _ if study.manifest.spectra.is_some() => logarithm(epochs.data().sum_axis(Axis(2))),
        Some(Job::Imagery) => logarithm(epochs.data().var_axis(Axis(2), 0.0)),
        _ => flattened(&epochs.average_bins(epochs.data().dim().2.div_ceil(TIME_BINS))?)?,
    })
}

/// Trains on each fold's training trials, and then meets its test trials in their order.
pub fn run(
    study: &Study,
    subject: &Subject,
    detectors: &[Detector],
    seed: u64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Outcome>> {
    let overlaps = overlap::pairs(subject, study.manifest.split.gap);
    let outcome = |fold: split::Fold| {
        let sides = fold::sides(subject, &fold, &overlaps, study, seed)?;
        let start = AdaptiveLinear::new()
            .fit(&features(&sides.training.epochs, study)?, &sides.training.labels)?;
        let test = features(&sides.test, study)?;
        let truth = fold.test.iter().map(|&trial| subject.labels[trial]);
        let accuracy = |mut decoder: AdaptiveLinearFit,
                        mut feedback: Option<(Detector, ChaCha8Rng)>| {
            let mut hits = 0.0;
            for (features, label) in test.outer_iter().zip(truth.clone()) {
                let is_right = decoder.predict(&features)? == label;
                hits += f64::from(is_right);
                if let Some((detector, rng)) = &mut feedback {
                    decoder.learn(&features, detector.draw(!is_right, rng))?;
                }
            }
            anyhow::Ok(hits / test.nrows() as f64)
        };
        let adapted = |&detector: &Detector| {
            let once = |repeat| {
                accuracy(
                    start.clone(),
                    Some((detector, ChaCha8Rng::seed_from_u64(seed.rotate_left(16) ^ repeat))),
                )
            };
            Ok((0..REPEATS).map(once).sum::<Result<f64>>()? / REPEATS as f64)
        };
        let adaptive = detectors.par_iter().map(adapted).collect::<Result<_>>()?;
        Ok(Outcome { frozen: accuracy(start.clone(), None)?, adaptive, fold: fold.name.clone() })
    };
    split::folds(subject, &study.manifest.split, &[], warnings)?.into_iter().map(outcome).collect()
}
