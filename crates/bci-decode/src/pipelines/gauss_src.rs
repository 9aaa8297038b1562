//! Peterson's sparse-representation classifier.

use anyhow::Result;
use bci_signal::Epochs;
use gauss_dict::{GaussSrc, GaussSrcFit, Timing};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::features::slowed;
use crate::learning::{Figure, Scorer, Target, Training};

/// The elements are smooth, so more samples would only cost time.
const RATE: f64 = 50.0;
/// The paper's, in seconds after the event.
const WINDOW: [f64; 2] = [0.2, 0.6];

#[derive(Serialize, Deserialize)]
pub struct Src {
    fit: GaussSrcFit,
    target: Target,
}

pub fn signed(training: &Training) -> Result<Src> {
    fit(training, GaussSrc::new())
}

pub fn nonnegative(training: &Training) -> Result<Src> {
    fit(training, GaussSrc::new().nonnegative(true))
}

fn fit(training: &Training, options: GaussSrc) -> Result<Src> {
    let (target, is_target) = Target::of(training)?;
    let epochs = slowed(&training.epochs, RATE)?;
    let timing = Timing::new(epochs.sample_rate(), epochs.tmin());
    Ok(Src {
        fit: options
            .window(WINDOW[0], WINDOW[1])
            .seed(training.seed)
            .observer(training.observer())
            .fit(&epochs.data(), &is_target, timing)?,
        target,
    })
}

impl Scorer for Src {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        Ok(self.target.scores(&self.fit.scores(&slowed(epochs, RATE)?.data())?))
    }

    fn figures(&self, like: &Epochs) -> Vec<Figure> {
        let dictionary = self.fit.dictionary();
        let channels = like.channels().len();
        let samples = dictionary.nrows() / channels;
        let end = like.tmin() + like.data().dim().2 as f64 / like.sample_rate();
        let span = [WINDOW[0].max(like.tmin()), WINDOW[1].min(end)];
        let of_class = |(title, first): (&str, usize)| {
            // Each atom is drawn as its sum over channels.
            let atoms = Array2::from_shape_fn((dictionary.ncols() / 2, samples), |(atom, at)| {
                (0..channels).map(|row| dictionary[[row * samples + at, first + atom]]).sum()
            });
            Figure::lines(title, "seconds", span, atoms.view(), |_| String::new())
        };
        [("Target atoms", dictionary.ncols() / 2), ("Non-target atoms", 0)].map(of_class).into()
    }

    fn chosen(&self) -> Option<String> {
        Some(format!("λ = {:.2e}, κ = {}", self.fit.lambda(), self.fit.coherence_limit()))
    }
}
