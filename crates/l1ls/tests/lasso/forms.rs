//! Batches, the Gram form, cross-validation, the constrained form and stored fits.

use l1ls::{CrossValidation, Error};
use ndarray::{array, s};

use crate::*;

#[test]
fn orthonormal_columns_give_soft_thresholding() {
    let a = linalg_core::qr(&normal((30, 12), 1)).unwrap().q;
    let problem = Problem { a, ..Problem::planted(30, 12, 0.0, 2) };
    let expected = problem.a.t().dot(&problem.y).mapv(|v| v.signum() * (v.abs() - 0.7).max(0.0));
    for route in ROUTES {
        assert!((problem.fit(route, 0.7).coefficients() - &expected).abs().sum() < 1e-8);
    }
}

#[test]
fn a_batch_solves_each_column_whatever_the_thread_count() {
    for (columns, intercept, nonnegative) in
        [(80, false, false), (80, true, true), (1100, false, false)]
    {
        let problem = Problem { intercept, nonnegative, ..Problem::planted(40, columns, 0.9, 3) };
        let targets = normal((40, 130), 4) + 0.5;
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| problem.options().fit_batch(&problem.a, &targets, 2.0).unwrap())
        };
        let fits = on(1);
        assert_eq!(fits.len(), 130);
        assert_eq!(fits, on(3));
        for (fit, y) in fits.iter().zip(targets.columns()) {
            Problem { y: y.to_owned(), ..problem.clone() }.assert_optimal(fit, "batch");
        }
    }
}

#[test]
fn the_gram_form_solves_the_same_problem() {
    let problem = Problem { ridge: 0.3, ..Problem::planted(70, 40, 0.7, 5) };
    let (a, y) = (&problem.a, &problem.y);
    let fit = problem.options().fit_gram(&a.t().dot(a), &a.t().dot(y), y.dot(y), 1.5).unwrap();
    problem.assert_optimal(&fit, "gram");
}

#[test]
fn cross_validation_matches_folds_fitted_by_hand() {
    let problem = Problem { intercept: true, ..Problem::planted(90, 40, 0.3, 6) };
    let search = CrossValidation::new().folds(3).grid(15, 1e-4);
    for route in [ROUTES[0], ROUTES[2], Route::Operator] {
        let found =
            problem.by(route, |l, a| l.fit_cross_validated(a, &problem.y, &search)).unwrap();
        assert_eq!(found.unconverged, 0);
        let kept: Vec<usize> = (0..30).chain(60..90).collect();
        let (a, y) = (problem.a.select(Axis(0), &kept), problem.y.select(Axis(0), &kept));
        let fold = problem.options().fit(&a, &y, found.lambdas[7] * 2.0 / 3.0).unwrap();
        let errors =
            fold.predict(problem.a.slice(s![30..60, ..])).unwrap() - problem.y.slice(s![30..60]);
        assert!((errors.pow2().mean().unwrap() / found.errors[[1, 7]] - 1.0).abs() < 1e-5);

        assert!(found.fit.lambda() < found.lambdas[0] && found.fit.lambda() > found.lambdas[14]);
        assert!([0, 10, 20, 30].iter().all(|planted| found.fit.support().contains(planted)));
    }
}

#[test]
fn the_constrained_form_recovers_the_lambda_of_its_residual() {
    for nonnegative in [false, true] {
        let problem = Problem { nonnegative, ..Problem::planted(40, 220, 0.5, 7) };
        let penalised = problem.fit(ROUTES[0], problem.lambda(0.03));
        let bound = problem.residual(&penalised).pow2().sum().sqrt();
        for route in ROUTES {
            let fit =
                problem.by(route, |l, a| l.tolerance(1e-6).fit_constrained(a, &problem.y, bound));
            let fit = fit.unwrap();
            assert!(fit.report().converged(), "{route:?}: {:?}", fit.report());
            assert!(problem.residual(&fit).pow2().sum().sqrt() <= bound);
            let ratio = fit.coefficients().abs().sum() / penalised.coefficients().abs().sum();
            assert!(
                (ratio - 1.0).abs() < 2e-6
                    && (fit.lambda() / penalised.lambda() - 1.0).abs() < 1e-3
            );
        }
    }
}

#[test]
fn the_constrained_form_handles_extreme_bounds() {
    let a = normal((40, 120), 8);
    let x = Array1::from_shape_fn(120, |j| if j % 30 == 0 { 1.0 } else { 0.0 });
    let y = a.dot(&x);
    let exact = Lasso::new().fit_constrained(&a, &y, 0.0).unwrap();
    assert!(exact.report().converged(), "{:?}", exact.report());
    assert!((exact.coefficients() - x).abs().sum() < 1e-6);
    assert!(Lasso::new().fit_constrained(&a, &y, 1e3).unwrap().support().is_empty());
    let impossible = Lasso::new().fit_constrained(a.slice(s![.., 1..5]), &y, 0.1);
    assert!(matches!(impossible, Err(Error::Infeasible { smallest, .. }) if smallest > 0.1));
}

#[test]
fn a_stored_fit_of_version_1_opens() {
    let stored = r#"{"format":"V1","columns":3,"support":[2],"values":[4.0],"intercept":0.5,"lambda":1.0,"report":{"status":"converged","iterations":1,"certificate":0.0}}"#;
    let fit: LassoFit = serde_json::from_str(stored).unwrap();
    assert_eq!(fit.predict(&array![[1.0, 1.0, 2.0]]).unwrap(), array![8.5]);
    assert_eq!(serde_json::to_string(&fit).unwrap(), stored);
}
