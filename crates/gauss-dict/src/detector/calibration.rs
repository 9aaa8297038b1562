//! From a trial's match and energy to calibrated evidence.

use bci_classify::LogisticRegression;
use linalg_core::statistics::{median, median_in_place};
use ndarray::Array2;

use crate::Error;

/// Keeps the order of trials where cross-validation sees no signal.
const LEAST_SLOPE: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Calibration {
    /// Half way between the classes' matches.
    midpoint: f64,
    typical_energy: f64,
    slope: f64,
    offset: f64,
}

impl Calibration {
    /// The measures must come from filters that were fitted without these trials.
    pub fn learn(measures: &[(f64, f64)], is_target: &[bool]) -> Result<Self, Error> {
        let matches = |class: bool| -> Vec<f64> {
            measures
                .iter()
                .zip(is_target)
                .filter(|&(_, &target)| target == class)
                .map(|(&(matched, _), _)| matched)
                .collect()
        };
        let mut targets = matches(true);
        let mut others = matches(false);
        let typical_energy =
            median(measures.iter().map(|&(_, energy)| energy)).max(f64::MIN_POSITIVE);
        let raw = Self {
            midpoint: 0.5 * (median_in_place(&mut targets) + median_in_place(&mut others)),
            typical_energy,
            slope: 1.0,
            offset: 0.0,
        };

        let features = Array2::from_shape_fn((measures.len(), 1), |(trial, _)| {
            raw.log_likelihood_ratio(measures[trial])
        });
        let labels: Vec<usize> = is_target.iter().map(|&target| usize::from(target)).collect();
        let (model, _) = LogisticRegression::new().fit(&features, &labels)?;
        let slope = model.weights()[[0, 1]];
        // The regression gives posterior log-odds. Less the prior ones, they are a likelihood
        // ratio.
        let prior = (targets.len() as f64 / others.len() as f64).ln();
        Ok(if slope > LEAST_SLOPE {
            Self { slope, offset: model.biases()[1] - prior, ..raw }
        } else {
            Self { slope: LEAST_SLOPE, ..raw }
        })
    }

    /// Noise comes in bursts, so a match counts for less in a trial that is noisy throughout.
    /// This is the likelihood ratio of a Student-t model, to first order.
    pub fn log_likelihood_ratio(&self, (matched, energy): (f64, f64)) -> f64 {
        self.slope * 1.5 * (matched - self.midpoint) / (0.5 + energy / self.typical_energy)
            + self.offset
    }
}
