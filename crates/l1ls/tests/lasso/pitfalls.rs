use l1ls::{Error, Status};
use ndarray::array;

use crate::*;

#[test]
fn units_change_neither_the_support_nor_the_stopping_point() {
    let problem = Problem::planted(60, 250, 0.6, 1);
    for route in ROUTES {
        let reference = problem.fit(route, problem.lambda(0.05));
        for (a_unit, y_unit) in [(1e-13, 1e-13), (1.0, 1e-13), (1e-6, 1.0), (1e6, 1e6)] {
            let scaled =
                Problem { a: &problem.a * a_unit, y: &problem.y * y_unit, ..problem.clone() };
            let fit = scaled.fit(route, scaled.lambda(0.05));
            assert_eq!(fit.support(), reference.support(), "{route:?}");
            assert_eq!(fit.report().iterations, reference.report().iterations, "{route:?}");
            let difference = fit.coefficients() * (a_unit / y_unit) - reference.coefficients();
            assert!(difference.abs().sum() < 1e-6, "{route:?}");
        }
    }
}

#[test]
fn a_zero_target_or_a_large_lambda_gives_zero_at_once() {
    let problem = Problem::planted(20, 300, 0.0, 2);
    let silent = Problem { y: Array1::zeros(20), ..problem.clone() };
    let blank = Problem { a: Array2::zeros((20, 300)), ..problem.clone() };
    let cases = [
        (&silent, 1.0),
        (&silent, 0.0),
        (&blank, 1.0),
        (&problem, problem.lambda(1.0)),
        (&problem, 1e300),
    ];
    for route in ROUTES {
        for (problem, lambda) in cases {
            let fit = problem.fit(route, lambda);
            assert!(fit.support().is_empty(), "{route:?}");
            assert_eq!((fit.report().status, fit.report().iterations), (Status::Converged, 0));
        }
    }
}

fn degenerate(columns: usize) -> Problem {
    let mut problem = Problem::planted(40, columns, 0.0, 3);
    let (first, noise) = (problem.a.column(0).to_owned(), normal((40, 2), 4));
    problem.a.column_mut(1).fill(0.0);
    problem.a.column_mut(2).assign(&first);
    problem.a.column_mut(3).assign(&-&first);
    problem.a.column_mut(4).assign(&(&first + &noise.column(0) * 1e-7));
    problem.a.column_mut(5).assign(&(&first + &noise.column(1) * 1e-3));
    problem
}

#[test]
fn zero_repeated_and_nearly_parallel_columns_are_solved() {
    for problem in [degenerate(30), degenerate(300)] {
        for route in ROUTES {
            let fit = problem.fit(route, problem.lambda(0.01));
            assert!(!fit.support().contains(&1), "{route:?}");
            if fit.report().converged() || !matches!(route, Route::Operator) {
                problem.assert_optimal(&fit, route);
            }
            assert!((problem.gap(&fit) - fit.report().certificate).abs() < 1e-9, "{route:?}");
        }
    }
}

#[test]
fn a_tiny_lambda_is_solved_or_reported() {
    for problem in [degenerate(30), degenerate(300), Problem::planted(40, 300, 0.9, 5)] {
        for route in ROUTES {
            for share in [1e-6, 1e-10, 1e-16] {
                let lambda = problem.lambda(share);
                let fit = problem.by(route, |l, a| l.tolerance(1e-6).fit(a, &problem.y, lambda));
                let fit = fit.unwrap();
                assert!(fit.values().iter().all(|value| value.is_finite()));
                assert!(!fit.report().converged() || problem.gap(&fit) < 1e-5, "{route:?} {share}");
                if share == 1e-6 && matches!(route, Route::RowMajor(_)) {
                    assert!(fit.report().converged(), "{route:?}: {:?}", fit.report());
                }
            }
        }
    }
}

#[test]
fn lambda_zero_is_least_squares() {
    let problem = Problem::planted(50, 12, 0.5, 6);
    let exact = linalg_core::least_squares(&problem.a, &problem.y.view().insert_axis(Axis(1)));
    let exact = exact.unwrap();
    for route in ROUTES {
        let fit = problem.fit(route, 0.0);
        assert!(fit.report().converged(), "{route:?}");
        assert!((fit.coefficients() - exact.column(0)).abs().sum() < 1e-8, "{route:?}");
    }
}

#[test]
fn a_constant_column_leaves_the_intercept_alone() {
    let mut problem = Problem { intercept: true, ..Problem::planted(30, 8, 0.0, 8) };
    problem.a.column_mut(3).fill(0.1);
    for route in ROUTES {
        let fit = problem.fit(route, problem.lambda(0.01));
        problem.assert_optimal(&fit, route);
        assert!(!fit.support().contains(&3), "{route:?}");
    }
}

#[test]
fn bad_input_is_named() {
    for columns in [10, 400] {
        for route in &ROUTES[..7] {
            let mut problem = Problem::planted(20, columns, 0.0, 9);
            problem.a[[7, 3]] = f64::NAN;
            let error = problem.by(*route, |lasso, a| lasso.fit(a, &problem.y, 1.0)).unwrap_err();
            assert_eq!(error.to_string(), "the matrix holds NaN at row 7, column 3");
        }
    }
    let (a, y, lasso) = (array![[1.0, 2.0], [3.0, 4.0]], array![1.0, 2.0], Lasso::new());
    let message = |result: Result<LassoFit, Error>| result.unwrap_err().to_string();
    assert!(message(lasso.fit(&a, &array![1.0], 1.0)).contains("length 1"));
    assert!(message(lasso.fit(&a, &array![1.0, f64::INFINITY], 1.0)).contains("inf at row 1"));
    assert!(message(lasso.fit(&a, &y, -1.0)).contains("lambda"));
    assert!(message(lasso.fit(&(&a * 1e200), &y, 1.0)).contains("rescale"));
    assert!(message(lasso.fit(&Array2::zeros((2, 0)), &y, 1.0)).contains("empty"));
    assert!(
        message(lasso.clone().weights(&array![1.0, -1.0]).fit(&a, &y, 1.0)).contains("weight 1")
    );
    assert!(message(lasso.clone().tolerance(f64::NAN).fit(&a, &y, 1.0)).contains("tolerance"));
    assert!(message(lasso.fit_gram(&a, &y, 5.0, 1.0)).contains("not a Gram matrix"));
}
