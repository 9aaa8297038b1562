//! Decoders of movement direction from slow potentials or firing rates.

use std::f64::consts::PI;

use anyhow::Result;
use bci_classify::{CspEcoc, KroneckerLda};
use bci_signal::{Band, Epochs, Filter, Phase};
use ndarray::{Array2, Array3};
use osp::{OspEcoc, OspLda, Pursuit};

use super::features::{ERP_RATE, slowed};
use super::{Decoder, Training};

/// The paper's upper band edge. Its lower edge, 0.5 Hz, needs more than a trial to filter.
const SLOW: f64 = 4.0;
/// Cosines for each second of a trial: all that is below 6 Hz.
const COSINES_A_SECOND: f64 = 12.0;
/// Channels times cosines, which is the size of the system that is solved.
const MOST_FEATURES: usize = 3500;

fn slow_part(epochs: &Epochs) -> Result<Epochs> {
    let mut slow = slowed(epochs, ERP_RATE)?;
    if slow.sample_rate() > 2.5 * SLOW {
        slow.filter(
            &Filter::butterworth(4, Band::LowPass(SLOW), slow.sample_rate())?,
            Phase::Zero,
        )?;
    }
    Ok(slow)
}

fn as_published(training: &Training) -> (CspEcoc, Pursuit) {
    (
        CspEcoc::new().circular(training.circular),
        Pursuit::new().adapt_dimensions(false).seed(training.seed),
    )
}

pub fn csp_ecoc(training: &Training) -> Result<Box<dyn Decoder>> {
    let fit =
        as_published(training).0.fit(&slow_part(training.signal()?)?.data(), &training.labels)?;
    Ok(Box::new(move |epochs: &Epochs| Ok(-fit.costs(&slow_part(epochs)?.data())?)))
}

pub fn osp_ecoc(training: &Training) -> Result<Box<dyn Decoder>> {
    let (classifier, pursuit) = as_published(training);
    let options = OspEcoc::new().classifier(classifier).pursuit(pursuit);
    let fit = options.fit(
        &slow_part(training.signal()?)?.data(),
        &training.labels,
        &training.sessions,
    )?;
    Ok(Box::new(move |epochs: &Epochs| Ok(fit.scores(&slow_part(epochs)?.data())?)))
}

pub fn osp_lda(training: &Training) -> Result<Box<dyn Decoder>> {
    let options = OspLda::new().pursuit(as_published(training).1);
    let fit = options.fit(
        &slow_part(training.signal()?)?.data(),
        &training.labels,
        &training.sessions,
    )?;
    Ok(Box::new(move |epochs: &Epochs| Ok(fit.scores(&slow_part(epochs)?.data())?)))
}

pub fn kronecker_lda(training: &Training) -> Result<Box<dyn Decoder>> {
    let fit = KroneckerLda::new().fit(&cosine_coefficients(&training.epochs)?, &training.labels)?;
    Ok(Box::new(move |epochs: &Epochs| Ok(fit.scores(&cosine_coefficients(epochs)?)?)))
}

/// `(trial, channel, cosine)`.
fn cosine_coefficients(epochs: &Epochs) -> Result<Array3<f64>> {
    let (trials, channels, samples) = epochs.data().dim();
    let wanted = (COSINES_A_SECOND * samples as f64 / epochs.sample_rate()).round() as usize;
    let count = wanted.min(MOST_FEATURES / channels).max(4).min(samples);
    let basis = Array2::from_shape_fn((samples, count), |(sample, wave)| {
        (PI * wave as f64 * (sample as f64 + 0.5) / samples as f64).cos()
            * if wave == 0 { 0.5f64.sqrt() } else { 1.0 }
    });
    let coefficients =
        linalg_core::matmul(&epochs.data().to_shape((trials * channels, samples))?, &basis)?;
    Ok(coefficients.into_shape_clone((trials, channels, count))?)
}
