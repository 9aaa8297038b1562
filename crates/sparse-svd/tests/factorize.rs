//! Simulated signals. The real recording is tested through `bci-eval factorize`.
#![allow(clippy::unwrap_used)]

use ndarray::{Array2, Axis, s};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use sparse_svd::*;

const METHODS: [Method; 5] =
    [Method::Refined, Method::Algorithm1, Method::Algorithm2, Method::Tikhonov, Method::Direct];

fn uniform(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn(shape, || rng.random_range(-1.0..1.0))
}

/// Each source covers its own stretch of channels, and the sources are correlated.
fn signal(channels: usize, samples: usize, sources: usize, noise: f64, seed: u64) -> Array2<f64> {
    let templates = Array2::from_shape_fn((channels, sources), |(channel, source)| {
        if channel * sources / channels == source {
            1.0 + (channel as f64).sin() / 2.0
        } else {
            0.0
        }
    });
    let courses = uniform((sources, samples), seed) + uniform((1, samples), !seed) * 0.3;
    templates.dot(&courses) + uniform((channels, samples), seed / 2 + 1) * noise
}

fn measured_error(fit: &SparseSvdFit, y: &Array2<f64>) -> f64 {
    (fit.reconstruct(y).unwrap() - y).pow2().sum() / y.pow2().sum()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_method_obeys_the_laws(channels in 6..30usize, samples in 6..80usize, rank in 1..6usize, share in 0.0..1.0f64, seed: u64) {
        let y = signal(channels, samples, 4, 0.3, seed);
        let zeros = (share * ((channels - 1) * rank + 1) as f64) as usize;
        let energies = linalg_core::svd(&y).unwrap().s.pow2();
        let dense = energies.slice(s![rank..]).sum() / energies.sum();
        let fits = METHODS.map(|method| SparseSvd::new().method(method).rank(rank).zeros(zeros).fit(&y).unwrap());
        for (fit, method) in fits.iter().zip(METHODS) {
            prop_assert!(fit.zeros() <= zeros, "{:?}", method);
            prop_assert_eq!(fit.stopped_short(), fit.zeros() < zeros);
            prop_assert_eq!(linalg_core::rank(&fit.basis()).unwrap(), rank);
            prop_assert!((fit.relative_error() - measured_error(fit, &y)).abs() < 1e-7);
            prop_assert!(fit.relative_error() >= dense - 1e-12, "Eckart-Young");
        }
        prop_assert_eq!(fits[0].zeros(), zeros);
        prop_assert!(fits[2].stopped_short() || fits[0].relative_error() <= fits[2].relative_error());
    }
}

#[test]
fn rank_and_support_do_not_depend_on_the_unit() {
    let y = signal(40, 300, 4, 0.2, 1);
    for method in METHODS {
        let fit = |unit: f64| SparseSvd::new().method(method).zeros(70).fit(&(&y * unit)).unwrap();
        let reference = fit(1.0);
        assert_eq!(reference.rank(), 4);
        for unit in [1e-13, 1e-6, 1e6] {
            assert!((&fit(unit).basis() - &reference.basis()).abs().sum() < 1e-6, "{method:?}");
        }
    }
}

#[test]
fn a_known_noise_variance_reveals_a_weak_source() {
    let y = signal(40, 600, 3, 0.01, 2) + uniform((40, 1), 3).dot(&uniform((1, 600), 4)) * 0.1;
    assert_eq!(SparseSvd::new().fit(&y).unwrap().rank(), 3);
    assert_eq!(SparseSvd::new().noise_variance(1e-4).fit(&y).unwrap().rank(), 4);
}

#[test]
fn refined_finds_planted_templates_that_thresholding_misses() {
    let y = signal(40, 300, 4, 0.0, 5);
    let fit = |method| SparseSvd::new().method(method).rank(4).zero_share(0.75).fit(&y).unwrap();
    assert!(fit(Method::Refined).relative_error() < 1e-10);
    assert!(fit(Method::Direct).relative_error() > 0.05);
}

#[test]
fn the_rank_guard_stops_short_and_says_so() {
    let fit = SparseSvd::new()
        .method(Method::Direct)
        .rank(5)
        .zeros(95)
        .fit(&signal(20, 90, 4, 0.1, 6))
        .unwrap();
    assert!(fit.stopped_short() && fit.zeros() < 95);
}

#[test]
fn accumulated_trials_give_the_basis_of_their_concatenation() {
    let y = signal(20, 300, 4, 0.2, 7);
    let mut scatter = Scatter::new(&y.slice(s![.., ..30])).unwrap();
    for trial in y.slice(s![.., 30..]).axis_chunks_iter(Axis(1), 100) {
        scatter.add(&trial).unwrap();
    }
    assert!(scatter.add(&Array2::from_elem((20, 3), f64::NAN)).is_err());
    let (parts, whole) =
        (SparseSvd::new().fit_scatter(&scatter).unwrap(), SparseSvd::new().fit(&y).unwrap());
    assert!((&parts.basis() - &whole.basis()).abs().sum() < 1e-6);
    assert!(measured_error(&parts, &signal(20, 100, 4, 0.2, 8)) < 0.06);
}

#[test]
fn components_too_weak_for_the_scatter_matrix_come_from_an_svd() {
    let y = signal(12, 60, 2, 0.0, 9) + uniform((12, 1), 10).dot(&uniform((1, 60), 11)) * 1e-9;
    let fit = SparseSvd::new().rank(3).zeros(0).fit(&y).unwrap();
    assert!(measured_error(&fit, &y) < 1e-26);
}

#[test]
fn a_flat_channel_gets_zeros() {
    let mut y = signal(20, 90, 4, 0.2, 12);
    y.row_mut(7).fill(0.0);
    for method in METHODS {
        let fit = SparseSvd::new().method(method).rank(4).zeros(30).fit(&y).unwrap();
        assert!(
            fit.zeros() == 30 && fit.basis().row(7).iter().all(|&entry| entry == 0.0),
            "{method:?}"
        );
    }
}

#[test]
fn impossible_requests_are_named() {
    let mut y = signal(10, 50, 2, 0.0, 13);
    let message = |options: SparseSvd, y: &Array2<f64>| options.fit(y).unwrap_err().to_string();
    assert!(message(SparseSvd::new().rank(3), &y).contains("from 1 to 2"));
    assert!(message(SparseSvd::new().rank(2).zeros(19), &y).contains("at most 18 zeros"));
    assert!(message(SparseSvd::new().zero_share(1.5), &y).contains("share"));
    assert!(
        message(SparseSvd::new().method(Method::Algorithm1).lambda(1e9), &y).contains("lower it")
    );
    assert!(message(SparseSvd::new(), &Array2::zeros((3, 9))).contains("all zero"));
    assert!(message(SparseSvd::new(), &Array2::zeros((0, 0))).contains("empty"));
    y[[4, 17]] = f64::NAN;
    assert_eq!(message(SparseSvd::new(), &y), "channel 4 holds NaN at sample 17");
}

#[test]
fn a_stored_fit_of_version_1_opens() {
    let stored = r#"{"format":"V1","basis":{"v":1,"dim":[2,1],"data":[0.0,1.0]},"inverse":{"v":1,"dim":[1,2],"data":[0.0,1.0]},"relative_error":0.25,"stopped_short":false,"lambda":2.0,"lambda_curve":[[2.0,0.25]],"aic":[8.0,7.0,12.0],"report":null}"#;
    let fit: SparseSvdFit = serde_json::from_str(stored).unwrap();
    assert_eq!(fit.transform(&ndarray::array![[5.0], [3.0]]).unwrap(), ndarray::array![[3.0]]);
    assert_eq!(serde_json::to_string(&fit).unwrap(), stored);
}
