//! An ERP model as a detector of errors. The flashes' targets stand for the errors.

use bci_decode::ErrorDetector;

use crate::*;

fn detector(error_class: &str) -> Result<ErrorDetector, Error> {
    ErrorDetector::new(released("gauss-bayes"), error_class)
}

/// The model was fitted to classes of one size, so the odds before the evidence are even.
#[test]
fn its_probability_is_the_logistic_of_the_models_scores() {
    let (epochs, _) = flashes();
    let prediction = released("gauss-bayes").predict_epochs(&epochs).unwrap();
    let [of_first, of_second] =
        ["0", "1"].map(|class| detector(class).unwrap().probabilities(&epochs).unwrap());
    assert_eq!((of_first.len(), of_second.len()), (60, 60));
    for (trial, scores) in prediction.scores().outer_iter().enumerate() {
        let expected = 1.0 / (1.0 + (scores[0] - scores[1]).exp());
        assert!((of_second[trial] - expected).abs() < 1e-12);
        assert!((of_first[trial] + expected - 1.0).abs() < 1e-12);
    }
}

#[test]
fn calibration_mends_a_detector_that_has_the_wrong_sign() {
    let (epochs, is_error) = flashes();
    // The mean probability of errors, less that of the other trials. There are 30 of each.
    let separation = |detector: &ErrorDetector| {
        let probabilities = detector.probabilities(&epochs).unwrap();
        let signed = probabilities.iter().zip(&is_error).map(|(&p, &is)| if is { p } else { -p });
        signed.sum::<f64>() / 30.0
    };
    let reversed = detector("0").unwrap();
    assert!(separation(&reversed) < -0.03);
    assert!(separation(&reversed.calibrate(&epochs, &is_error).unwrap()) > 0.03);
}

#[test]
fn an_unknown_class_and_unusable_labels_are_refused() {
    assert_fails!(detector("error"), Error::WrongCall(text) if text.ends_with("only: 0, 1"));
    let (epochs, is_error) = flashes();
    for labels in [&is_error[1..], &[true; 60]] {
        assert!(detector("1").unwrap().calibrate(&epochs, labels).is_err());
    }
}
