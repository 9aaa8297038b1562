//! Reference values are scikit-learn 1.9's output for the features that `probe` makes.
#![allow(clippy::unwrap_used)]

use bci_classify::*;
use ndarray::{Array2, Axis, array, concatenate};

fn probe(trials: usize, features: usize) -> (Array2<f64>, Vec<usize>) {
    let features = Array2::from_shape_fn((trials, features), |(i, j)| {
        let (i, j) = (i as f64, j as f64);
        (1.0 + i * i * 0.7 + j * i * 0.3).sin() + (i * 1.3).cos() * (j + 1.0) * 0.5
    });
    (features, (0..trials).map(|trial| usize::from(trial % 3 == 0)).collect())
}

fn log_odds(model: &LinearClassifier, features: &Array2<f64>) -> ndarray::Array1<f64> {
    let scores = model.scores(features).unwrap();
    &scores.column(1) - &scores.column(0)
}

#[test]
fn ledoit_wolf_matches_scikit_learn() {
    for unit in [1e-13, 1.0] {
        let covariance =
            shrunk_covariance(&(probe(30, 5).0 * unit), Shrinkage::LedoitWolf).unwrap();
        assert!((covariance[[0, 0]] / (unit * unit) - 0.699602328966).abs() < 1e-10);
        assert!((covariance[[1, 4]] / (unit * unit) - 1.446508837769).abs() < 1e-10);
    }
}

#[test]
fn plain_lda_matches_scikit_learn_despite_flat_and_repeated_features() {
    let (features, labels) = probe(30, 5);
    let padded = concatenate![Axis(1), features, Array2::from_elem((30, 1), 0.1), features];
    let lda = Lda::new().shrinkage(Shrinkage::Fixed(0.0)).priors(Priors::Empirical);
    for features in [features * 1e-13, padded] {
        let odds = log_odds(&lda.fit(&features, &labels).unwrap(), &features);
        for (found, expected) in odds.iter().zip([0.078372982385, 0.707287650924, -2.903504121829])
        {
            assert!((found - expected).abs() < 1e-5, "{found} is not {expected}");
        }
    }
}

#[test]
fn the_wide_form_agrees_with_the_tall_one() {
    // Repeating every trial changes no mean or covariance, but makes the matrix tall.
    let (wide, labels) = probe(20, 33);
    let tall = concatenate![Axis(0), wide, wide];
    let lda = Lda::new().shrinkage(Shrinkage::Fixed(0.2));
    let from_wide = log_odds(&lda.fit(&wide, &labels).unwrap(), &wide);
    let from_tall = log_odds(&lda.fit(&tall, &labels.repeat(2)).unwrap(), &wide);
    assert!((from_wide - from_tall).abs().sum() < 1e-9);
}

#[test]
fn bad_input_is_named() {
    let (mut features, labels) = probe(6, 2);
    let fit =
        |features: &Array2<f64>, labels: &[usize]| Lda::new().fit(features, labels).unwrap_err();
    assert_eq!(fit(&features, &[0; 6]), Error::MissingClass { class: 1 });
    assert_eq!(fit(&features, &[0, 1, 0, 1, 0, usize::MAX]), Error::MissingClass { class: 2 });
    assert_eq!(fit(&Array2::ones((6, 2)), &labels), Error::NoVariance);
    features[[4, 1]] = f64::INFINITY;
    assert_eq!(fit(&features, &labels).to_string(), "the data hold inf at index [4, 1]");
}

#[test]
fn a_stored_classifier_of_version_1_opens() {
    let stored = r#"{"format":"V1","weights":{"v":1,"dim":[1,2],"data":[-1.0,1.0]},"biases":{"v":1,"dim":[2],"data":[0.5,0.0]}}"#;
    let model: LinearClassifier = serde_json::from_str(stored).unwrap();
    assert_eq!(model.predict(&array![[0.2], [0.3]]).unwrap(), [0, 1]);
    assert_eq!(serde_json::to_string(&model).unwrap(), stored);
}

#[test]
fn the_adaptive_decoder_takes_the_stated_gradient_step() {
    let features = ndarray::array![[-1.0, 5.0], [-0.5, 5.0], [0.5, 5.0], [1.0, 5.0]];
    let start = AdaptiveLinear::new().step(0.5).fit(&features, &[0, 0, 1, 1]).unwrap();
    let trial = ndarray::array![0.7, 9.0];
    let chance = |fit: &AdaptiveLinearFit| fit.probabilities(&trial).unwrap()[1];
    let logit = |fit: &AdaptiveLinearFit| (chance(fit) / (1.0 - chance(fit))).ln();
    for error in [0.0, 0.3, 1.0] {
        let mut fit = start.clone();
        fit.learn(&trial, error).unwrap();
        // Both classes' scores move by half their residual, in opposite directions.
        assert!((logit(&fit) - logit(&start) - (1.0 - error - chance(&start))).abs() < 1e-12);
    }
    assert!(
        start.clone().learn(&trial, 1.5).is_err() && start.predict(&ndarray::array![1.0]).is_err()
    );
}
