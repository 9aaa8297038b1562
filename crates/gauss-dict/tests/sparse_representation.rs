//! The published classifier, on simulated trials.
#![allow(clippy::unwrap_used)]

use gauss_dict::*;
use ndarray::{Array3, s};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// White noise; targets add a late wave that is largest on channel 3, the others an early one.
fn trials(count: usize, seed: u64) -> (Array3<f64>, Vec<bool>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let labels: Vec<bool> = (0..count).map(|trial| trial % 4 == 0).collect();
    let data = Array3::from_shape_fn((count, 5, 40), |(trial, channel, sample)| {
        let (height, centre) = if labels[trial] { (1.5, 22.0) } else { (0.7, 13.0) };
        let exponent =
            ((sample as f64 - centre) / 3.0).powi(2) + ((channel as f64 - 3.2) / 2.5).powi(2);
        height * (-exponent).exp() + rng.sample::<f64, _>(StandardNormal)
    });
    (data, labels)
}

fn timing() -> Timing {
    Timing::new(50.0, 0.0)
}

#[test]
fn the_fit_recovers_a_planted_element_in_any_unit() {
    for unit in [1e-13, 1.0, 1e6] {
        let planted = [0.1 * unit, 2.0 * unit, 30.0, 2.0, 9.0, 3.0, -unit, 70.0, 6.0, 12.0, 2.5];
        let (fitted, report) =
            TwoGaussians::fit(&TwoGaussians::new(planted).render(10, 104)).unwrap();
        assert!(report.certificate < 1e-6, "{report:?}");
        for (found, planted) in fitted.parameters().into_iter().zip(planted) {
            assert!((found / planted - 1.0).abs() < 1e-4, "{fitted:?}");
        }
    }
}

#[test]
fn the_dictionary_obeys_the_paper() {
    let (data, labels) = trials(200, 1);
    let fit = GaussSrc::new()
        .averages(2, 2)
        .coherence_limits(&[0.95])
        .fit(&data, &labels, timing())
        .unwrap();
    assert_eq!(fit.channel_order()[0], 3);
    let dictionary = fit.dictionary();
    let half = dictionary.ncols() / 2;
    assert_eq!((dictionary.nrows(), dictionary.ncols() % 2), (5 * 21, 0));
    assert!(half > 3);
    for class in [dictionary.slice(s![.., ..half]), dictionary.slice(s![.., half..])] {
        for ((row, column), product) in class.t().dot(&class).indexed_iter() {
            assert!(if row == column {
                (product - 1.0).abs() < 1e-12
            } else {
                product.abs() <= 0.95
            });
        }
    }
}

#[test]
fn scores_are_differences_of_class_residuals() {
    let (data, labels) = trials(120, 2);
    let fit = GaussSrc::new().fit(&data, &labels, timing()).unwrap();
    let (dictionary, scores) = (fit.dictionary(), fit.scores(&data).unwrap());
    let half = dictionary.ncols() / 2;
    let solver = l1ls::Lasso::new().solver(l1ls::Solver::InteriorPoint).tolerance(1e-10);
    for (y, score) in fit.templates(&data).unwrap().rows().into_iter().zip(scores).take(10) {
        let x = solver.fit(dictionary, &y, fit.lambda()).unwrap().coefficients();
        let residual = |part: std::ops::Range<usize>| {
            (&y - dictionary.slice(s![.., part.clone()]).dot(&x.slice(s![part])))
                .pow2()
                .sum()
                .sqrt()
        };
        assert!((residual(0..half) - residual(half..2 * half) - score).abs() < 1e-5);
    }
}

#[test]
fn new_trials_are_classified_alike_in_any_unit() {
    let ((training, labels), (test, truth)) = (trials(200, 3), trials(200, 4));
    for nonnegative in [false, true] {
        let classify = |unit: f64| {
            let fit = GaussSrc::new().nonnegative(nonnegative).fit(
                &(&training * unit),
                &labels,
                timing(),
            );
            fit.unwrap().scores(&(&test * unit)).unwrap().mapv(|score| score > 0.0)
        };
        let predicted = classify(1.0);
        assert!(predicted.iter().zip(&truth).filter(|(a, b)| a == b).count() > 140);
        assert_eq!(predicted, classify(1e-13));
    }
}

#[test]
fn bad_input_is_named() {
    let (data, labels) = trials(20, 5);
    let message = |data: &Array3<f64>, labels: &[bool], timing| {
        GaussSrc::new().fit(data, labels, timing).unwrap_err().to_string()
    };
    assert!(message(&data, &[false; 20], timing()).contains("0 target trials"));
    assert!(message(&data, &labels, Timing::new(50.0, 2.0)).contains("0.2 to 0.6 s"));
    assert!(message(&(&data * 0.0), &labels, timing()).contains("do not vary"));
    let fit = GaussSrc::new().fit(&data, &labels, timing()).unwrap();
    assert!(
        fit.scores(&data.slice(s![.., ..4, ..])).unwrap_err().to_string().contains("4 channels")
    );
}

#[test]
fn a_stored_model_of_version_1_opens() {
    let stored = r#"{"format":"V1","templating":{"channel_order":[0],"samples":3,"crop":{"start":0,"end":3}},"dictionary":{"v":1,"dim":[3,2],"data":[1.0,0.0,0.0,0.0,0.0,1.0]},"nonnegative":true,"lambda":0.25,"coherence_limit":0.9}"#;
    let fit: GaussSrcFit = serde_json::from_str(stored).unwrap();
    assert!((fit.scores(&ndarray::array![[[0.0, 0.0, 2.0]]]).unwrap()[0] - 0.75).abs() < 1e-9);
    assert_eq!(serde_json::to_string(&fit).unwrap(), stored);
}
