//! Built-in, custom and tuned pipelines, fitted with no evaluation around them.

use bci_decode::internal::{mean_auc, pipelines};
use bci_decode::{Pipeline, Training};
use ndarray::Array2;

use crate::*;

/// 40 trials of one run, whose classes are well apart.
fn training() -> Training {
    let (epochs, is_second) = frozen_trials("models-v1/trials.npz");
    simulated::training(epochs, is_second.into_iter().map(usize::from).collect())
}

/// Gives every trial this score for each of so many classes.
fn constant(score: f64, classes: usize) -> Pipeline {
    Pipeline::custom("constant", move |_| {
        Ok(move |test: &Epochs| Ok(Array2::from_elem((test.len(), classes), score)))
    })
}

/// On the training trials.
fn scores(pipeline: &Pipeline) -> Result<Array2<f64>, Error> {
    let training = training();
    let fitted = pipeline.fit_training(&training);
    let scores = fitted.and_then(|fitted| fitted.scores(training.epochs(), 2));
    scores.map_err(bci_decode::internal::public)
}

#[test]
fn every_listed_name_is_built_in_and_another_gets_the_list() {
    for name in pipelines::names() {
        assert_eq!(Pipeline::built_in(name).unwrap().name(), name);
    }
    assert_fails!(
        Pipeline::built_in("lda"),
        Error::UnknownPipeline { name, known } if name == "lda" && known.contains(&"slda")
    );
}

#[test]
fn the_recommended_pipelines_learn() {
    for name in ["erp", "imagery", "direction"] {
        let scores = scores(&Pipeline::built_in(name).unwrap()).unwrap();
        assert!(mean_auc(&scores, training().labels()) > 0.9, "{name}");
    }
}

#[test]
fn a_custom_pipelines_faults_are_errors() {
    assert_eq!(scores(&constant(1.0, 2)).unwrap(), Array2::<f64>::ones((40, 2)));
    assert_fails!(scores(&constant(f64::NAN, 2)), Error::ScoresNotFinite);
    assert_fails!(
        scores(&constant(0.0, 3)),
        Error::ScoresShape { found: (40, 3), expected: (40, 2) }
    );
    let panics = Pipeline::custom("panics", |training| {
        let classes = training.labels()[999];
        Ok(move |test: &Epochs| Ok(Array2::zeros((test.len(), classes))))
    });
    assert_fails!(scores(&panics), Error::Panicked { message } if message.contains("999"));
}

#[test]
fn tuning_passes_over_failures_and_takes_the_best() {
    let best = Pipeline::built_in("csp-lda").unwrap();
    let tuned = Pipeline::tuned("tuned", [constant(0.0, 3), constant(0.0, 2), best.clone()]);
    assert_eq!(tuned.fit_training(&training()).unwrap().chosen.as_deref(), Some("csp-lda"));
    assert_eq!(scores(&tuned).unwrap(), scores(&best).unwrap());
}
