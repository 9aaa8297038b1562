//! Low-rank tangent-space classifiers in the mu band, the beta band and both, with their scores added.

use anyhow::Result;
use bci_classify::{LowRankTangent, LowRankTangentFit, Shrinkage, shrunk_covariance};
use bci_signal::{Band, Epochs, Filter, Phase};
use ndarray::{Array2, Array3};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::bandpower::{self, BandPower};
use crate::Error;
use crate::learning::{Figure, Scorer, Training};

const BANDS: [(f64, f64); 3] = [(8.0, 32.0), (8.0, 14.0), (14.0, 32.0)];
/// Enough to keep the weakest spatial directions, which are mostly sensor noise, from counting fully.
const SHRINKAGE: f64 = 1e-4;

#[derive(Serialize, Deserialize)]
pub enum Imagery {
    /// Each band's edges in hertz, and its classifier.
    Bands(Vec<((f64, f64), LowRankTangentFit)>),
    /// Spectra hold no products between channels.
    Spectra(BandPower),
}

pub fn fit(training: &Training) -> Result<Imagery> {
    if training.spectral_bins.is_some() {
        return bandpower::fit(training).map(Imagery::Spectra);
    }
    let rate = training.epochs.sample_rate();
    // A signal too slow for the first band is refused by its filter.
    let bands = BANDS.into_iter().filter(|&(low, _)| low == BANDS[0].0 || low < 0.4 * rate);
    let member = |band| {
        training.watch.check(Error::Cancelled)?;
        Ok((
            band,
            LowRankTangent::new().fit(&covariances(&training.epochs, band)?, &training.labels)?,
        ))
    };
    bands.map(member).collect::<Result<_>>().map(Imagery::Bands)
}

impl Scorer for Imagery {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        let members = match self {
            Self::Bands(members) => members,
            Self::Spectra(scorer) => return scorer.scores(epochs),
        };
        let of_band =
            |(band, fit): &(_, LowRankTangentFit)| Ok(fit.scores(&covariances(epochs, *band)?)?);
        let scores: Vec<Array2<f64>> = members.par_iter().map(of_band).collect::<Result<_>>()?;
        Ok(scores.into_iter().reduce(|sum, of_band| sum + of_band).unwrap_or_default())
    }

    fn figures(&self, like: &Epochs) -> Vec<Figure> {
        match self {
            Self::Bands(_) => Vec::new(),
            Self::Spectra(scorer) => scorer.figures(like),
        }
    }
}

fn covariances(epochs: &Epochs, (low, high): (f64, f64)) -> Result<Array3<f64>> {
    let rate = epochs.sample_rate();
    let channels = epochs.channels().len();
    let band = if high < 0.48 * rate { Band::Pass(low, high) } else { Band::HighPass(low) };
    let filter = Filter::butterworth(4, band, rate)?;
    let mut covariances = Array3::zeros((epochs.len(), channels, channels));
    for (mut covariance, trial) in covariances.outer_iter_mut().zip(epochs.data().outer_iter()) {
        let mut filtered = trial.to_owned();
        filter.apply_to_rows(&mut filtered, Phase::Zero);
        covariance.assign(&shrunk_covariance(&filtered.t(), Shrinkage::Fixed(SHRINKAGE))?);
    }
    Ok(covariances)
}
