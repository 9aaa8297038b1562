//! Simulated trials of four classes.
#![allow(clippy::unwrap_used)]

use bci_classify::*;
use ndarray::{Array2, Array3, array, s};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// Thirty channels on a large baseline, each tuned to a direction; one shares a noise with all.
fn trials(count: usize, seed: u64) -> (Array3<f64>, Vec<usize>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut normal =
        |shape| Array3::from_shape_simple_fn(shape, || rng.sample::<f64, _>(StandardNormal));
    let response = Array3::from_shape_fn((count, 30, 8), |(trial, channel, time)| {
        let tuning = ((trial % 4) as f64 * std::f64::consts::FRAC_PI_2 - channel as f64).cos();
        6.0 + 0.6 * tuning * (time as f64 * 0.45).sin()
    });
    (
        response + normal((count, 30, 8)) + normal((count, 1, 8)) * 2.0,
        (0..count).map(|trial| trial % 4).collect(),
    )
}

/// A tie is a miss, or constant scores would be perfect.
fn accuracy(scores: &Array2<f64>, labels: &[usize]) -> f64 {
    let is_right = |&(trial, &label): &(usize, &usize)| {
        (0..scores.ncols())
            .all(|class| class == label || scores[[trial, class]] < scores[[trial, label]])
    };
    labels.iter().enumerate().filter(is_right).count() as f64 / labels.len() as f64
}

#[test]
fn kronecker_lda_needs_few_trials_and_survives_changed_gains() {
    let ((training, labels), (mut test, truth)) = (trials(32, 1), trials(400, 2));
    let flat = |trials: &Array3<f64>| trials.to_shape((trials.dim().0, 240)).unwrap().to_owned();
    let plain = accuracy(
        &Lda::new().fit(&flat(&training), &labels).unwrap().scores(&flat(&test)).unwrap(),
        &truth,
    );
    let with = |drift: f64, test: &Array3<f64>| {
        accuracy(
            &KroneckerLda::new()
                .gain_drift(drift)
                .fit(&training, &labels)
                .unwrap()
                .scores(test)
                .unwrap(),
            &truth,
        )
    };
    assert!(with(0.0, &test) > plain + 0.05, "{} against {plain}", with(0.0, &test));
    test.slice_mut(s![.., 3..;13, ..]).fill(0.0);
    test.slice_mut(s![.., ..;6, ..]).mapv_inplace(|value| 1.4 * value);
    assert!(
        with(0.2, &test) > with(0.0, &test) + 0.05,
        "{} against {}",
        with(0.2, &test),
        with(0.0, &test)
    );
}

#[test]
fn ecoc_finds_the_class_whose_channel_is_strongest() {
    let make = |seed| {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        Array3::from_shape_fn((100, 6, 40), |(trial, channel, _)| {
            rng.random_range(-1.0..1.0) * if channel == trial % 5 { 2.0 } else { 1.0 }
        })
    };
    let labels: Vec<usize> = (0..100).map(|trial| trial % 5).collect();
    for circular in [false, true] {
        let costs = CspEcoc::new()
            .circular(circular)
            .fit(&make(1), &labels)
            .unwrap()
            .costs(&make(2))
            .unwrap();
        assert!(accuracy(&-costs, &labels) > 0.95);
    }
}

#[test]
fn a_stored_kronecker_fit_of_version_1_opens() {
    let stored = r#"{"format":"V1","channels":1,"classifier":{"format":"V1","weights":{"v":1,"dim":[2,1],"data":[1.0,2.0]},"biases":{"v":1,"dim":[1],"data":[0.5]}}}"#;
    assert_eq!(
        serde_json::from_str::<KroneckerLdaFit>(stored)
            .unwrap()
            .scores(&array![[[3.0, 4.0]]])
            .unwrap(),
        array![[11.5]]
    );
}
