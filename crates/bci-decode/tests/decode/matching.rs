//! A signal's channels and rate find their places in a model.

use bci_signal::Recording;

use crate::simulated::*;
use crate::*;

fn renamed(recording: Recording, name: impl Fn(usize) -> String) -> Recording {
    described(recording, |row, channel| channel.name = name(row))
}

#[test]
fn a_subset_finds_its_places_among_channels_without_names() {
    let counted = |seed| renamed(session(seed), |row| format!("EEG {}", row + 1));
    let model = fitted("csp-lda", &counted(1), &[1, 2, 3, 5, 8], causal());
    let expected = model.predict_recording(counted(2)).unwrap();
    let others: [fn(usize) -> String; 3] =
        [|row| row.to_string(), |row| format!("EXG Channel {row}"), |row| NAMES[row].into()];
    for name in others {
        let found = model.predict_recording(renamed(session(2), name)).unwrap();
        assert_same_scores(&found, &expected);
        assert!(found.warnings()[0].contains("matched by order"));
    }
    let fewer = renamed(session(2).pick(&all_rows()[..10]).unwrap(), |row| row.to_string());
    assert_fails!(
        model.predict_recording(fewer),
        Error::UnnamedChannels { found: 10, expected: 12 }
    );
}

#[test]
fn made_up_row_numbers_are_not_taken_for_real_names() {
    let model =
        fitted("csp-lda", &renamed(session(1), |row| row.to_string()), &[1, 2, 3, 5], causal());
    let expected = model.predict_recording(renamed(session(2), |row| row.to_string())).unwrap();
    let from_one =
        model.predict_recording(renamed(session(2), |row| (row + 1).to_string())).unwrap();
    assert_same_scores(&from_one, &expected);
}

#[test]
fn channels_can_be_renamed() {
    let other =
        renamed(session(2), |row| if row < 4 { format!("X{row}") } else { NAMES[row].into() });
    assert_fails!(MODEL.predict_recording(other.clone()), Error::MissingChannels { missing, .. } if missing.len() == 4);
    let model =
        MODEL.clone().with_renamed_channels((0..4).map(|row| (format!("X{row}"), NAMES[row])));
    assert_same_scores(
        &model.predict_recording(other).unwrap(),
        &MODEL.predict_recording(session(2)).unwrap(),
    );
    assert_fails!(model.predict_recording(session(2)), Error::UnknownChannel { name, .. } if name == "X0");
}

#[test]
fn a_clocks_error_is_the_same_rate_and_another_rate_is_resampled() {
    let expected = MODEL.predict_recording(session(2)).unwrap();
    let fast_clock = MODEL.predict_recording(session(2).with_sample_rate(100.3)).unwrap();
    assert_same_scores(&fast_clock, &expected);
    assert_eq!(fast_clock.warnings(), [""; 0]);

    let faster = session(2).resample(256.0).unwrap();
    assert_decoded(&MODEL, &faster, &["so the signal is resampled"]);
    let offline = MODEL.predict_recording(faster.clone()).unwrap();
    assert_eq!(offline.samples()[1], 1280);
    let live =
        decisions(&play(&MODEL, bci_decode::StreamOptions::new().at_markers(), &faster, &[33], 0));
    for (decision, scores) in live.iter().zip(offline.scores().outer_iter()) {
        assert!((decision.scores[1] - scores[1]).abs() < 1e-6);
    }
    assert_fails!(
        MODEL.predict_recording(session(2).resample(50.0).unwrap()),
        Error::SampleRate { .. }
    );
}
