use linalg_core::{Cholesky, gram, matmul};
use ndarray::{Array2, ArrayRef3, Axis};

use crate::error::Error;
use crate::labels::{class_means, class_sizes};
use crate::matrices::map_eigenvalues;
use crate::{Format, LinearClassifier, TangentSpace, TangentSpaceFit};

/// The share of the mean covariance that is added to every trial's.
const FLOOR: f64 = 0.02;
/// The ridge, as a share of a trial's energy, when features outnumber trials.
const RIDGE: f64 = 0.3;
/// Eigenvalues are halved at this many times the edge of pure noise, in squares.
const CAUTION: f64 = 2.0;

/// A linear classifier in the tangent space whose weights, seen as a matrix, are of low rank.
///
/// A task changes the power of a few sources, so the true weight matrix has a few large
/// eigenvalues. With few trials the estimate adds a noise matrix, whose eigenvalues fill an interval
/// of known width. Ridge regression is followed by shrinking the eigenvalues within that interval.
/// With many trials or few channels the shrinking fades, so there is nothing to tune.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LowRankTangent {}

/// A fitted [`LowRankTangent`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct LowRankTangentFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    space: TangentSpaceFit,
    classifier: LinearClassifier,
}

fn flattened_logarithms(
    space: &TangentSpaceFit,
    covariances: &ArrayRef3<f64>,
) -> Result<(Array2<f64>, usize), Error> {
    let logarithms = space.logarithms(covariances)?;
    let (trials, size, _) = logarithms.dim();
    Ok((logarithms.into_shape_with_order((trials, size * size)).unwrap_or_default(), size))
}

impl LowRankTangent {
    /// It has no options.
    pub fn new() -> Self {
        Self {}
    }

    /// Fits to `(trial, channel, channel)` covariances.
    pub fn fit(
        &self,
        covariances: &ArrayRef3<f64>,
        labels: &[usize],
    ) -> Result<LowRankTangentFit, Error> {
        let space = TangentSpace::new().max_iterations(0).floor(FLOOR).fit(covariances)?;
        let sizes = class_sizes(labels, covariances.dim().0)?;
        let (mut features, size) = flattened_logarithms(&space, covariances)?;
        let trials = labels.len() as f64;
        let centre = class_means(&features, labels, &sizes).sum_axis(Axis(0)) / sizes.len() as f64;
        features -= &(features.sum_axis(Axis(0)) / trials);

        let mut kernel = gram(&features.t());
        let energies = kernel.diag().to_owned();
        if energies.sum() < 1e-20 {
            return Err(Error::NoVariance);
        }
        let ridge =
            RIDGE * energies.sum() / trials * (2.0 * trials / (size * (size + 1)) as f64).max(1.0);
        kernel.diag_mut().mapv_inplace(|entry| entry + ridge);
        // Dividing by the class sizes weighs all classes alike.
        let targets = Array2::from_shape_fn((labels.len(), sizes.len()), |(trial, class)| {
            (f64::from(u8::from(labels[trial] == class)) - (sizes.len() as f64).recip()) * trials
                / sizes[labels[trial]] as f64
        });
        let duals = Cholesky::new(&kernel)?
            .solve_many(&(&targets - &(targets.sum_axis(Axis(0)) / trials)))?;
        let mut weights = matmul(&features.t(), &duals)?;

        // Three channels leave no room for noise directions.
        let kept = (3.0 / size as f64).powi(2).min(1.0);
        for (mut class, duals) in weights.columns_mut().into_iter().zip(duals.columns()) {
            let edge = CAUTION * 4.0 * duals.pow2().dot(&energies) / size as f64;
            let matrix =
                Array2::from_shape_fn((size, size), |(row, column)| class[row * size + column]);
            let shrink = |value: f64| {
                if edge > 0.0 {
                    value * (value * value + kept * edge) / (value * value + edge)
                } else {
                    0.0
                }
            };
            class.assign(&map_eigenvalues(&matrix, shrink)?.flatten());
        }
        let biases = -centre.dot(&weights);
        Ok(LowRankTangentFit {
            format: Format::V1,
            space,
            classifier: LinearClassifier::new(weights, biases),
        })
    }
}

impl LowRankTangentFit {
    /// `(trial, class)`; the highest is the decision. Scores of several bands can be added, and a
    /// band in which the classes do not differ adds little.
    pub fn scores(&self, covariances: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        self.classifier.scores(&flattened_logarithms(&self.space, covariances)?.0)
    }
}
