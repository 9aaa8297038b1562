//! `l1ls`, in its own scaling.

use l1ls::{Design, Lasso, LassoFit};
use ndarray::{Array2, Array3, ArrayView2, s};
use numpy::{IntoPyArray, PyArray2, PyArray3, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use sprs::CsMatView;

use crate::call::{run, value_error};

#[derive(FromPyObject)]
pub enum Matrix<'py> {
    Dense(PyReadonlyArray2<'py, f64>),
    /// Compressed columns: the shape, the pointers, the indices and the values.
    Sparse(
        (usize, usize),
        PyReadonlyArray1<'py, usize>,
        PyReadonlyArray1<'py, usize>,
        PyReadonlyArray1<'py, f64>,
    ),
}

#[derive(Clone, Copy)]
enum View<'a> {
    Dense(ArrayView2<'a, f64>),
    Sparse(CsMatView<'a, f64>),
}

impl Matrix<'_> {
    fn view(&self) -> PyResult<View<'_>> {
        Ok(match self {
            Self::Dense(matrix) => View::Dense(matrix.as_array()),
            Self::Sparse(shape, pointers, indices, values) => {
                let matrix = CsMatView::try_new_csc(
                    *shape,
                    pointers.as_slice()?,
                    indices.as_slice()?,
                    values.as_slice()?,
                );
                View::Sparse(matrix.map_err(|parts| value_error(parts.3))?)
            }
        })
    }
}

impl<'a> View<'a> {
    fn design(self) -> Design<'a> {
        match self {
            Self::Dense(matrix) => matrix.into(),
            Self::Sparse(matrix) => matrix.into(),
        }
    }

    fn columns(self) -> usize {
        match self {
            Self::Dense(matrix) => matrix.ncols(),
            Self::Sparse(matrix) => matrix.cols(),
        }
    }
}

#[derive(FromPyObject)]
pub struct Problem<'py> {
    matrix: Matrix<'py>,
    /// `(row, target)`.
    targets: PyReadonlyArray2<'py, f64>,
    intercept: bool,
    positive: bool,
    weights: Option<PyReadonlyArray1<'py, f64>>,
}

impl Problem<'_> {
    fn options(&self) -> Lasso {
        let options = Lasso::new().intercept(self.intercept).nonnegative(self.positive);
        match &self.weights {
            Some(weights) => options.weights(&weights.as_array()),
            None => options,
        }
    }
}

/// The coefficients are `(target, λ, column)`, and the rest `(target, λ)`.
#[derive(IntoPyObject)]
pub struct Paths<'py> {
    coefficients: Bound<'py, PyArray3<f64>>,
    intercepts: Bound<'py, PyArray2<f64>>,
    gaps: Bound<'py, PyArray2<f64>>,
    iterations: Bound<'py, PyArray2<usize>>,
    converged: Bound<'py, PyArray2<bool>>,
}

/// `starts` has a row a target.
#[pyfunction]
pub fn lasso_paths<'py>(
    py: Python<'py>,
    problem: Problem,
    lambdas: Vec<f64>,
    ridge: f64,
    tolerance: f64,
    max_iterations: usize,
    starts: Option<PyReadonlyArray2<f64>>,
) -> PyResult<Paths<'py>> {
    let options =
        problem.options().ridge(ridge).tolerance(tolerance).max_iterations(max_iterations);
    let matrix = problem.matrix.view()?;
    let targets = problem.targets.as_array();
    let starts = starts.as_ref().map(|starts| starts.as_array());
    let fits: Vec<Vec<LassoFit>> = run(py, |observer| {
        let options = options.observer(observer);
        let alone = |target: usize| {
            let start = starts.iter().map(|starts| starts.row(target));
            let options = start.fold(options.clone(), |options, start| options.warm_start(&start));
            options.fit_path(matrix.design(), &targets.column(target), &lambdas)
        };
        let fits = if starts.is_some() || targets.ncols() == 1 {
            (0..targets.ncols()).map(alone).collect()
        } else {
            options.fit_batch_path(matrix.design(), &targets, &lambdas)
        };
        fits.map_err(value_error)
    })?;

    let shape = (targets.ncols(), lambdas.len());
    let mut coefficients = Array3::zeros((shape.0, shape.1, matrix.columns()));
    for (target, step) in ndarray::indices(shape) {
        let fit = &fits[target][step];
        let mut row = coefficients.slice_mut(s![target, step, ..]);
        for (&column, &value) in fit.support().iter().zip(fit.values()) {
            row[column] = value;
        }
    }
    fn each<T>(fits: &[Vec<LassoFit>], shape: (usize, usize), of: fn(&LassoFit) -> T) -> Array2<T> {
        Array2::from_shape_fn(shape, |(target, step)| of(&fits[target][step]))
    }
    Ok(Paths {
        coefficients: coefficients.into_pyarray(py),
        intercepts: each(&fits, shape, LassoFit::intercept).into_pyarray(py),
        gaps: each(&fits, shape, |fit| fit.absolute_gap().unwrap_or(f64::NAN)).into_pyarray(py),
        iterations: each(&fits, shape, |fit| fit.report().iterations).into_pyarray(py),
        converged: each(&fits, shape, |fit| fit.report().converged()).into_pyarray(py),
    })
}

/// Of the first target.
#[pyfunction]
pub fn lasso_lambda_max(py: Python, problem: Problem) -> PyResult<f64> {
    let options = problem.options();
    let matrix = problem.matrix.view()?;
    let targets = problem.targets.as_array();
    run(py, |_| options.lambda_max(matrix.design(), &targets.column(0)).map_err(value_error))
}
