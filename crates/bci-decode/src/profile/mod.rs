//! What a model keeps of its training signal, so that it can tell how a new one differs.

mod spectrum;

use bci_signal::Epochs;
use linalg_core::gram;
use linalg_core::statistics::median;
use ndarray::{Array1, Array2, ArrayView2, Axis, aview1};
use serde::{Deserialize, Serialize};
pub(crate) use spectrum::Spectrum;

/// The covariance is taken from at most so many trials, spread evenly.
const MOST_TRIALS: usize = 400;

/// Of the trials as the decoder saw them, before any alignment, each less its own mean.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Profile {
    /// Each channel's standard deviation. Zero for a dead one.
    pub(crate) sizes: Vec<f64>,
    /// Of each channel with those before it.
    pub(crate) correlations: Vec<f64>,
    /// How many samples these are from.
    pub(crate) samples: usize,
    /// What the measure of gain gives for a typical training trial.
    pub(crate) usual_gain: f64,
    /// The largest factor by which a training session's gain differs from that.
    pub(crate) gain_spread: f64,
    pub(crate) spectrum: Option<Spectrum>,
}

impl Profile {
    /// The gain is left for the monitor to calibrate.
    pub(crate) fn of(epochs: &Epochs) -> Self {
        let (count, channels, samples) = epochs.data().dim();
        let trials = || epochs.data().into_outer_iter().step_by(count.div_ceil(MOST_TRIALS).max(1));
        let variances = |trial: ArrayView2<f64>| trial.var_axis(Axis(1), 0.0);
        let all: Vec<Array1<f64>> = trials().map(variances).collect();
        let typical =
            Array1::from_shape_fn(channels, |row| median(all.iter().map(|trial| trial[row])));
        let inverse = typical.mapv(|variance| if variance > 0.0 { variance.recip() } else { 0.0 });
        let energies: Vec<f64> = all.iter().map(|variances| variances.dot(&inverse)).collect();
        let usual_energy = median(energies.iter().copied());

        // A trial above the median energy is scaled down to it, so that no artefact dominates.
        let mut covariance = Array2::zeros((channels, channels));
        for (trial, &energy) in trials().zip(&energies) {
            let weight = if energy > usual_energy && usual_energy > 0.0 {
                usual_energy / energy
            } else {
                1.0
            };
            covariance
                .scaled_add(weight / (all.len() * samples) as f64, &gram(&centred(trial).t()));
        }
        for row in epochs.dead_channels() {
            covariance[[row, row]] = 0.0;
        }
        let profile = Self::of_covariance(&covariance, all.len() * samples);
        Self { spectrum: Spectrum::of(epochs, &profile.sizes), ..profile }
    }

    pub(crate) fn of_covariance(covariance: &Array2<f64>, samples: usize) -> Self {
        let sizes = covariance.diag().sqrt().to_vec();
        let correlation = |(row, column): (usize, usize)| {
            let is_live = sizes[row] > 0.0 && sizes[column] > 0.0;
            if is_live { covariance[[row, column]] / sizes[row] / sizes[column] } else { 0.0 }
        };
        let correlations = pairs(sizes.len()).map(correlation).collect();
        Self { sizes, correlations, samples, usual_gain: 1.0, gain_spread: 1.0, spectrum: None }
    }

    /// With these of its channels.
    pub(crate) fn pick(&self, rows: &[usize]) -> Self {
        let correlation = self.correlation();
        Self {
            sizes: rows.iter().map(|&row| self.sizes[row]).collect(),
            correlations: pairs(rows.len())
                .map(|(row, column)| correlation[[rows[row], rows[column]]])
                .collect(),
            spectrum: self.spectrum.as_ref().map(|spectrum| spectrum.pick(rows)),
            ..*self
        }
    }

    pub(crate) fn has_channels(&self, count: usize) -> bool {
        self.sizes.len() == count
            && self.correlations.len() == pairs(count).count()
            && self.spectrum.as_ref().is_none_or(|spectrum| spectrum.has_channels(count))
    }

    /// A dead channel has 0 on the diagonal.
    pub(crate) fn correlation(&self) -> Array2<f64> {
        let diagonal: Vec<f64> = self.sizes.iter().map(|&size| f64::from(size > 0.0)).collect();
        symmetric(&diagonal, &self.correlations)
    }

    /// Each channel's size, or for a dead one the median size, so that all can be divided by.
    pub(crate) fn scales(&self) -> Array1<f64> {
        let typical = median(self.sizes.iter().copied().filter(|&size| size > 0.0));
        aview1(&self.sizes).mapv(|size| if size > 0.0 { size } else { typical })
    }
}

/// A `(channel, sample)` signal, less each channel's mean.
pub(crate) fn centred(signal: ArrayView2<f64>) -> Array2<f64> {
    let means = signal.sum_axis(Axis(1)) / signal.ncols() as f64;
    &signal - &means.insert_axis(Axis(1))
}

/// The entries below a matrix's diagonal, row by row.
pub(crate) fn pairs(channels: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..channels).flat_map(|row| (0..row).map(move |column| (row, column)))
}

/// The symmetric matrix with this diagonal, and these entries at [`pairs`].
pub(crate) fn symmetric(diagonal: &[f64], below: &[f64]) -> Array2<f64> {
    let mut matrix = Array2::from_diag(&aview1(diagonal));
    for ((row, column), &value) in pairs(diagonal.len()).zip(below) {
        matrix[[row, column]] = value;
        matrix[[column, row]] = value;
    }
    matrix
}
