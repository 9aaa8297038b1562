//! Bad files and unsuitable signals give errors that a caller can match.

use bci_decode::{Stream, StreamOptions};
use bci_signal::Recording;
use ndarray::{Array2, s};

use crate::*;

fn load(bytes: &[u8]) -> Result<Model, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("changed.model");
    std::fs::write(&path, bytes).unwrap();
    Model::load(path)
}

fn model_bytes() -> Vec<u8> {
    std::fs::read(frozen_path("release-0cfbf47/kronecker-csp.model")).unwrap()
}

#[test]
fn a_changed_or_shortened_model_is_damaged() {
    let bytes = model_bytes();
    assert!(load(&bytes).is_ok());
    for at in ("sparse-bci model 1\n".len()..bytes.len()).step_by(97) {
        let mut changed = bytes.clone();
        changed[at] ^= 1;
        assert_fails!(load(&changed), Error::Damaged { kind: "model" });
        assert_fails!(load(&bytes[..at]), Error::Damaged { kind: "model" });
    }
}

#[test]
fn a_newer_model_is_refused_with_its_version_and_its_path() {
    let mut bytes = model_bytes();
    bytes["sparse-bci model ".len()] = b'2';
    assert_fails!(load(&bytes), Error::NewerFormat { kind: "model", version: 2, newest: 1 });
    assert!(load(&bytes).unwrap_err().to_string().contains("changed.model"));
}

#[test]
fn other_files_are_no_models() {
    assert_fails!(load(b""), Error::NotOurFile { kind: "model" });
    for name in ["speller-v1.state", "models-v1/trials.npz"] {
        assert_fails!(Model::load(frozen_path(name)), Error::NotOurFile { kind: "model" });
    }
}

#[test]
fn trials_that_do_not_suit_the_model_say_how() {
    let model = released("gauss-bayes");
    let (epochs, _) = flashes();
    let slower = Epochs::new(epochs.data().to_owned(), 10.0, 0.0).unwrap();
    assert_fails!(model.predict_epochs(&slower), Error::SampleRate { found: 10.0, expected: 20.0 });
    let shorter = Epochs::new(epochs.data().slice(s![.., .., ..9]).to_owned(), 20.0, 0.0).unwrap();
    assert_fails!(
        model.predict_epochs(&shorter),
        Error::TrialsTooShort { samples: 9, needed_samples: 16, .. }
    );
}

fn recording() -> Recording {
    let path = frozen_path("release-0cfbf47/drifted.csv");
    let loaded = bci_io::read(path, &bci_io::ReadOptions::new()).unwrap();
    let bci_io::Contents::Recording(recording) = loaded.contents else { unreachable!() };
    recording
}

#[test]
fn a_recording_that_does_not_suit_the_model_says_how() {
    let model = released("causal");
    let mut channels = recording().channels().to_vec();
    channels[1].name = "Oz".into();
    assert_fails!(
        model.predict_recording(recording().with_channels(channels).unwrap()),
        Error::MissingChannels { needed: 3, missing, .. } if missing == &["Cz (uV)"]
    );
    let unmarked = recording().with_events(Vec::new()).unwrap();
    assert_fails!(model.predict_recording(unmarked), Error::NoEvents);
    assert_fails!(model.predict_windows(recording(), 0.0), Error::WrongCall(_));
}

#[test]
fn a_chunk_needs_the_models_channels() {
    let mut stream = Stream::new(released("causal"), &StreamOptions::new().at_markers()).unwrap();
    assert_fails!(
        stream.push(&Array2::zeros((2, 10))),
        Error::ChunkChannels { found: 2, expected: 3 }
    );
}

#[test]
fn a_model_without_training_statistics_cannot_follow_a_session() {
    let model = Model::load(frozen_path("models-v1/slda.model")).unwrap();
    assert_fails!(model.with_running_alignment(), Error::NoTrainingStatistics);
}
