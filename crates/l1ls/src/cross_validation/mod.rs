mod fold_grams;

use std::ops::Range;

use fold_grams::FoldGrams;
use linalg_core::matmul;
use ndarray::{Array1, Array2, ArrayRef1, Axis, aview1, s};
use rayon::prelude::*;

use crate::design::Prepared;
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
    ///
    /// # Errors
    /// As for [`fit`](Self::fit), or if the folds are fewer than 2 or more than the rows, or the grid is empty.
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

        let whole = design.prepare(false)?;
        let parts: Vec<_> =
            (0..folds).map(|fold| fold * rows / folds..(fold + 1) * rows / folds).collect();
        let grams = FoldGrams::if_they_pay(self, design, y, &parts, lambdas.len())?;
        let validate =
            |(fold, held_out): (usize, &Range<usize>)| -> Result<Vec<(f64, bool)>, Error> {
                let share = (rows - held_out.len()) as f64 / rows as f64;
                let scaled: Vec<f64> = lambdas.iter().map(|lambda| lambda * share).collect();
                let options = self.clone().ridge(self.ridge * share);
                let shared =
                    grams.as_ref().map(|grams| grams.path_without(fold, &options, &scaled));
                let path = match shared.transpose()?.flatten() {
                    Some(path) => path,
                    None => {
                        let kept: Vec<usize> =
                            (0..held_out.start).chain(held_out.end..rows).collect();
                        let training = design.prepare_without(held_out.clone(), self.intercept)?;
                        let target = y.select(Axis(0), &kept).insert_axis(Axis(1));
                        batch::solve(&options, &training, target.view(), &scaled)?.concat()
                    }
                };
                let misses =
                    predictions(&whole, held_out.clone(), &path)? - y.slice(s![held_out.clone()]);
                let errors = misses.pow2().sum_axis(Axis(1)) / held_out.len() as f64;
                Ok(errors
                    .into_iter()
                    .zip(path.iter().map(|fit| fit.report().converged()))
                    .collect())
            };
        let scores = parts.par_iter().enumerate().map(validate).collect::<Result<Vec<_>, _>>()?;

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

/// `(fit, row)`, for these rows.
fn predictions(
    design: &Prepared,
    rows: Range<usize>,
    path: &[LassoFit],
) -> Result<Array2<f64>, Error> {
    let mut fitted = Array2::zeros((path.len(), rows.len()));
    if let Some(dense) = design.dense() {
        let mut used: Vec<_> = path.iter().flat_map(LassoFit::support).copied().collect();
        used.sort_unstable();
        used.dedup();
        let mut coefficients = Array2::zeros((path.len(), used.len()));
        for (mut row, fit) in coefficients.outer_iter_mut().zip(path) {
            row.assign(&fit.coefficients().select(Axis(0), &used));
        }
        let part = dense.view().slice_move(s![rows, ..]);
        let columns =
            Array2::from_shape_fn((used.len(), part.nrows()), |(at, row)| part[[row, used[at]]]);
        fitted = matmul(&coefficients, &columns)?;
    } else {
        let mut all = vec![0.0; design.matrix().shape().0];
        for (mut row, fit) in fitted.outer_iter_mut().zip(path) {
            design.matrix().apply(&fit.coefficients().to_vec(), &mut all);
            row.assign(&aview1(&all[rows.clone()]));
        }
    }
    for (mut row, fit) in fitted.outer_iter_mut().zip(path) {
        row += fit.intercept();
    }
    Ok(fitted)
}
