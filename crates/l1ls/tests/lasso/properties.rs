use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::*;

prop_compose! {
    fn any_problem()(
        rows in 8..60usize,
        columns in prop_oneof![1..60usize, 200..300usize],
        correlation in prop::sample::select(vec![0.0, 0.6, 0.95]),
        [nonnegative, intercept, weighted, free, ridge, holes] in any::<[bool; 6]>(),
        seed: u64,
    ) -> Problem {
        let mut problem = Problem::planted(rows, columns, correlation, seed);
        if holes {
            problem.a.mapv_inplace(|value| if value.abs() < 0.8 { 0.0 } else { value });
        }
        if intercept {
            problem.y += 5.0;
        }
        if weighted {
            problem.weights = normal((columns, 1), seed / 2).column(0).mapv(|v| (0.5 * v).exp());
            if free && columns > 2 {
                problem.weights[1] = 0.0;
            }
        }
        Problem { nonnegative, intercept, ridge: if ridge { 0.5 } else { 0.0 }, ..problem }
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let free = self.weights.iter().any(|&weight| weight == 0.0);
        (self.a.dim(), self.ridge, self.nonnegative, self.intercept, free).fmt(f)
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, max_shrink_iters: 0, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_route_is_optimal_and_they_agree(problem in any_problem(), exponent in -3.0..0.0f64) {
        let lambda = problem.lambda(10f64.powf(exponent));
        let reference = problem.objective(&problem.fit(ROUTES[0], lambda));
        for route in ROUTES {
            let fit = problem.fit(route, lambda);
            problem.assert_optimal(&fit, route);
            prop_assert!((problem.objective(&fit) - reference).abs() <= 2e-8 * reference);
        }
    }

    #[test]
    fn lambda_max_is_where_the_first_coefficient_appears(problem in any_problem(), route in prop::sample::select(&ROUTES[..])) {
        let largest = problem.by(route, |lasso, a| lasso.lambda_max(a, &problem.y)).unwrap();
        prop_assume!(largest > 1e-6);
        let penalised = |lambda| {
            let fit = problem.fit(route, lambda);
            fit.support().iter().filter(|&&j| problem.weights[j] > 0.0).count()
        };
        prop_assert_eq!(penalised(1.0001 * largest), 0);
        prop_assert!(penalised(0.99 * largest) > 0);
    }

    #[test]
    fn every_point_of_a_path_is_optimal(problem in any_problem(), route in prop::sample::select(&ROUTES[..])) {
        let path = problem.by(route, |lasso, a| {
            lasso.fit_path(a, &problem.y, &lasso.lambda_grid(a, &problem.y, 12, 0.01)?)
        });
        let path = path.unwrap();
        prop_assert_eq!(path.len(), 12);
        for fit in path {
            problem.assert_optimal(&fit, route);
        }
    }

    #[test]
    fn any_warm_start_leads_to_the_optimum(problem in any_problem(), route in prop::sample::select(&ROUTES[..]), seed: u64) {
        let lambda = problem.lambda(0.05);
        let from = |start: &Array1<f64>| {
            problem.by(route, |lasso, a| lasso.warm_start(start).fit(a, &problem.y, lambda)).unwrap()
        };
        let fit = from(&normal((problem.a.ncols(), 1), seed).column(0).to_owned());
        problem.assert_optimal(&fit, route);
        prop_assert_eq!(from(&fit.coefficients()).report().iterations, 0);
    }

    #[test]
    fn the_reported_gap_is_the_true_one(rows in 8..80usize, columns in 8..400usize, limit in 0..4usize, route in prop::sample::select(&ROUTES[..]), seed: u64) {
        let problem = Problem::planted(rows, columns, 0.8, seed);
        let lambda = problem.lambda(0.01);
        let fit = problem.by(route, |lasso, a| lasso.max_iterations(limit).fit(a, &problem.y, lambda)).unwrap();
        prop_assert!((fit.report().certificate - problem.gap(&fit)).abs() < 1e-9);
        prop_assert_eq!(fit.report().converged(), fit.report().certificate <= 1e-8);
        prop_assert!(fit.report().iterations <= limit);
    }
}

#[test]
fn large_problems_use_working_sets_and_screening() {
    for (rows, columns, correlation) in [(300, 1500, 0.0), (200, 2000, 0.9), (1200, 400, 0.6)] {
        let problem = Problem::planted(rows, columns, correlation, 7);
        for route in &ROUTES[..3] {
            let lambdas: Vec<f64> = (0..40).map(|k| problem.lambda(0.85f64.powi(k))).collect();
            let mut fits = problem.by(*route, |l, a| l.fit_path(a, &problem.y, &lambdas)).unwrap();
            fits.push(problem.fit(*route, problem.lambda(1e-3)));
            for fit in fits {
                problem.assert_optimal(&fit, route);
                assert!(problem.gap(&fit) <= 1.1e-8);
            }
        }
    }
}

#[test]
fn an_elastic_net_may_keep_far_more_columns_than_rows() {
    let problem = Problem { ridge: 50.0, ..Problem::planted(30, 4000, 0.5, 3) };
    for route in [ROUTES[0], ROUTES[2], Route::Operator] {
        let fit = problem.fit(route, problem.lambda(1e-4));
        problem.assert_optimal(&fit, route);
        assert!(fit.support().len() > 3000);
    }
}
