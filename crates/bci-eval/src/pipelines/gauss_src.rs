//! Peterson's sparse-representation classifier.

use anyhow::Result;
use bci_signal::Epochs;
use gauss_dict::{GaussSrc, GaussSrcFit, Timing};
use ndarray::Array2;

use super::features::slowed;
use super::{Decoder, Target, Training};

/// The elements are smooth, so more samples would only cost time.
const RATE: f64 = 50.0;

struct Src {
    fit: GaussSrcFit,
    target: Target,
}

pub fn signed(training: &Training) -> Result<Box<dyn Decoder>> {
    fit(training, GaussSrc::new())
}

pub fn nonnegative(training: &Training) -> Result<Box<dyn Decoder>> {
    fit(training, GaussSrc::new().nonnegative(true))
}

fn fit(training: &Training, options: GaussSrc) -> Result<Box<dyn Decoder>> {
    let (target, is_target) = Target::of(training)?;
    let epochs = slowed(&training.epochs, RATE)?;
    let timing = Timing::new(epochs.sample_rate(), epochs.tmin());
    Ok(Box::new(Src {
        fit: options.seed(training.seed).fit(&epochs.data(), &is_target, timing)?,
        target,
    }))
}

impl Decoder for Src {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        Ok(self.target.scores(&self.fit.scores(&slowed(epochs, RATE)?.data())?))
    }
}
