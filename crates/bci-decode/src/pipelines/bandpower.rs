//! Shrinkage LDA on the logarithm of band power.

use anyhow::Result;
use bci_classify::{Lda, LinearClassifier};
use bci_signal::Epochs;
use ndarray::{Array1, Array2, Axis};
use serde::{Deserialize, Serialize};

use super::spectra::FrontEnd;
use crate::learning::{Figure, Scorer, Training};

/// The bins of a Welch spectrum that make the mu band, 8 to 12 Hz; the rest are beta.
const MU_BINS: usize = 3;
/// Power is floored at this share of its training mean, so that a dead channel has a logarithm.
const FLOOR: f64 = 1e-6;

#[derive(Serialize, Deserialize)]
pub struct BandPower {
    front_end: FrontEnd,
    floors: Array1<f64>,
    classifier: LinearClassifier,
}

pub fn fit(training: &Training) -> Result<BandPower> {
    let front_end = FrontEnd::of(training);
    let powers = powers(front_end, &training.epochs)?;
    let floors = (powers.sum_axis(Axis(0)) * (FLOOR / powers.nrows() as f64))
        .mapv(|floor| floor.max(f64::MIN_POSITIVE));
    let classifier = Lda::new().fit(&(powers + &floors).ln(), &training.labels)?;
    Ok(BandPower { front_end, floors, classifier })
}

/// Each channel's mu and beta power. Spectra that came as such keep all their bins.
fn powers(front_end: FrontEnd, epochs: &Epochs) -> Result<Array2<f64>> {
    let spectra = front_end.apply(epochs, false)?;
    let mean = spectra.power.sum_axis(Axis(1)) / spectra.power.dim().1 as f64;
    if matches!(front_end, FrontEnd::Given { .. }) || spectra.bins <= MU_BINS {
        return Ok(mean);
    }
    Ok(Array2::from_shape_fn(
        (mean.nrows(), 2 * mean.ncols() / spectra.bins),
        |(trial, feature)| {
            let bins = if feature % 2 == 0 { 0..MU_BINS } else { MU_BINS..spectra.bins };
            bins.map(|bin| mean[[trial, feature / 2 * spectra.bins + bin]]).sum()
        },
    ))
}

impl Scorer for BandPower {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        Ok(self.classifier.scores(&(powers(self.front_end, epochs)? + &self.floors).ln())?)
    }

    fn figures(&self, like: &Epochs) -> Vec<Figure> {
        let weights = self.classifier.weights();
        let contrast = &weights.column(weights.ncols() - 1) - &weights.column(0);
        match (self.front_end, contrast.to_shape((like.channels().len(), 2))) {
            (FrontEnd::Welch, Ok(bands)) => {
                Figure::maps(bands.t(), |band| format!("weights, {} band", ["mu", "beta"][band]))
            }
            _ => self.front_end.figures("Weights", contrast.view().insert_axis(Axis(1)), like),
        }
    }
}
