use ndarray::{Array1, Array2, ArrayRef1, Axis, s};
use rayon::prelude::*;

use crate::{Design, Error, Lasso, LassoFit, batch};

/// How [`Lasso::fit_cross_validated`] searches.
///
/// Folds are runs of consecutive rows, which suits time series; shuffle the rows for random folds.
///
/// | option | default |
/// |---|---|
/// | [`folds`](Self::folds) | 5 |
/// | [`grid`](Self::grid) | 100 values, down to 0.001 `λ_max` |
#[derive(Debug, Clone)]
pub struct CrossValidation {
    folds: usize,
    count: usize,
    ratio: f64,
}

impl Default for CrossValidation {
    fn default() -> Self {
        Self { folds: 5, count: 100, ratio: 1e-3 }
    }
}

impl CrossValidation {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of folds.
    pub fn folds(mut self, folds: usize) -> Self {
        self.folds = folds;
        self
    }

    /// Sets the values tried, as [`Lasso::lambda_grid`] makes them.
    pub fn grid(mut self, count: usize, ratio: f64) -> Self {
        (self.count, self.ratio) = (count, ratio);
        self
    }
}

/// The outcome of cross-validation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CrossValidated {
    /// The fit to all rows at the `λ` with the least mean error.
    pub fit: LassoFit,
    /// The values tried, in descending order.
    pub lambdas: Array1<f64>,
    /// The mean squared error on held-out rows, `(fold, λ)`.
    pub errors: Array2<f64>,
    /// How many of the folds' fits did not converge.
    pub unconverged: usize,
}

impl Lasso {
    /// Chooses `λ` by cross-validation and refits on all rows. Folds run in parallel.
    ///
    /// The data term grows with the rows, so a fold scales `λ` and `ρ` by its share of them.
    pub fn fit_cross_validated<'a>(
        &self,
        a: impl Into<Design<'a>>,
        y: &ArrayRef1<f64>,
        search: &CrossValidation,
    ) -> Result<CrossValidated, Error> {
        let design = a.into();
        let rows = y.len();
        let folds = search.folds;
        let invalid = |name, expected, value: usize| {
            Err(Error::InvalidParameter { name, expected, value: value as f64 })
        };
        let lambdas = self.lambda_grid(design, y, search.count, search.ratio)?;
        if folds < 2 || folds > rows {
            return invalid("the number of folds", "from 2 to the number of rows", folds);
        }
        if lambdas.is_empty() {
            return invalid("the grid's size", "at least 1", 0);
        }

        let validate = |fold: usize| -> Result<Vec<(f64, bool)>, Error> {
            let held_out = fold * rows / folds..(fold + 1) * rows / folds;
            let kept: Vec<usize> = (0..held_out.start).chain(held_out.end..rows).collect();
            let share = kept.len() as f64 / rows as f64;
            let training = design.prepare_without(held_out.clone(), self.intercept)?;
            let target = y.select(Axis(0), &kept).insert_axis(Axis(1));
            let scaled: Vec<f64> = lambdas.iter().map(|lambda| lambda * share).collect();
            let options = self.clone().ridge(self.ridge * share);
            let path = batch::solve(&options, &training, target.view(), &scaled)?.concat();
            let whole = design.prepare(false)?;
            let mut fitted = vec![0.0; rows];
            let score = |fit: &LassoFit| {
                whole.matrix().apply(&fit.coefficients().to_vec(), &mut fitted);
                let pairs =
                    y.slice(s![held_out.clone()]).into_iter().zip(&fitted[held_out.clone()]);
                let sum: f64 =
                    pairs.map(|(y, fitted)| (fitted + fit.intercept() - y).powi(2)).sum();
                (sum / held_out.len() as f64, fit.report().converged())
            };
            Ok(path.iter().map(score).collect())
        };
        let scores = (0..folds).into_par_iter().map(validate).collect::<Result<Vec<_>, _>>()?;

        let errors = Array2::from_shape_fn((folds, lambdas.len()), |(fold, at)| scores[fold][at].0);
        let totals = errors.sum_axis(Axis(0));
        let best = (0..lambdas.len()).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0);
        Ok(CrossValidated {
            fit: self.fit(design, y, lambdas[best])?,
            lambdas: lambdas.into(),
            errors,
            unconverged: scores.iter().flatten().filter(|(_, converged)| !converged).count(),
        })
    }
}
