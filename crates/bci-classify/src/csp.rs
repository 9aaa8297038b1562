use linalg_core::{matmul, symmetric_eigen};
use ndarray::{Array2, ArrayRef3, ArrayView2, Axis};

use crate::Format;
use crate::error::{Error, require, require_count, require_data, require_finite};
use crate::labels::class_sizes;
use crate::matrices::{EMPTY_DIRECTION, congruent, whitener};

/// Common spatial patterns: the filters whose variance differs most between classes.
///
/// With more than two classes, each class is set against the rest and gets `filters` of its own.
/// The filters lie in the subspace that the data occupy, so there may be fewer than asked for.
///
/// | option | default |
/// |---|---|
/// | [`filters`](Self::filters) | 6 |
#[derive(Debug, Clone)]
pub struct Csp {
    filters: usize,
}

/// A fitted [`Csp`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CspFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    filters: Array2<f64>,
}

impl Default for Csp {
    fn default() -> Self {
        Self { filters: 6 }
    }
}

impl Csp {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of filters.
    pub fn filters(mut self, filters: usize) -> Self {
        self.filters = filters;
        self
    }

    /// Fits to `(trial, channel, channel)` covariances.
    ///
    /// # Errors
    /// If a value is not finite, the labels are not one a trial, a class is missing, the data do not vary, or an
    /// option is out of range.
    pub fn fit(&self, covariances: &ArrayRef3<f64>, labels: &[usize]) -> Result<CspFit, Error> {
        require_data(covariances)?;
        let (count, rows, columns) = covariances.dim();
        require_count("columns in a covariance", columns, rows)?;
        let sizes = class_sizes(labels, count)?;
        let mut sums = vec![Array2::zeros((rows, rows)); sizes.len()];
        for (trial, &label) in covariances.outer_iter().zip(labels) {
            sums[label] += &trial;
        }
        self.fit_sums(&sums, &sizes)
    }

    /// From the sum of each class's covariances.
    pub(crate) fn fit_sums(&self, sums: &[Array2<f64>], sizes: &[usize]) -> Result<CspFit, Error> {
        let count: usize = sizes.iter().sum();
        let mut filters = Array2::zeros((0, sums[0].ncols()));
        for class in 0..if sizes.len() == 2 { 1 } else { sizes.len() } {
            let others = (0..sums.len()).filter(|&other| other != class);
            let rest =
                others.fold(Array2::<f64>::zeros(sums[0].dim()), |rest, other| rest + &sums[other]);
            let pair = self.between(
                &(&sums[class] / sizes[class] as f64),
                &(rest / (count - sizes[class]) as f64),
            )?;
            filters = ndarray::concatenate![Axis(0), filters, pair.filters];
        }
        Ok(CspFit { format: Format::V1, filters })
    }

    /// The filters for two mean covariances.
    pub(crate) fn between(
        &self,
        first: &Array2<f64>,
        second: &Array2<f64>,
    ) -> Result<CspFit, Error> {
        require(self.filters > 0, "the number of filters", "at least 1", 0.0)?;
        let whitener = whitener(&(first + second))?;
        let eigen = symmetric_eigen(&congruent(&whitener, first)?)?;
        let contrast = |index: usize| (eigen.values[index] - 0.5).abs();
        let mut order: Vec<usize> = (0..eigen.values.len()).collect();
        order.sort_by(|&a, &b| contrast(b).total_cmp(&contrast(a)));
        order.truncate(self.filters);
        Ok(CspFit {
            format: Format::V1,
            filters: matmul(&eigen.vectors.t().select(Axis(0), &order), &whitener)?,
        })
    }
}

impl CspFit {
    /// `(filter, channel)`, the most telling first.
    pub fn filters(&self) -> ArrayView2<'_, f64> {
        self.filters.view()
    }

    /// `(trial, filter)` logarithms of the filtered variance.
    ///
    /// # Errors
    /// If a value is not finite, or the shape is not that of training.
    pub fn transform(&self, covariances: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        require_count("channels", covariances.dim().1, self.filters.ncols())?;
        require_count("columns in a covariance", covariances.dim().2, self.filters.ncols())?;
        require_finite(covariances)?;
        let mut features = Array2::zeros((covariances.dim().0, self.filters.nrows()));
        for (mut row, covariance) in features.rows_mut().into_iter().zip(covariances.outer_iter()) {
            let variances = (matmul(&self.filters, &covariance)? * &self.filters).sum_axis(Axis(1));
            row.assign(&variances.mapv(|variance| variance.max(EMPTY_DIRECTION).ln()));
        }
        Ok(features)
    }
}
