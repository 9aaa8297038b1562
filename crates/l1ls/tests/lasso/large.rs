//! Problems large enough for several threads, for copies of columns, and for a rounded Gram matrix.

use l1ls::CrossValidation;
use ndarray::s;

use crate::*;

#[test]
fn either_layout_is_optimal_and_threads_change_no_bit() {
    let on = |threads: usize| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    for (rows, columns, correlation) in [(2100, 260, 0.6), (150, 2500, 0.9), (1500, 200, 0.9999)] {
        let intercept = columns == 260;
        let problem = Problem { intercept, ..Problem::planted(rows, columns, correlation, 3) };
        for route in &ROUTES[..3] {
            let lambdas = [0.3, 0.003].map(|share| problem.lambda(share));
            let solve =
                || problem.by(*route, |lasso, a| lasso.fit_path(a, &problem.y, &lambdas)).unwrap();
            let path = on(1).install(solve);
            assert_eq!(path.len(), lambdas.len());
            for fit in &path {
                problem.assert_optimal(fit, (route, rows));
            }
            assert!(path == on(3).install(solve), "{route:?} {rows}");
        }
    }
}

#[test]
fn folds_that_share_products_are_folds_fitted_by_hand() {
    for (intercept, has_rare_column) in [(false, false), (true, false), (true, true)] {
        let mut problem = Problem { intercept, ridge: 2.0, ..Problem::planted(200, 12, 0.5, 8) };
        // Drift, so that each fold has other means.
        problem.a += &Array1::linspace(3.0, 5.0, 200).insert_axis(Axis(1));
        if has_rare_column {
            problem.a.slice_mut(s![50.., 3]).fill(0.1);
        }
        let search = CrossValidation::new().folds(4).grid(8, 1e-4);
        for route in &ROUTES[..2] {
            let found =
                problem.by(*route, |l, a| l.fit_cross_validated(a, &problem.y, &search)).unwrap();
            assert!(!found.lambdas.is_empty());
            assert_eq!(found.errors.ncols(), found.lambdas.len());
            for (lambda, error) in found.lambdas.iter().zip(found.errors.row(0)) {
                let (held_out, kept) = problem.a.view().split_at(Axis(0), 50);
                let fit = problem.options().ridge(1.5).fit(
                    kept,
                    &problem.y.slice(s![50..]),
                    0.75 * lambda,
                );
                let misses = fit.unwrap().predict(held_out).unwrap() - problem.y.slice(s![..50]);
                assert!((misses.pow2().mean().unwrap() / error - 1.0).abs() < 1e-5, "{route:?}");
            }
        }
    }
}
