//! Simulated spectra.
#![allow(clippy::unwrap_used)]

use linalg_core::Status;
use ndarray::{Array2, ArrayRef2, Axis, array, s};
use nmf_disc::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn uniform(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn(shape, || rng.random())
}

/// Four sparse sources plus noise. A third of the rows are targets, whose first columns are weaker.
fn spectra(rows: usize, seed: u64) -> (Array2<f64>, Vec<bool>) {
    let mut x = uniform((rows, 4), seed).powi(3).dot(&uniform((4, 12), !seed).powi(3))
        + uniform((rows, 12), seed / 2 + 1) * 0.05;
    x.slice_mut(s![..;3, ..3]).mapv_inplace(|power| 0.5 * power);
    (x, (0..rows).map(|row| row % 3 == 0).collect())
}

fn misfit(x: &Array2<f64>, sources: &ArrayRef2<f64>, dictionary: &ArrayRef2<f64>) -> f64 {
    (sources.dot(&dictionary.t()) - x).pow2().sum() / x.pow2().sum()
}

fn is_sound(factor: &ArrayRef2<f64>) -> bool {
    factor.iter().all(|&entry| entry >= 0.0 && entry.is_finite())
}

fn falls(history: &[f64]) -> bool {
    !history.is_empty()
        && history.windows(2).all(|pair| pair[1] <= pair[0] + 1e-9 * history[0].abs())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn hals_reaches_a_stationary_point(rows in 10..90usize, rank in 1..5usize, seed: u64) {
        let x = spectra(rows, seed).0;
        let fit = Nmf::new(rank).tolerance(1e-13).max_iterations(5000).fit(&x).unwrap();
        let (u, v) = (fit.sources(), fit.dictionary());
        let residual = u.dot(&v.t()) - &x;
        for (factor, gradient) in [(u, residual.dot(&v)), (v, residual.t().dot(&u) / u.sum())] {
            prop_assert!(factor.iter().zip(&gradient).all(|(&entry, &slope)| entry.min(slope).abs() < 1e-4));
        }
        prop_assert!((&fit.transform(&x).unwrap() - &u).abs().sum() < 0.01 * u.sum());
    }

    #[test]
    fn multiplicative_updates_descend_and_the_history_is_the_objective(rows in 10..60usize, rank in 1..14usize, seed: u64) {
        let x = spectra(rows, seed).0;
        let plain = Nmf::new(rank).solver(Solver::Multiplicative).start(Start::Seeded(seed)).fit(&x).unwrap();
        prop_assert!(falls(plain.history()));
        prop_assert_eq!(plain.transform(&x).unwrap(), plain.sources());

        let kernel = Knmf::new(rank).start(Start::Seeded(seed)).fit(&x).unwrap();
        prop_assert!(falls(kernel.history()));
        prop_assert!(kernel.weights().sum_axis(Axis(0)).iter().all(|sum| (sum - 1.0).abs() < 1e-9));
        let objective = 0.5 * misfit(&x, &kernel.transform(&x).unwrap(), &kernel.dictionary()) * x.pow2().sum();
        let recorded = kernel.history().last().unwrap() * x.t().dot(&x).mean().unwrap();
        prop_assert!((recorded / objective - 1.0).abs() < 1e-6);
    }
}

#[test]
fn the_contrast_lowers_the_energy_ratio() {
    let (x, is_target) = spectra(300, 1);
    let ratio = |contrast| {
        let fit = Knmf::new(12).fit_contrast(&x, &is_target, contrast).unwrap();
        energy_ratio(&fit.transform(&x).unwrap(), &is_target).unwrap()
    };
    for contrast in [Contrast::Total(0.3), Contrast::PerSample(0.3)] {
        let (with, without) = (ratio(contrast), ratio(Contrast::Total(0.0)));
        assert!(with < without - 0.01, "{contrast:?}: {with} against {without}");
    }
}

/// The published update for plain NMF is no gradient step, and does not lower that ratio.
#[test]
fn the_plain_contrast_perturbs_plain_nmf_in_proportion_to_alpha() {
    let (x, is_target) = spectra(300, 1);
    let options = Nmf::new(4).solver(Solver::Multiplicative).max_iterations(20);
    let plain = options.fit(&x).unwrap();
    let change = |alpha| {
        let fit = options.fit_contrast(&x, &is_target, Contrast::Total(alpha)).unwrap();
        (&fit.dictionary() - &plain.dictionary()).abs().sum()
    };
    assert_eq!(change(0.0), 0.0);
    assert!((change(2e-6) / change(1e-6) - 2.0).abs() < 0.01);
}

#[test]
fn a_callers_linear_kernels_give_the_same_fit() {
    let (x, is_target) = spectra(60, 2);
    let target = x.slice(s![..;3, ..]).t().dot(&x.slice(s![..;3, ..]));
    let given = Knmf::new(5).fit_kernels(&target, &(x.t().dot(&x) - &target), 0.1).unwrap();
    let linear = Knmf::new(5).fit_contrast(&x, &is_target, Contrast::Total(0.1)).unwrap();
    assert!((&given.weights() - &linear.weights()).abs().sum() < 1e-6);
}

#[test]
fn the_l1_terms_make_their_factors_sparser() {
    let x = spectra(80, 3).0;
    let small = |factor: &ArrayRef2<f64>| factor.iter().filter(|&&entry| entry < 1e-6).count();
    for solver in [Solver::Hals, Solver::Multiplicative] {
        let zeros = |beta| small(&Nmf::new(4).solver(solver).beta(beta).fit(&x).unwrap().sources());
        assert!(zeros(0.5) > zeros(0.0) + 20, "{solver:?}");
    }
    let zeros = |beta| small(&Knmf::new(4).beta(beta).fit(&x).unwrap().dictionary());
    assert!(zeros(0.5) > zeros(0.0));
}

#[test]
fn units_change_neither_the_dictionary_nor_the_stopping_point() {
    let (x, is_target) = spectra(60, 4);
    let plain = |unit: f64| Nmf::new(3).beta(0.01).fit(&(&x * unit)).unwrap();
    let kernel = |unit: f64| {
        Knmf::new(3).fit_contrast(&(&x * unit), &is_target, Contrast::Total(0.1)).unwrap()
    };
    for unit in [1e-26, 1e6] {
        assert_eq!(plain(unit).report().iterations, plain(1.0).report().iterations);
        assert!((&plain(unit).dictionary() - &plain(1.0).dictionary()).abs().sum() < 1e-6);
        assert_eq!(kernel(unit).report().iterations, kernel(1.0).report().iterations);
        assert!((&kernel(unit).weights() - &kernel(1.0).weights()).abs().sum() < 1e-6);
    }
}

#[test]
fn zeros_and_rows_that_sum_to_one_do_no_harm() {
    let mut x = normalise_channels(&spectra(60, 5).0, 12).unwrap();
    x.row_mut(7).fill(0.0);
    x.column_mut(2).fill(0.0);
    let zeros = Start::Given(Array2::from_shape_fn((12, 5), |(row, column)| {
        f64::from(u8::from(row == column))
    }));
    for start in [Start::Seeded(1), Start::Nndsvd, zeros] {
        for solver in [Solver::Hals, Solver::Multiplicative] {
            let fit = Nmf::new(5).solver(solver).start(start.clone()).fit(&x).unwrap();
            assert!(
                is_sound(&fit.sources())
                    && is_sound(&fit.dictionary())
                    && fit.report().iterations > 10
            );
            assert!(
                misfit(&x, &fit.sources(), &fit.dictionary()) < 0.03,
                "{solver:?} from {start:?}"
            );
        }
        let fit = Knmf::new(5).start(start.clone()).fit(&x).unwrap();
        assert!(is_sound(&fit.weights()) && fit.report().iterations > 10);
        assert!(misfit(&x, &fit.transform(&x).unwrap(), &fit.dictionary()) < 0.1, "{start:?}");
    }
}

#[test]
fn giving_up_and_diverging_are_reported() {
    let (x, is_target) = spectra(60, 6);
    assert_eq!(
        Nmf::new(3).max_iterations(2).fit(&x).unwrap().report().status,
        Status::IterationLimit
    );
    let wild = Contrast::Total(1e307);
    let (plain, kernel) = (
        Nmf::new(3).fit_contrast(&x, &is_target, wild).unwrap(),
        Knmf::new(3).fit_contrast(&x, &is_target, wild).unwrap(),
    );
    assert_eq!(
        (plain.report().status, kernel.report().status),
        (Status::Diverged, Status::Diverged)
    );
    assert!(is_sound(&plain.dictionary()) && is_sound(&kernel.weights()));
}

#[test]
fn features_follow_the_paper() {
    let normalised = normalise_channels(&array![[1.0, 3.0, 0.0, 0.0]], 2).unwrap();
    assert_eq!(normalised, array![[0.25, 0.75, 0.0, 0.0]]);
    assert_eq!(
        window_maxima(&array![[1.0, 5.0], [2.0, 4.0], [0.0, 1.0]], 2).unwrap(),
        array![[2.0, 5.0], [0.0, 1.0]]
    );
}

#[test]
fn bad_input_is_named() {
    let (mut x, _) = spectra(9, 7);
    assert_eq!(
        Knmf::new(2).fit_contrast(&x, &[false; 9], Contrast::Total(0.1)).unwrap_err(),
        Error::OneClass { targets: 0, rows: 9 }
    );
    assert!(Nmf::new(0).fit(&x).unwrap_err().to_string().contains("the rank"));
    assert_eq!(Nmf::new(2).fit(&(&x * 0.0)).unwrap_err(), Error::NoData);
    x[[3, 1]] = -2.0;
    assert_eq!(
        Nmf::new(2).fit(&x).unwrap_err(),
        Error::InvalidEntry { row: 3, column: 1, value: -2.0 }
    );
}

#[test]
fn stored_fits_of_version_1_open() {
    let matrix = r#"{"v":1,"dim":[2,1],"data":[0.5,0.5]}"#;
    let ending =
        r#""history":[1.0],"report":{"status":"iteration_limit","iterations":1,"certificate":1.0}"#;
    let stored = format!(
        r#"{{"format":"V1","dictionary":{matrix},"sources":{matrix},"threshold":0.5,{ending}}}"#
    );
    let plain: NmfFit = serde_json::from_str(&stored).unwrap();
    assert_eq!(
        (plain.transform(&array![[1.0, 3.0]]).unwrap(), serde_json::to_string(&plain).unwrap()),
        (array![[3.0]], stored)
    );
    let stored = format!(r#"{{"format":"V1","weights":{matrix},"dictionary":{matrix},{ending}}}"#);
    let kernel: KnmfFit = serde_json::from_str(&stored).unwrap();
    assert_eq!(
        (kernel.transform(&array![[1.0, 3.0]]).unwrap(), serde_json::to_string(&kernel).unwrap()),
        (array![[2.0]], stored)
    );
}

/// Five strong sources, and a weak one of which a target row has none.
fn with_a_weak_source() -> (Array2<f64>, Vec<bool>, Array2<f64>) {
    let mut patterns = uniform((6, 30), 3).powi(6);
    for mut pattern in patterns.outer_iter_mut() {
        pattern /= pattern.dot(&pattern).sqrt();
    }
    let is_target: Vec<_> = (0..6000).map(|row| row % 3 == 0).collect();
    let mut sources = uniform((6000, 6), 4);
    sources.column_mut(5).mapv_inplace(|size| 0.3 * size);
    sources.slice_mut(s![..;3, 5]).fill(0.0);
    (sources.dot(&patterns), is_target, patterns)
}

#[test]
fn the_contrast_of_means_always_descends_and_finds_what_plain_nmf_misses() {
    let (x, is_target, patterns) = with_a_weak_source();
    // The share of the weak pattern that the dictionary does not span.
    let missed = |alpha: f64| {
        let fit = Nmf::new(4).fit_mean_contrast(&x, &is_target, alpha).unwrap();
        assert!(falls(fit.history()) && fit.history().iter().all(|&objective| objective >= 0.0));
        assert!(is_sound(&fit.dictionary()) && is_sound(&fit.sources()));
        let basis = linalg_core::qr(&fit.dictionary()).unwrap().q;
        1.0 - patterns.row(5).dot(&basis).pow2().sum()
    };
    assert!(missed(0.0) > 0.4 && missed(1.0) < 0.1, "{} {}", missed(0.0), missed(1.0));
    assert!(Nmf::new(4).beta(0.1).fit_mean_contrast(&x, &is_target, 1.0).is_err());
}
