//! Three ways to classify a band's covariances, which fail in different places.

use ndarray::Array2;

use super::bands::Band;
use super::constants::Constants;
use super::features::Features;
use crate::error::Error;
use crate::labels::class_sizes;
use crate::{Csp, CspFit, Lda, LinearClassifier, Shrinkage, low_rank};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Every product of two channels, with weights of low rank.
    Tangent,
    /// The log power of a few learnt sources.
    Csp,
    /// Each whitened channel's log power.
    Power,
}

pub(super) const KINDS: [Kind; 3] = [Kind::Tangent, Kind::Csp, Kind::Power];

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) enum Member {
    Tangent(LinearClassifier),
    Csp(CspFit, LinearClassifier),
    Power(LinearClassifier),
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct BandFit {
    pub(super) band: Band,
    pub(super) whitener: Array2<f64>,
    /// Of all the weight.
    pub(super) share: f64,
    /// Each with the factor of its scores.
    pub(super) members: Vec<(f64, Member)>,
}

impl Member {
    /// `labels` are those of `trials`.
    pub fn fit(
        kind: Kind,
        features: &Features,
        trials: &[usize],
        labels: &[usize],
        constants: &Constants,
    ) -> Result<Self, Error> {
        Ok(match kind {
            Kind::Tangent => {
                let ridge = features.tangents.ridge(trials, labels, constants.ridge)?;
                Self::Tangent(low_rank::shrunk(
                    ridge,
                    features.channels(),
                    constants.noise_edge_factor,
                )?)
            }
            Kind::Csp => {
                let sizes = class_sizes(labels, trials.len())?;
                let sums = features.class_sums(trials, labels, sizes.len());
                let csp = Csp::new().fit_sums(&sums, &sizes)?;
                let lda = Lda::new().shrinkage(Shrinkage::Fixed(constants.csp_shrinkage));
                let classifier = lda.fit(&features.filtered(&csp, trials), labels)?;
                Self::Csp(csp, classifier)
            }
            Kind::Power => Self::Power(
                features.log_powers.ridge(trials, labels, constants.ridge)?.classifier(),
            ),
        })
    }

    pub fn scores(&self, features: &Features, trials: &[usize]) -> Result<Array2<f64>, Error> {
        match self {
            Self::Tangent(classifier) => classifier.scores(&features.tangents.rows(trials)),
            Self::Csp(csp, classifier) => classifier.scores(&features.filtered(csp, trials)),
            Self::Power(classifier) => classifier.scores(&features.log_powers.rows(trials)),
        }
    }
}
