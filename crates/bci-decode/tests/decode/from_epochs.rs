//! A model of trials that another program filtered and cut decodes the raw signal.

use bci_decode::internal::BeforeCutting;
use bci_decode::{Output, StreamOptions};
use bci_signal::{Band, Filter, Phase, Recording};
use ndarray::{Axis, s};

use crate::simulated::*;
use crate::*;

fn filtered(mut recording: Recording) -> Recording {
    let filter = Filter::butterworth(8, Band::Pass(7.0, 33.0), RATE).unwrap();
    recording.filter(&filter, Phase::Zero).unwrap();
    recording
}

fn model(recording: &Recording, band: Option<[f64; 2]>) -> Model {
    let stated = BeforeCutting { band, ..BeforeCutting::default() };
    fitted_to_trials(trials(recording, WINDOW), labels(recording), stated)
}

#[test]
fn a_raw_signal_gets_the_band_that_the_trials_state_or_show() {
    let training = filtered(session(1));
    assert_decoded(
        &model(&training, Some([8.0, 30.0])),
        &session(2),
        &["8.0-30.0 Hz, as the training trials were"],
    );
    assert_decoded(
        &model(&training, None),
        &session(2),
        &["as guessed from the training trials' spectrum"],
    );
}

#[test]
fn a_signal_that_is_filtered_already_stays_as_it_is() {
    let model = model(&filtered(session(1)), Some([8.0, 30.0]));
    let test = filtered(session(2));
    assert_decoded(&model, &test, &[]);
    assert_same_scores(
        &model.predict_recording(test.clone()).unwrap(),
        &model.predict_epochs(&trials(&test, WINDOW)).unwrap(),
    );
}

#[test]
fn unfiltered_trials_are_filtered() {
    for model in [MODEL.clone(), model(&filtered(session(1)), Some([8.0, 30.0]))] {
        let prediction = model.predict_epochs(&trials(&session(2), WINDOW)).unwrap();
        assert!(accuracy(&prediction.classes()) > 0.85);
        assert!(
            matches!(prediction.warnings(), [only] if only.contains("is filtered")),
            "{prediction:?}"
        );
    }
}

#[test]
fn a_baseline_that_the_trials_show_is_subtracted() {
    let with_baseline = |seed| {
        let data = trials(&session(seed), [-0.2, 2.0]).data().to_owned();
        let means = data.slice(s![.., .., ..21]).mean_axis(Axis(2)).unwrap().insert_axis(Axis(2));
        Epochs::with_channels(data - means, RATE, -0.2, session(seed).channels().into()).unwrap()
    };
    let model = fitted_to_trials(with_baseline(1), labels(&session(1)), BeforeCutting::default());
    assert_eq!(model.description().source.before_cutting.baseline, Some([-0.2, 0.0]));
    assert_same_scores(
        &model.predict_recording(session(2)).unwrap(),
        &model.predict_epochs(&with_baseline(2)).unwrap(),
    );
}

#[test]
fn a_removed_component_cannot_be_repeated_and_is_refused() {
    let cleaned = |seed| {
        changed(&filtered(session(seed)), |data| {
            let pattern = noise((12, 1), 5);
            *data -= &(pattern.dot(&pattern.t().dot(data)) / pattern.pow2().sum());
        })
    };
    let model = model(&cleaned(1), Some([8.0, 30.0]));
    assert!(model.predict_recording(cleaned(2)).is_ok());
    assert_fails!(model.predict_recording(session(2)), Error::ComponentsRemoved { count: 1 });
    let live = play(&model, StreamOptions::new().at_markers(), &session(2), &[50], 0);
    assert_eq!(
        live.iter().filter(|output| matches!(output, Output::Skipped { .. })).count(),
        TRIALS
    );
    assert!(warnings(&live)[0].contains("ICA"));
}

#[test]
fn a_band_that_the_signal_lacks_is_told() {
    let mut narrow = session(2);
    narrow
        .filter(&Filter::butterworth(8, Band::HighPass(16.0), RATE).unwrap(), Phase::Zero)
        .unwrap();
    let prediction = MODEL.predict_recording(narrow).unwrap();
    assert!(
        prediction.warnings().iter().any(|text| text.contains("filtered otherwise")),
        "{:?}",
        prediction.warnings()
    );
}
