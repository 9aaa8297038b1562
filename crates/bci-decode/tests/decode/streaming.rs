//! A stream gives the scores of the whole recording, however it is fed.

use std::sync::LazyLock;

use bci_decode::internal::{Name, Preprocess};
use bci_decode::{Decision, Output, Prediction, Stream, StreamOptions};
use bci_signal::Recording;
use ndarray::Array2;
use proptest::prelude::*;

use crate::simulated::*;
use crate::*;

/// On three channels out of order, with Oz as their reference.
static MODELS: LazyLock<[Model; 2]> = LazyLock::new(|| {
    let steps = Preprocess { reference: vec![Name::new("Oz")], notch: Some(40.0), ..causal() };
    ["erp", "imagery"].map(|pipeline| fitted(pipeline, &session(1), &[4, 0, 2], steps.clone()))
});
static RECORDING: LazyLock<Recording> =
    LazyLock::new(|| session(2).with_breaks(vec![700]).unwrap());

#[track_caller]
fn assert_equal(streamed: &[Decision], offline: &Prediction) {
    assert!(streamed.len() > 30);
    assert!(
        streamed.iter().map(|decision| decision.sample as usize).eq(offline.samples().to_vec())
    );
    let scores = Array2::from_shape_fn(offline.scores().dim(), |(trial, class)| {
        streamed[trial].scores[class]
    });
    assert!((scores - offline.scores()).iter().all(|difference| difference.abs() < 1e-9));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn streamed_scores_equal_offline_ones_for_any_chunking(
        chunks in prop::collection::vec(prop_oneof![0..4usize, 1..1000usize], 0..9),
        delay in -300..200i64,
        step in 10..100u32,
    ) {
        let [erp, imagery] = &*MODELS;
        let chunks = [chunks, vec![1]].concat();
        let streamed = decisions(&play(erp, StreamOptions::new(), &RECORDING, &chunks, delay));
        assert_equal(&streamed, &erp.predict_recording(RECORDING.clone()).unwrap());
        let seconds = f64::from(step) / RATE;
        let streamed = decisions(&play(imagery, StreamOptions::new().every(seconds), &RECORDING, &chunks, delay));
        assert_equal(&streamed, &imagery.predict_windows(RECORDING.clone(), seconds).unwrap());
    }
}

#[test]
fn it_recovers_after_a_sample_that_is_not_finite() {
    let spoilt = changed(&session(2), |data| data[[6, 600]] = f64::NAN);
    let outputs = play(&MODELS[0], StreamOptions::new(), &spoilt, &[7], 0);
    assert!(warnings(&outputs)[0].contains("Oz is not finite at sample 600"));
    let skipped = outputs.iter().filter(|output| matches!(output, Output::Skipped { .. })).count();
    let offline =
        MODELS[0].predict_recording(session(2).with_breaks(vec![600, 601]).unwrap()).unwrap();
    assert_eq!((skipped, offline.samples().len()), (1, TRIALS - 1));
    assert_equal(&decisions(&outputs), &offline);
}

#[test]
fn lost_samples_are_counted_and_a_marker_too_late_is_skipped() {
    let mut stream = Stream::new(MODELS[0].clone(), &StreamOptions::new().channels(NAMES)).unwrap();
    stream.push(&RECORDING.data()).unwrap();
    let late = stream.mark(300, "late");
    assert!(matches!(&late[..], [Output::Skipped { reason, .. }] if reason.contains("too old")));
    let resumed = stream.position() + 1000;
    stream.skip(1000);
    stream.mark(resumed + 5, "after");
    let found = decisions(&stream.push(&RECORDING.data()).unwrap());
    assert_eq!((found.len(), found[0].end), (1, resumed + 255));
}

#[test]
fn smoothing_is_an_exponential_mean_of_earlier_windows() {
    let scores = |options: StreamOptions| -> Vec<f64> {
        let decided = decisions(&play(&MODELS[1], options.every(0.2), &RECORDING, &[9], 0));
        decided.iter().map(|decision| decision.scores[1]).collect()
    };
    let plain = scores(StreamOptions::new());
    let smooth = scores(StreamOptions::new().smoothing(0.2 / 2f64.ln()));
    assert!((smooth[2] - (plain[0] + plain[1] + 2.0 * plain[2]) / 4.0).abs() < 1e-12);
}
