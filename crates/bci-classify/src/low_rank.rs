use ndarray::{Array2, ArrayRef3};

use crate::error::Error;
use crate::matrices::{flattened, map_eigenvalues, packed, unpacked};
use crate::ridge::{Regressors, Ridge};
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

/// A task changes a few sources, so the true weights, as a matrix, have a few large eigenvalues.
/// Noise adds others within Wigner's semicircle, and those are shrunk. The features are packed triangles of this size.
pub(crate) fn shrunk(
    mut ridge: Ridge,
    size: usize,
    noise_edge_factor: f64,
) -> Result<LinearClassifier, Error> {
    // Three channels leave no room for noise directions.
    let kept = (3.0 / size as f64).powi(2).min(1.0);
    let classes = ridge.weights.ncols();
    for class in 0..if classes == 2 { 1 } else { classes } {
        // Symmetric n × n noise of energy E has eigenvalues up to an edge whose square is 4 E / n.
        let squared_edge = (noise_edge_factor * 4.0 * ridge.noise_energies[class] / size as f64)
            .max(f64::MIN_POSITIVE);
        // The factor rises from `kept` well within the edge to 1 far beyond it.
        let shrink = |value: f64| {
            value * (value * value + kept * squared_edge) / (value * value + squared_edge)
        };
        let shrunk =
            packed(&map_eigenvalues(&unpacked(ridge.weights.column(class), size), shrink)?);
        ridge.weights.column_mut(class).assign(&shrunk);
        if classes == 2 {
            ridge.weights.column_mut(1).assign(&-shrunk);
        }
    }
    Ok(ridge.classifier())
}

impl LowRankTangent {
    /// It has no options.
    pub fn new() -> Self {
        Self {}
    }

    /// Fits to `(trial, channel, channel)` covariances.
    ///
    /// # Errors
    /// If a value is not finite, the labels are not one a trial, a class is missing, or the data do not vary.
    pub fn fit(
        &self,
        covariances: &ArrayRef3<f64>,
        labels: &[usize],
    ) -> Result<LowRankTangentFit, Error> {
        let space = TangentSpace::new().max_iterations(0).floor(FLOOR).fit(covariances)?;
        let size = space.size();
        let features = Regressors::new(space.transform(covariances)?);
        let ridge = features.ridge(&(0..covariances.dim().0).collect::<Vec<_>>(), labels, RIDGE)?;
        if features.centred().fold(0.0, |sum, value| sum + value * value) < 1e-20 {
            return Err(Error::NoVariance);
        }
        let triangles = shrunk(ridge, size, CAUTION)?;
        // Stored fits weigh both triangles.
        let mut weights = Array2::zeros((size * size, triangles.biases().len()));
        for (mut whole, triangle) in
            weights.columns_mut().into_iter().zip(triangles.weights().columns())
        {
            whole.assign(&unpacked(triangle, size).flatten());
        }
        let classifier = LinearClassifier::new(weights, triangles.biases().to_owned());
        Ok(LowRankTangentFit { format: Format::V1, space, classifier })
    }
}

impl LowRankTangentFit {
    /// `(trial, class)`; the highest is the decision. Scores of several bands can be added, and a
    /// band in which the classes do not differ adds little.
    ///
    /// # Errors
    /// If a value is not finite, or the shape is not that of training.
    pub fn scores(&self, covariances: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        self.classifier.scores(&flattened(&self.space.logarithms(covariances)?))
    }
}
