//! Reference values are those of pyRiemann 0.12 and scikit-learn 1.9.
#![allow(clippy::unwrap_used)]

mod common;

use bci_classify::*;
use common::*;
use ndarray::{Array3, Axis, concatenate, s};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

#[test]
fn csp_tangent_space_and_logistic_regression_match_pyriemann() {
    for unit in [1.0, 1e-13] {
        let (trials, labels) = probe();
        let covariances = trial_covariances(&(trials * unit).view(), Shrinkage::Oas).unwrap();
        assert_starts_with(&(&covariances / (unit * unit)), &[0.75184229, 0.25962304], 1e-7);
        let powers = Csp::new()
            .filters(2)
            .fit(&covariances, &labels)
            .unwrap()
            .transform(&covariances)
            .unwrap();
        // The filters' scale is a convention, which differences between trials do not depend on.
        assert_starts_with(
            &(&powers.row(0) - &powers.row(1)),
            &[-0.33546967 + 1.00609694, -0.7590621 + 0.9725192],
            1e-6,
        );

        let space = TangentSpace::new().fit(&covariances).unwrap();
        assert!(space.report().converged());
        let vectors = space.transform(&covariances).unwrap();
        assert_starts_with(
            &vectors.pow2().sum_axis(Axis(1)).sqrt(),
            &[0.69881439, 0.57022223, 0.31698603],
            1e-4,
        );
        let (binary, report) = LogisticRegression::new().fit(&vectors, &labels).unwrap();
        assert!(report.converged());
        assert_starts_with(
            &log_odds(&binary.scores(&vectors).unwrap()),
            &[0.12255625, -1.27276368, -1.34392976],
            1e-4,
        );
        let thirds: Vec<usize> = (0..24).map(|trial| trial % 3).collect();
        let scores =
            LogisticRegression::new().fit(&vectors, &thirds).unwrap().0.scores(&vectors).unwrap();
        assert_starts_with(&(&scores - scores[[0, 0]]), &[0.0, -0.89487755, -1.14464144], 1e-4);
    }
}

#[test]
fn flat_repeated_and_dependent_channels_change_nothing() {
    let (trials, labels) = probe();
    let first = trials.slice(s![.., ..1, ..]);
    let padded = concatenate![
        Axis(1),
        trials,
        first,
        &first * 0.0,
        -trials.sum_axis(Axis(1)).insert_axis(Axis(1))
    ];
    let outputs = |trials: &Array3<f64>| {
        let covariances = trial_covariances(trials, Shrinkage::Fixed(0.0)).unwrap();
        let vectors =
            TangentSpace::new().fit(&covariances).unwrap().transform(&covariances).unwrap();
        let powers =
            Csp::new().fit(&covariances, &labels).unwrap().transform(&covariances).unwrap();
        let scores =
            LowRankTangent::new().fit(&covariances, &labels).unwrap().scores(&covariances).unwrap();
        concatenate![Axis(1), vectors.dot(&vectors.t()), powers, scores]
    };
    assert!((outputs(&trials) - outputs(&padded)).iter().all(|difference| difference.abs() < 1e-6));
}

/// Simulated white noise on 40 channels; each class doubles the amplitude of one of them.
fn one_source_a_class(count: usize, samples: usize, seed: u64) -> (Array3<f64>, Vec<usize>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let trials = Array3::from_shape_fn((count, 40, samples), |(trial, channel, _)| {
        rng.sample::<f64, _>(StandardNormal) * if channel == trial % 3 { 1.35 } else { 1.0 }
    });
    (
        trial_covariances(&trials, Shrinkage::Fixed(0.01)).unwrap(),
        (0..count).map(|trial| trial % 3).collect(),
    )
}

#[test]
fn shrinking_the_rank_beats_plain_regression_on_few_trials() {
    let ((training, labels), (test, truth)) =
        (one_source_a_class(30, 120, 1), one_source_a_class(150, 120, 2));
    let hits = |scores: ndarray::Array2<f64>| {
        // A tie is a miss, or constant scores would be perfect.
        let is_right = |&(trial, &label): &(usize, &usize)| {
            (0..scores.ncols())
                .all(|class| class == label || scores[[trial, class]] < scores[[trial, label]])
        };
        truth.iter().enumerate().filter(is_right).count()
    };
    let low_rank =
        hits(LowRankTangent::new().fit(&training, &labels).unwrap().scores(&test).unwrap());
    let space = TangentSpace::new().fit(&training).unwrap();
    let plain =
        LogisticRegression::new().fit(&space.transform(&training).unwrap(), &labels).unwrap().0;
    let plain = hits(plain.scores(&space.transform(&test).unwrap()).unwrap());
    assert!(low_rank > plain + 5, "{low_rank} against {plain}");
}

#[test]
fn more_channels_than_samples_give_finite_features() {
    let (trials, labels) = probe();
    let covariances =
        trial_covariances(&trials.slice(s![.., .., ..3]), Shrinkage::Fixed(0.0)).unwrap();
    let vectors = TangentSpace::new().fit(&covariances).unwrap().transform(&covariances).unwrap();
    let powers = Csp::new().fit(&covariances, &labels).unwrap().transform(&covariances).unwrap();
    assert!(vectors.iter().chain(&powers).all(|value| value.is_finite()));
}

#[test]
fn stored_fits_of_version_1_open() {
    let one = r#"{"v":1,"dim":[1,1],"data":[1.0]}"#;
    let covariance = Array3::from_elem((1, 1, 1), std::f64::consts::E);
    let csp: CspFit =
        serde_json::from_str(&format!(r#"{{"format":"V1","filters":{one}}}"#)).unwrap();
    assert_starts_with(&csp.transform(&covariance).unwrap(), &[1.0], 1e-12);
    let space = format!(
        r#"{{"format":"V1","whitener":{one},"floor":0.0,"report":{{"status":"converged","iterations":1,"certificate":0.0}}}}"#
    );
    assert_starts_with(
        &serde_json::from_str::<TangentSpaceFit>(&space).unwrap().transform(&covariance).unwrap(),
        &[1.0],
        1e-12,
    );
    let classifier =
        format!(r#"{{"format":"V1","weights":{one},"biases":{{"v":1,"dim":[1],"data":[2.0]}}}}"#);
    let low_rank: LowRankTangentFit = serde_json::from_str(&format!(
        r#"{{"format":"V1","space":{space},"classifier":{classifier}}}"#
    ))
    .unwrap();
    assert_starts_with(&low_rank.scores(&covariance).unwrap(), &[3.0], 1e-12);
}
