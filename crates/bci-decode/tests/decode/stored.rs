//! What users stored with a release keeps opening. Never edit the files in `frozen/`.

use std::collections::HashMap;

use bci_decode::internal::{Onsets, Read, pipelines};
use bci_decode::{Grid, Prediction, Speller, SpellerOptions};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::*;

fn json<T: DeserializeOwned>(name: &str) -> T {
    serde_json::from_slice(&std::fs::read(frozen_path(name)).unwrap()).unwrap()
}

fn early_model(name: &str) -> Model {
    Model::load(frozen_path(&format!("models-v1/{name}.model"))).unwrap()
}

/// The second class's lead, which `bci-eval predict` calls `score`.
fn leads(prediction: &Prediction) -> Vec<f64> {
    prediction.scores().outer_iter().map(|row| row[1] - row[0]).collect()
}

fn leads_on_file(model: &Model, path: &Path) -> Vec<f64> {
    leads(&model.on_file(path, &Read::default(), None, &Onsets::Events(&[])).unwrap())
}

#[track_caller]
fn assert_starts_with(found: &[f64], expected: &[f64], name: &str) {
    assert!(!expected.is_empty() && found.len() >= expected.len(), "{name}");
    for (found, expected) in found.iter().zip(expected) {
        let limit = 1e-6 * expected.abs().max(1.0);
        assert!((found - expected).abs() < limit, "{name}: {found}, not {expected}");
    }
}

/// Each model was fitted to the simulated `trials.npz`, and its first scores on them were kept.
#[test]
fn models_of_version_1_give_their_scores() {
    let read = |name| json::<HashMap<String, Vec<f64>>>(&format!("models-v1/{name}.json"));
    let expected: Vec<_> = ["scores", "more-scores"].into_iter().flat_map(read).collect();
    assert_eq!(expected.len(), 29);
    let (epochs, _) = frozen_trials("models-v1/trials.npz");
    for (name, scores) in expected {
        let model = early_model(&name);
        let found = leads_on_file(&model, &frozen_path("models-v1/trials.npz"));
        assert_starts_with(&found, &scores, &name);
        assert_eq!(leads(&model.predict_epochs(&epochs).unwrap()), found, "{name}");
    }
}

#[test]
fn every_pipeline_has_a_frozen_model() {
    let mut frozen = Vec::new();
    for folder in std::fs::read_dir(frozen_path("")).unwrap() {
        for file in std::fs::read_dir(folder.unwrap().path()).into_iter().flatten() {
            let path = file.unwrap().path();
            if path.extension().is_some_and(|extension| extension == "model") {
                frozen.push(Model::load(path).unwrap().pipeline().to_owned());
            }
        }
    }
    for name in pipelines::names_without_aliases() {
        assert!(frozen.iter().any(|pipeline| pipeline == name), "{name}");
    }
}

/// The inputs' channels have other gains than in training, so that alignment changes the scores.
#[test]
fn models_of_release_0cfbf47_give_their_scores_and_survive_saving_again() {
    #[derive(Deserialize)]
    struct Sample {
        model: String,
        input: String,
        trials: usize,
        first: Vec<f64>,
        last: Vec<f64>,
    }
    let samples: Vec<Sample> = json("release-0cfbf47/scores.json");
    assert_eq!(samples.len(), 10);
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.model");
    for Sample { model: name, input, trials, first, last } in samples {
        let model = released(&name);
        let input = frozen_path("release-0cfbf47").join(input);
        let found = leads_on_file(&model, &input);
        assert_eq!(found.len(), trials, "{name}");
        assert_starts_with(&found, &first, &name);
        assert_starts_with(&found[trials - last.len()..], &last, &name);
        model.save(&copy).unwrap();
        assert_eq!(leads_on_file(&Model::load(&copy).unwrap(), &input), found, "{name}");
    }
}

/// One was fitted to the simulated table, and one to MNE's resampled Epochs of it, with a baseline.
#[test]
fn models_that_know_their_signal_give_their_scores_and_undo_a_gain() {
    let table = frozen_path("release-0cfbf47/drifted.csv");
    let samples = [
        ("recording", [-25.97595616, 16.305474416, -17.442158607]),
        ("epochs", [-21.214508467, 10.11031942, -11.60964247]),
    ];
    for (name, expected) in samples {
        let model = Model::load(frozen_path(&format!("with-profile/{name}.model"))).unwrap();
        assert_starts_with(&leads_on_file(&model, &table), &expected, name);

        let folder = tempfile::tempdir().unwrap();
        let louder = folder.path().join("a.csv");
        let text = std::fs::read_to_string(&table).unwrap().replace("(uV)", "(mV)");
        std::fs::write(&louder, text).unwrap();
        assert_starts_with(&leads_on_file(&model, &louder), &expected, name);
    }
}

/// Simulated, without a random number, so that frozen models keep their input.
fn table_of_squares(header: &str) -> String {
    let line = |row: i64| {
        let values =
            (0..4).map(|at| ((row * row * (7 + at) + 13 * row) % (101 + 2 * at) - 50).to_string());
        let marker = if row % 128 == 64 { 1 + row / 128 % 2 } else { 0 };
        format!("{},{},{marker}\n", row as f64 / 256.0, values.collect::<Vec<_>>().join(","))
    };
    format!("{header}\n{}", (0..4096).map(line).collect::<String>())
}

#[track_caller]
fn assert_first_scores(model: &str, header: &str, expected: [f64; 3]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    std::fs::write(&path, table_of_squares(header)).unwrap();
    let found = leads_on_file(&early_model(model), &path);
    for (found, expected) in found[..3].iter().zip(expected) {
        assert!((found - expected).abs() < 1e-6, "{found}, not {expected}");
    }
}

/// It was fitted when a headset's table was read without its unit.
#[test]
fn a_model_of_microvolts_gives_its_scores_on_a_file_that_is_now_read_in_volts() {
    let expected = [-4.436951836, 3.143067346, -0.687632658];
    assert_first_scores("microvolts", "timestamps,TP9,AF7,AF8,TP10,Marker", expected);
}

#[test]
fn a_model_with_scales_and_an_offset_gives_its_scores() {
    let expected = [-2.385572962, 1.023984041, -1.1107008];
    assert_first_scores("scaled", "time,a (V),b (V),c (fT),d (fT),Marker", expected);
}

fn resumed(model: Model, state: &str) -> Speller {
    let speller = Speller::new(model, Grid::new(["AB", "CD"]).unwrap(), &SpellerOptions::new());
    speller.unwrap().resume(frozen_path(state)).unwrap()
}

/// It learnt from the simulated `trials.npz` as one selection, in which codes 1 to 4 flash in turn.
#[test]
fn a_spellers_state_of_version_1_goes_on() {
    let mut speller = resumed(early_model("erp-prior"), "speller-v1.state");
    assert_eq!(speller.learnt_selections(), 1);
    let (epochs, _) = frozen_trials("models-v1/trials.npz");
    let epochs = epochs.select(&[0, 1, 2, 3, 4, 5, 6, 7]).unwrap();
    let spelled = speller.spell_epochs(&epochs, &[1, 2, 3, 4, 1, 2, 3, 4], &[0; 8]).unwrap();
    assert!(
        spelled[0].symbol == "D" && (spelled[0].probability - 0.999990631).abs() < 1e-6,
        "{spelled:?}"
    );
}

#[test]
fn a_spellers_state_of_release_0cfbf47_goes_on() {
    let mut speller = resumed(released("prior"), "release-0cfbf47/speller.state");
    assert_eq!(speller.learnt_selections(), 3);
    let (codes, selections) = codes_and_selections();
    let spelled = speller.spell_epochs(&flashes().0, &codes, &selections).unwrap();
    assert!(spelled.iter().map(|selection| &*selection.symbol).eq(["B", "A", "B"]), "{spelled:?}");
    let found: Vec<f64> = spelled.iter().map(|selection| selection.probability).collect();
    assert_starts_with(&found, &[0.847499308, 0.788101192, 0.653752153], "probabilities");
}
