//! Low-rank tangent-space classifiers in the mu band, the beta band and both, with their scores added.

use anyhow::Result;
use bci_classify::{LowRankTangent, Shrinkage, trial_covariances};
use bci_signal::{Band, Epochs, Filter, Phase};
use ndarray::{Array2, Array3};

use super::{Decoder, Training};

const BANDS: [(f64, f64); 3] = [(8.0, 32.0), (8.0, 14.0), (14.0, 32.0)];
/// Enough to keep the weakest spatial directions, which are mostly sensor noise, from counting fully.
const SHRINKAGE: f64 = 1e-4;

pub fn fit(training: &Training) -> Result<Box<dyn Decoder>> {
    if training.spectral_bins.is_some() {
        // Spectra hold no products between channels.
        return super::bandpower::fit(training);
    }
    let rate = training.epochs.sample_rate();
    let mut members = Vec::new();
    // A signal too slow for the first band is refused by its filter.
    for (low, high) in BANDS.into_iter().filter(|&(low, _)| low == BANDS[0].0 || low < 0.4 * rate) {
        let band = if high < 0.48 * rate { Band::Pass(low, high) } else { Band::HighPass(low) };
        let filter = Filter::butterworth(4, band, rate)?;
        let fit = LowRankTangent::new()
            .fit(&covariances(&training.epochs, &filter)?, &training.labels)?;
        members.push((filter, fit));
    }
    let classes = training.classes;
    Ok(Box::new(move |epochs: &Epochs| {
        let add = |sum: Array2<f64>, (filter, fit): &(Filter, bci_classify::LowRankTangentFit)| {
            Ok(sum + fit.scores(&covariances(epochs, filter)?)?)
        };
        members.iter().try_fold(Array2::zeros((epochs.len(), classes)), add)
    }))
}

fn covariances(epochs: &Epochs, filter: &Filter) -> Result<Array3<f64>> {
    let mut filtered = epochs.clone();
    filtered.filter(filter, Phase::Zero)?;
    Ok(trial_covariances(&filtered.data(), Shrinkage::Fixed(SHRINKAGE))?)
}
