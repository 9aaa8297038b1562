//! A fitted ensemble, rearranged so that a trial's covariance C is never whitened.
//!
//! With the whitener W and the floor f, the members see W C W + f I. The power behind a filter u is then
//! (W u)ᵀ C (W u) + f uᵀu. The tangent 2 I − 4 (W C W + (1 + f) I)⁻¹ has with weights B the inner product
//! 2 tr B − 4 ⟨W⁻¹ B W⁻¹, (C + (1 + f) W⁻²)⁻¹⟩. Only C depends on the trial.

use linalg_core::{Padded, Symmetric, matmul, positive_inverse};
use ndarray::{Array1, Array2, ArrayRef2, ArrayView2, ArrayViewMut1, Axis};

use super::bands::{Band, Cosines};
use super::members::{BandFit, Member};
use crate::LinearClassifier;
use crate::error::{Error, require_count};
use crate::matrices::{EMPTY_DIRECTION, congruent, unpacked};

#[derive(Debug, Clone)]
pub(super) struct Scoring {
    cosines: Cosines,
    bands: Vec<BandScoring>,
}

#[derive(Debug, Clone)]
struct BandScoring {
    band: Band,
    biases: Array1<f64>,
    /// W u for the filters of all members, a column each.
    filters: Padded,
    /// f uᵀu for each, and the `(filter, class)` weights of the log powers.
    floors: Array1<f64>,
    power_weights: Array2<f64>,
    tangent: Option<Tangent>,
}

#[derive(Debug, Clone)]
struct Tangent {
    /// (1 + f) W⁻².
    reference: Symmetric,
    /// 4 W⁻¹ B W⁻¹ for each class but the first, less that of the first.
    weights: Vec<Symmetric>,
}

impl Scoring {
    pub fn new(
        bands: &[BandFit],
        floor: f64,
        classes: usize,
        sample_rate: f64,
        samples: usize,
    ) -> Result<Self, Error> {
        Ok(Self {
            cosines: Cosines::new(bands.iter().map(|fit| fit.band), sample_rate, samples),
            bands: bands
                .iter()
                .map(|fit| BandScoring::new(fit, floor, classes))
                .collect::<Result<_, _>>()?,
        })
    }

    /// Adds a `(channel, sample)` trial's score for each class, up to a constant.
    pub fn add(&self, trial: ArrayView2<f64>, scores: ArrayViewMut1<f64>) -> Result<(), Error> {
        let spectrum = self.cosines.spectrum(trial);
        let covariances =
            self.bands.iter().map(|band| self.cosines.shrunk(band.band, trial, &spectrum));
        self.add_covariances(covariances, trial.nrows(), scores)
    }

    /// The same from its shrunk covariance in each band, of this size.
    pub fn add_covariances(
        &self,
        covariances: impl Iterator<Item = Symmetric>,
        size: usize,
        mut scores: ArrayViewMut1<f64>,
    ) -> Result<(), Error> {
        for (band, mut covariance) in self.bands.iter().zip(covariances) {
            scores += &band.biases;
            let powers = covariance.quadratic_forms(&band.filters) + &band.floors;
            scores +=
                &powers.mapv(|power| power.max(EMPTY_DIRECTION).ln()).dot(&band.power_weights);
            if let Some(Tangent { reference, weights }) = &band.tangent {
                covariance.add(reference);
                let inverse = covariance
                    .negated_inverse()
                    .ok_or(linalg_core::Error::NotPositiveDefinite { size })?;
                for (score, weights) in scores.iter_mut().skip(1).zip(weights) {
                    *score += inverse.dot(weights);
                }
            }
        }
        Ok(())
    }
}

impl BandScoring {
    fn new(fit: &BandFit, floor: f64, classes: usize) -> Result<Self, Error> {
        let size = fit.whitener.ncols();
        require_count("rows in a whitener", fit.whitener.nrows(), size)?;
        let mut biases = Array1::zeros(classes);
        let mut filters = Array2::zeros((0, size));
        let mut power_weights = Array2::zeros((0, classes));
        let mut tangent_weights = None;
        for (factor, member) in &fit.members {
            let mut weights_of = |classifier: &LinearClassifier, features: usize| {
                require_count("features", classifier.weights().nrows(), features)?;
                require_count("classes", classifier.weights().ncols(), classes)?;
                require_count("biases", classifier.biases().len(), classes)?;
                biases.scaled_add(*factor, &classifier.biases());
                Ok::<_, Error>(*factor * &classifier.weights())
            };
            let (of_member, classifier) = match member {
                Member::Csp(csp, classifier) => (csp.filters().to_owned(), classifier),
                Member::Power(classifier) => (Array2::eye(size), classifier),
                Member::Tangent(classifier) => {
                    let weights = weights_of(classifier, size * (size + 1) / 2)?;
                    tangent_weights = Some(match tangent_weights {
                        Some(earlier) => weights + earlier,
                        None => weights,
                    });
                    continue;
                }
            };
            require_count("channels", of_member.ncols(), size)?;
            power_weights = stacked(&power_weights, &weights_of(classifier, of_member.nrows())?);
            filters = stacked(&filters, &of_member);
        }
        let tangent = tangent_weights
            .map(|weights| Tangent::new(&weights, &fit.whitener, floor, &mut biases));
        Ok(Self {
            band: fit.band,
            tangent: tangent.transpose()?,
            biases,
            filters: Padded::of(&matmul(&filters, &fit.whitener)?.t()),
            floors: floor * filters.pow2().sum_axis(Axis(1)),
            power_weights,
        })
    }
}

impl Tangent {
    /// From packed `(feature, class)` weights. What does not depend on the trial joins the biases.
    fn new(
        packed: &Array2<f64>,
        whitener: &Array2<f64>,
        floor: f64,
        biases: &mut Array1<f64>,
    ) -> Result<Self, Error> {
        let root = positive_inverse(whitener)?;
        let mut weights = Vec::new();
        for class in 1..packed.ncols() {
            let contrast =
                unpacked((&packed.column(class) - &packed.column(0)).view(), root.nrows());
            biases[class] += 2.0 * contrast.diag().sum();
            weights.push(Symmetric::weights(&(4.0 * congruent(&root, &contrast)?)));
        }
        Ok(Self { reference: Symmetric::of(&((1.0 + floor) * matmul(&root, &root)?)), weights })
    }
}

/// Both have as many columns.
fn stacked(upper: &ArrayRef2<f64>, lower: &ArrayRef2<f64>) -> Array2<f64> {
    ndarray::concatenate(Axis(0), &[upper.view(), lower.view()]).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use ndarray::Array3;

    use super::super::BandEnsemble;
    use super::super::covariances::BandCovariances;
    use super::super::features::Features;
    use super::*;
    use crate::validation::centred;
    use crate::{Shrinkage, trial_covariances};

    #[test]
    fn it_equals_the_sum_of_the_members_scores() {
        let labels: Vec<_> = (0..45).map(|trial| trial % 3).collect();
        let trials = Array3::from_shape_fn((45, 11, 131), |(trial, channel, sample)| {
            let noise = |seed: usize| ((seed * seed) as f64).sin();
            let gain = if channel == labels[trial] { 1.1 } else { 1.0 };
            1e-6 * (gain * noise((trial * 11 + channel) * 131 + sample)
                + 3.0 * noise(7 * (trial * 131 + sample)))
        });
        let fit = BandEnsemble::new().fit(&trials, &labels, 100.0).unwrap();
        let staged = BandCovariances::in_bands(&trials, 100.0).unwrap();
        let unfiltered = trial_covariances(&trials, Shrinkage::Fixed(1e-4)).unwrap();
        let all: Vec<_> = (0..45).collect();
        let mut expected = Array2::zeros((45, 3));
        for band in &fit.bands {
            let covariance = |trial: usize| match band.band {
                None => Symmetric::of(&unfiltered.index_axis(Axis(0), trial)),
                _ => staged.shrunk(trial, staged.place(band.band).unwrap()),
            };
            let features = Features::new(45, covariance, &band.whitener, fit.floor, true).unwrap();
            for (factor, member) in &band.members {
                expected.scaled_add(*factor, &centred(&member.scores(&features, &all).unwrap()));
            }
        }
        let from_covariances = fit.covariance_scores(&staged).unwrap().unwrap();
        assert!((from_covariances - &expected).abs().sum() < 1e-9);
        assert!(fit.bands.iter().any(|band| band.members.len() == 3));
        let errors = (fit.scores(&trials).unwrap() - &expected).abs();
        assert!(errors.iter().all(|&error| error < 1e-10) && expected.abs().mean() > Some(0.01));
    }
}
