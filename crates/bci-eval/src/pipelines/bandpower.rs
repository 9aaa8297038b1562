//! Shrinkage LDA on the logarithm of band power.

use anyhow::Result;
use bci_classify::{Lda, LinearClassifier};
use bci_signal::Epochs;
use ndarray::{Array1, Array2, Axis};

use super::spectra::FrontEnd;
use super::{Decoder, Training};

/// The bins of a Welch spectrum that make the mu band, 8 to 12 Hz; the rest are beta.
const MU_BINS: usize = 3;
/// Power is floored at this share of its training mean, so that a dead channel has a logarithm.
const FLOOR: f64 = 1e-6;

struct Features {
    front_end: FrontEnd,
    floors: Array1<f64>,
}

struct BandPower(Features, LinearClassifier);

pub fn fit(training: &Training) -> Result<Box<dyn Decoder>> {
    let front_end = FrontEnd::of(training);
    let powers = powers(front_end, &training.epochs)?;
    let floors = (powers.sum_axis(Axis(0)) * (FLOOR / powers.nrows() as f64))
        .mapv(|floor| floor.max(f64::MIN_POSITIVE));
    let features = Features { front_end, floors };
    let classifier = Lda::new().fit(&features.logarithms(powers), &training.labels)?;
    Ok(Box::new(BandPower(features, classifier)))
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

impl Features {
    fn logarithms(&self, powers: Array2<f64>) -> Array2<f64> {
        (powers + &self.floors).ln()
    }
}

impl Decoder for BandPower {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        Ok(self.1.scores(&self.0.logarithms(powers(self.0.front_end, epochs)?))?)
    }
}
