//! A signal that differs from training is repaired, and that is told once.

use bci_decode::StreamOptions;
use bci_decode::internal::{Name, Preprocess};
use ndarray::{Array2, Axis, s};

use crate::simulated::*;

fn with_noise(data: &mut Array2<f64>, row: usize, from: usize) {
    let mut part = data.slice_mut(s![row, from..]);
    part += &(6e-4 * noise((1, part.len()), 7)).row(0);
}

fn average_referenced(data: &mut Array2<f64>) {
    let mean = data.mean_axis(Axis(0)).unwrap();
    *data -= &mean;
}

#[test]
fn an_unchanged_signal_gets_no_warning() {
    for seed in 2..6 {
        assert_decoded(&MODEL, &session(seed), &[]);
    }
}

#[test]
fn a_gain_is_rescaled() {
    for (gain, told) in
        [(1.0 / 24.0, "times smaller"), (4.0, "times its size"), (24.0, "times its size")]
    {
        assert_decoded(&MODEL, &changed(&session(2), |data| *data *= gain), &[told]);
    }
}

#[test]
fn another_unit_gives_the_very_same_scores() {
    let in_microvolts =
        described(changed(&session(2), |data| *data *= 1e6), |_, channel| channel.unit = None);
    let expected = MODEL.predict_recording(session(2)).unwrap();
    let guessed = MODEL.predict_recording(in_microvolts.clone()).unwrap();
    assert_same_scores(&guessed, &expected);
    assert!(guessed.warnings()[0].contains("about 1e6 times its size in training"));
    let stated =
        MODEL.clone().with_signal_unit("uV").unwrap().predict_recording(in_microvolts).unwrap();
    assert_same_scores(&stated, &expected);
    assert_eq!(stated.warnings(), [""; 0]);
}

#[test]
fn a_noisy_dead_marked_or_missing_channel_is_predicted() {
    let sound = session(2);
    let noisy = changed(&sound, |data| with_noise(data, 1, 0));
    assert_decoded(&MODEL, &noisy, &["C3 is noisy"]);
    assert_decoded(&MODEL, &changed(&sound, |data| data.row_mut(1).fill(0.0)), &["C3 is dead"]);
    assert_decoded(
        &MODEL,
        &described(noisy, |row, channel| channel.bad = row == 1),
        &["C3 is marked as bad"],
    );
    assert_decoded(&MODEL, &sound.pick(&all_rows()[1..]).unwrap(), &["Fz is missing"]);
}

#[test]
fn a_loose_channel_of_the_usual_size_is_found_by_the_others() {
    let loose = changed(&session(2), |data| data.row_mut(3).assign(&session(9).data().row(3)));
    let warnings = MODEL.predict_recording(loose).unwrap().warnings().to_vec();
    assert!(warnings.len() == 1 && warnings[0].contains("C4 is noisy or loose"), "{warnings:?}");
}

#[test]
fn a_channel_that_fails_part_way_changes_no_earlier_score() {
    let failing = changed(&session(2), |data| with_noise(data, 1, 6200));
    assert_decoded(&MODEL, &failing, &["C3 is noisy"]);
    let [found, expected] =
        [failing, session(2)].map(|recording| MODEL.predict_recording(recording).unwrap());
    assert_eq!(found.scores().slice(s![..20, ..]), expected.scores().slice(s![..20, ..]));
}

#[test]
fn a_noisy_channel_is_named_through_the_models_own_average_reference() {
    let steps = Preprocess { reference: vec![Name::new("average")], ..causal() };
    let model = fitted("imagery", &session(1), &all_rows(), steps);
    assert_decoded(&model, &changed(&session(2), |data| with_noise(data, 1, 0)), &["C3 is noisy"]);
    assert_decoded(&model, &changed(&session(2), average_referenced), &[]);
}

#[test]
fn another_reference_is_undone() {
    assert_decoded(
        &MODEL,
        &changed(&session(2), average_referenced),
        &["reference is the average"],
    );
    let linked = changed(&session(2), |data| {
        let mean = (&data.row(5) + &data.row(7)) / 2.0;
        *data -= &mean;
    });
    assert_decoded(&MODEL, &linked, &["the mean of PO7 and PO8"]);

    let of_average =
        fitted("imagery", &changed(&session(1), average_referenced), &all_rows(), causal());
    assert_decoded(&of_average, &session(2), &["in training it was the average"]);
}

#[test]
fn channels_in_another_order_are_told() {
    // The others predict a channel well only where its own noise is low, as on a dense cap.
    let model = fitted("csp-lda", &session_with_noise(1, 0.1), &all_rows(), causal());
    let shuffled = changed(&session_with_noise(2, 0.1), |data| {
        let order: Vec<usize> = (0..data.nrows()).map(|row| row * 7 % data.nrows()).collect();
        *data = data.select(Axis(0), &order);
    });
    let prediction = model.predict_recording(shuffled).unwrap();
    let is_told = prediction.warnings().iter().any(|text| text.contains("do not go together"));
    assert!(is_told, "{:?}", prediction.warnings());
}

#[test]
fn decisions_that_are_all_of_one_class_are_told_unless_the_labels_are_too() {
    let recording = session(2);
    let of_left = recording.events().iter().filter(|event| event.label == "left");
    let twice = |event: &bci_signal::Event| {
        [0, 20].map(|later| bci_signal::Event::new(event.sample + later, "left"))
    };
    let mut events: Vec<_> = of_left.flat_map(twice).collect();
    let is_told = |events: &[bci_signal::Event]| {
        let prediction =
            MODEL.predict_recording(recording.clone().with_events(events.into()).unwrap());
        prediction.unwrap().warnings().iter().any(|text| text.contains("decisions are left"))
    };
    assert!(!is_told(&events));
    for event in &mut events {
        event.label = "n/a".into();
    }
    assert!(is_told(&events));
}

#[test]
fn a_live_decision_uses_no_later_sample() {
    let options = StreamOptions::new().every(0.5);
    let early = changed(&session(2), |data| *data *= 4.0);
    let late = changed(&early, |data| with_noise(data, 2, 6000));
    let [first, second] = [early, late]
        .map(|recording| decisions(&play(&MODEL, options.clone(), &recording, &[700], 0)));
    let before = first.partition_point(|decision| decision.end <= 6000);
    assert!(
        before > 100 && first[..before] == second[..before] && first[before..] != second[before..]
    );
}
