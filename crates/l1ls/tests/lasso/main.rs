//! Answers are checked against the optimality conditions, computed here from the definition.
#![allow(clippy::unwrap_used)]

mod forms;
mod large;
mod observer;
mod pitfalls;
mod properties;

use l1ls::{Design, Lasso, LassoFit, LinearOperator, Solver};
use ndarray::{Array1, Array2, Axis, ShapeBuilder};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

#[derive(Clone)]
struct Problem {
    a: Array2<f64>,
    y: Array1<f64>,
    weights: Array1<f64>,
    ridge: f64,
    nonnegative: bool,
    intercept: bool,
}

/// A solver and the form in which it gets the matrix.
#[derive(Debug, Clone, Copy)]
enum Route {
    RowMajor(Solver),
    ColumnMajor(Solver),
    Sparse(Solver),
    Operator,
}

const ROUTES: [Route; 8] = [
    Route::RowMajor(Solver::Auto),
    Route::ColumnMajor(Solver::Auto),
    Route::Sparse(Solver::Auto),
    Route::RowMajor(Solver::InteriorPoint),
    Route::ColumnMajor(Solver::InteriorPointCg),
    Route::Sparse(Solver::InteriorPointDirect),
    Route::Sparse(Solver::InteriorPointCg),
    Route::Operator,
];

/// Hides everything but the two products.
struct Opaque<'a>(&'a Array2<f64>);

impl LinearOperator for Opaque<'_> {
    fn shape(&self) -> (usize, usize) {
        self.0.dim()
    }
    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.0.apply(x, out);
    }
    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.0.apply_transpose(y, out);
    }
}

fn normal(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn(shape, || rng.sample(StandardNormal))
}

impl Problem {
    /// Neighbouring columns are correlated, and every tenth has a planted coefficient.
    fn planted(rows: usize, columns: usize, correlation: f64, seed: u64) -> Self {
        let mut a = normal((rows, columns), seed);
        a.accumulate_axis_inplace(Axis(1), |previous, value| {
            *value = correlation * previous + (1.0 - correlation * correlation).sqrt() * *value;
        });
        let x = Array1::from_shape_fn(columns, |j| match j % 20 {
            0 if j < 2 * rows => 1.0,
            10 if j < 2 * rows => -0.5,
            _ => 0.0,
        });
        let y = a.dot(&x) + &normal((rows, 1), !seed).column(0) * 0.1;
        let weights = Array1::ones(columns);
        Self { a, y, weights, ridge: 0.0, nonnegative: false, intercept: false }
    }

    fn options(&self) -> Lasso {
        let lasso = Lasso::new().weights(&self.weights).ridge(self.ridge);
        lasso.nonnegative(self.nonnegative).intercept(self.intercept).tolerance(1e-8)
    }

    fn lambda(&self, share: f64) -> f64 {
        share * self.options().lambda_max(&self.a, &self.y).unwrap()
    }

    fn by<T>(&self, route: Route, run: impl FnOnce(Lasso, Design) -> T) -> T {
        match route {
            Route::RowMajor(solver) => run(self.options().solver(solver), (&self.a).into()),
            Route::ColumnMajor(solver) => {
                let mut a = Array2::zeros(self.a.dim().f());
                a.assign(&self.a);
                run(self.options().solver(solver), (&a).into())
            }
            Route::Sparse(solver) => {
                let mut entries = sprs::TriMat::new(self.a.dim());
                for ((row, column), &value) in self.a.indexed_iter().filter(|(_, v)| **v != 0.0) {
                    entries.add_triplet(row, column, value);
                }
                run(self.options().solver(solver), (&entries.to_csr::<usize>()).into())
            }
            Route::Operator => run(self.options(), Design::operator(&Opaque(&self.a))),
        }
    }

    fn fit(&self, route: Route, lambda: f64) -> LassoFit {
        self.by(route, |lasso, a| lasso.fit(a, &self.y, lambda)).unwrap()
    }

    fn residual(&self, fit: &LassoFit) -> Array1<f64> {
        &self.y - self.a.dot(&fit.coefficients()) - fit.intercept()
    }

    fn objective(&self, fit: &LassoFit) -> f64 {
        let (x, residual) = (fit.coefficients(), self.residual(fit));
        let l1 = x.abs().dot(&self.weights);
        0.5 * residual.dot(&residual) + fit.lambda() * l1 + 0.5 * self.ridge * x.dot(&x)
    }

    /// `(primal − dual) / primal` from the textbook formulas, for a plain lasso.
    fn gap(&self, fit: &LassoFit) -> f64 {
        let residual = self.residual(fit);
        let largest = self.a.t().dot(&residual).abs().fold(fit.lambda(), |a, &b| a.max(b));
        let theta = residual * (fit.lambda() / largest);
        1.0 - (theta.dot(&self.y) - 0.5 * theta.dot(&theta)) / self.objective(fit)
    }

    #[track_caller]
    fn assert_optimal(&self, fit: &LassoFit, route: impl std::fmt::Debug) {
        assert!(fit.report().converged(), "{route:?}: {:?}", fit.report());
        let (x, residual) = (fit.coefficients(), self.residual(fit));
        let pull = self.a.t().dot(&residual) - &x * self.ridge;
        let slack = 1e-3 * fit.lambda() + 1e-9 * self.a.t().dot(&self.y).abs().sum();
        for j in 0..x.len() {
            let threshold = fit.lambda() * self.weights[j];
            let violation = match (x[j], self.nonnegative) {
                (0.0, true) => pull[j] - threshold,
                (0.0, false) => pull[j].abs() - threshold,
                (value, _) => (pull[j] - threshold * value.signum()).abs(),
            };
            assert!(violation <= slack, "{route:?}: coefficient {j} is off by {violation}");
            assert!(x[j] >= 0.0 || !self.nonnegative, "{route:?}: coefficient {j} is negative");
        }
        if self.intercept {
            assert!(residual.sum().abs() <= 1e-9 * self.y.abs().sum(), "{route:?}: intercept");
        }
    }
}
