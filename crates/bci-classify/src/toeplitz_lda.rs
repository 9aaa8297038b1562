use linalg_core::{Report, gram};
use ndarray::{Array2, ArrayRef3, Axis};

use crate::error::{Error, require_data};
use crate::labels::{class_means, class_sizes};
use crate::matrices::flattened;
use crate::{BlockToeplitz, LinearClassifier, Priors, Shrinkage};

/// LDA with a block-Toeplitz covariance (Sosulski and Tangermann, 2022): Ledoit-Wolf shrinkage on
/// standardised features, averaging along the diagonals, and a linear taper. Priors are equal.
///
/// The full covariance is never formed, so hundreds of channels are no obstacle.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ToeplitzLda {}

impl ToeplitzLda {
    /// It has no options.
    pub fn new() -> Self {
        Self {}
    }

    /// Fits to `(trial, channel, sample)` data. The classifier takes trials flattened in that
    /// order. The report is that of the conjugate gradients that found its weights.
    ///
    /// # Errors
    /// If a value is not finite, the labels are not one a trial, a class is missing, the data do not vary, or an
    /// option is out of range.
    pub fn fit(
        &self,
        trials: &ArrayRef3<f64>,
        labels: &[usize],
    ) -> Result<(LinearClassifier, Report), Error> {
        require_data(trials)?;
        let (count, channels, samples) = trials.dim();
        let sizes = class_sizes(labels, count)?;
        let mut residuals = flattened(trials);
        let centre = residuals.sum_axis(Axis(0)) / count as f64;
        residuals -= &centre;
        let mut means = class_means(&residuals, labels, &sizes);
        for (mut row, &label) in residuals.rows_mut().into_iter().zip(labels) {
            row -= &means.row(label);
        }

        let deviations = (residuals.pow2().sum_axis(Axis(0)) / count as f64).sqrt();
        let inverse = |deviation: f64, feature: usize| {
            if deviation > 1e-11 * centre[feature].abs() { deviation.recip() } else { 0.0 }
        };
        let standardised = &residuals
            * &ndarray::Array1::from_shape_fn(centre.len(), |feature| {
                inverse(deviations[feature], feature)
            });
        let products =
            if centre.len() > count { gram(&standardised.t()) } else { gram(&standardised) };
        let share = Shrinkage::LedoitWolf.share(&standardised, &products)?.max(1e-6);

        // One scale a channel changes nothing but the conditioning.
        let scales = ndarray::Array1::from_shape_fn(centre.len(), |feature| {
            let first = feature / samples * samples;
            inverse(
                deviations.slice(ndarray::s![first..first + samples]).mean().unwrap_or(0.0),
                first,
            )
        });
        means *= &scales;
        let stack = |rows: Array2<f64>| {
            let shape = (rows.nrows(), channels, samples);
            rows.into_shape_clone(shape).unwrap_or_default()
        };
        let covariance =
            BlockToeplitz::estimate(&stack(residuals * &scales), samples)?.shrink(share)?;
        let (solutions, report) = covariance.solve(&stack(means.clone()))?;
        let solutions = flattened(&solutions);
        let weights = (&solutions * &scales).reversed_axes();
        let biases = Priors::Equal.logarithms(&sizes)
            - (means * solutions).sum_axis(Axis(1)) * 0.5
            - centre.dot(&weights);
        Ok((LinearClassifier::new(weights, biases), report))
    }
}
