//! What users stored with a release keeps opening. Never edit the files in `frozen/`.

use crate::*;

#[test]
fn a_study_of_version_1_runs() {
    let desk = Desk::new();
    let table = eval::as_table(&simulated_recording(2));
    let lines: Vec<&str> = table.lines().collect();
    desk.write("lab/monday.csv", lines[..1450].join("\n"));
    desk.write("lab/friday.csv", [&lines[..1], &lines[1450..]].concat().join("\n"));
    desk.write("lab/study.toml", frozen("study-v1.toml"));
    let ran = desk.succeed("eval --study lab/study.toml --out out");
    assert!(
        ran.stderr.contains("(rest: 200, oddball: 40), 3 channels x 20 samples at 25 Hz"),
        "{}",
        ran.stderr
    );
    let rows = desk.rows();
    assert_eq!(
        ["dataset", "subject", "fold", "pipeline"].map(|key| &*rows[0][key]),
        ["pilot", "7", "session friday", "slda"]
    );
}

#[test]
fn a_faulty_study_is_explained() {
    let desk = Desk::new();
    for (from, to, message) in [
        ("version = 1", "version = 2", "version 1, not 2"),
        ("notch", "noch", "unknown field `noch`"),
    ] {
        desk.write("study.toml", frozen("study-v1.toml").replace(from, to));
        desk.fail("eval --study study.toml --out out", 1, message);
    }
}

#[test]
fn results_of_version_1_open_whole() {
    let desk = Desk::new();
    desk.write("old/results.json", frozen("results-v1.json"));
    desk.succeed("report old old --out out");
    let parse = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
    let (old, new) = (parse(frozen("results-v1.json")), parse(desk.read("out/results.json")));
    for key in ["credits", "warnings", "failures"] {
        assert_eq!(old[key], new[key]);
    }
    let table = frozen("results-v1.csv");
    let stored: Vec<Row> =
        csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect();
    assert_eq!(desk.rows().len(), stored.len());
    for (index, (stored, written)) in stored.iter().zip(desk.rows()).enumerate() {
        assert!(stored.iter().all(|(column, cell)| written[column] == *cell));
        assert!(
            old["rows"][index]
                .as_object()
                .unwrap()
                .iter()
                .all(|(key, value)| new["rows"][index][key] == *value)
        );
    }
    desk.write("other/results.json", frozen("results-v1.json").replace("0.75", "0.5"));
    desk.fail("report old other --out out", 1, "disagree");
}

#[test]
fn results_with_statistics_and_shards_open_whole() {
    let desk = Desk::new();
    desk.write("old/results.json", frozen("results-v1-full.json"));
    desk.fail("report old --out out", 1, "shards of trials: 2/2");
    let parse = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
    let (old, new) = (parse(frozen("results-v1-full.json")), parse(desk.read("out/results.json")));
    assert!(old["rows"] == new["rows"] && old["runs"] == new["runs"]);
    assert!(desk.read("out/report.html").contains("learnt without"));
}

#[test]
fn earlier_statistics_are_marked_and_never_pooled_with_corrected_ones() {
    let desk = Desk::new();
    desk.write("old/results.json", frozen("results-v1-full.json"));
    desk.write("trials.npz", std::fs::read(frozen_path("models-v1/trials.npz")).unwrap());
    let call = "eval trials.npz --pipeline slda,csp-lda-tuned,erp --blocks 2";
    desk.succeed(&format!("{call} --shard 2/2 --out new"));
    desk.fail(
        "report old new --out out",
        1,
        "mix different decoders: gauss-bayes and gauss-matched",
    );

    // The alias has moved, so the old shard is made that of today's run.
    let id = |folder: &str| {
        let results: serde_json::Value =
            serde_json::from_str(&desk.read(&format!("{folder}/results.json"))).unwrap();
        results["runs"][0]["id"].as_str().unwrap().to_owned()
    };
    desk.write("old/results.json", frozen("results-v1-full.json").replace(&id("old"), &id("new")));
    let ran = desk.succeed("report old new --out out");
    assert!(ran.stderr.contains("3 of 6 rows are from an earlier version"), "{}", ran.stderr);
    assert!(desk.read("out/report.html").contains("3 of 6 rows are from an earlier version"));
    assert_eq!(column(&desk.rows(), "slda", "statistics"), [1.0, 2.0]);
    assert_eq!(column(&desk.rows(), "slda", "auc_low")[0], 0.691502892181239);
    let summary = || {
        let results: serde_json::Value =
            serde_json::from_str(&desk.read("out/results.json")).unwrap();
        results["summary"].as_array().unwrap().clone()
    };
    assert!(summary().iter().all(|line| line["auc_interval"].is_null() && line["statistics"] == 1));

    // A row that was computed again takes the place of its twin.
    desk.succeed(&format!("{call} --shard 1/2 --out again"));
    assert!(!desk.succeed("report old new again --out out").stderr.contains("earlier version"));
    assert!(
        summary().iter().all(|line| line["auc_interval"].is_array() && line["statistics"] == 2)
    );
}

#[test]
fn results_with_permutations_open_whole() {
    let desk = Desk::new();
    desk.write("old/results.json", frozen("results-v1-permutations.json"));
    desk.succeed("report old --out out");
    let parse = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
    let old = parse(frozen("results-v1-permutations.json"));
    let new = parse(desk.read("out/results.json"));
    assert!(["rows", "runs", "permutations"].iter().all(|key| old[key] == new[key]));
    assert_eq!(new["summary"][0]["p_value"], 0.05);
}

#[test]
fn a_journal_of_version_1_is_kept_and_its_other_build_is_not_trusted() {
    let desk = Desk::new();
    desk.write("out/progress.jsonl", frozen("progress-v1.jsonl"));
    desk.write("trials.npz", std::fs::read(frozen_path("models-v1/trials.npz")).unwrap());
    assert!(!desk.succeed("eval trials.npz --pipeline slda --out out").stderr.contains("Reused"));
    assert!(desk.read("out/progress.jsonl").starts_with(&frozen("progress-v1.jsonl")));
}

/// Each model was fitted to the simulated `trials.npz`, and its first scores on them were kept.
#[test]
fn models_of_version_1_give_their_scores() {
    let desk = Desk::new();
    desk.write("trials.npz", std::fs::read(frozen_path("models-v1/trials.npz")).unwrap());
    let read = |name: &str| -> HashMap<String, Vec<f64>> {
        serde_json::from_str(&frozen(&format!("models-v1/{name}.json"))).unwrap()
    };
    let expected: Vec<_> = ["scores", "more-scores"].into_iter().flat_map(read).collect();
    assert_eq!(expected.len(), 29);
    for (name, scores) in expected {
        desk.write(
            "model",
            std::fs::read(frozen_path(&format!("models-v1/{name}.model"))).unwrap(),
        );
        for (row, score) in desk.predict("model trials.npz").0.iter().zip(scores) {
            assert!(
                (row["score"].parse::<f64>().unwrap() - score).abs() < 1e-6 * score.abs().max(1.0),
                "{name}"
            );
        }
    }
}

#[test]
fn a_study_with_tasks_label_files_and_gaps_runs() {
    let desk = Desk::new();
    desk.write("a.csv", eval::as_table(&simulated_recording(2)));
    desk.write("cues.txt", "up\ndown\n".repeat(100));
    desk.write("study.toml", frozen("study-v1-labels.toml"));
    let rows = desk.eval("--study study.toml");
    assert_eq!(
        (&*rows[0]["subject"], column(&rows, "slda", "purged_trials")),
        ("1/cued", vec![9.0, 9.0])
    );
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
fn assert_first_scores(desk: &Desk, model: &str, expected: [f64; 3]) {
    desk.write("model", std::fs::read(frozen_path(&format!("models-v1/{model}.model"))).unwrap());
    let found = desk.predict("model a.csv").0;
    for (row, score) in found.iter().zip(expected) {
        assert!((row["score"].parse::<f64>().unwrap() - score).abs() < 1e-6, "{row:?}");
    }
}

/// It was fitted when a headset's table was read without its unit.
#[test]
fn a_model_of_microvolts_gives_its_scores_on_a_file_that_is_now_read_in_volts() {
    let desk = Desk::new();
    desk.write("a.csv", table_of_squares("timestamps,TP9,AF7,AF8,TP10,Marker"));
    assert_eq!(desk.json("info a.csv")["units"][0], "V");
    let expected = [-4.436951836, 3.143067346, -0.687632658];
    assert_first_scores(&desk, "microvolts", expected);
    desk.write("lines", desk.succeed("replay a.csv").stdout);
    let decisions = desk.run_on("stream model", "lines").stdout;
    let first: serde_json::Value = serde_json::from_str(decisions.lines().next().unwrap()).unwrap();
    assert!((first["score"].as_f64().unwrap() - expected[0]).abs() < 1e-6);
}

#[test]
fn a_model_with_scales_and_an_offset_gives_its_scores() {
    let desk = Desk::new();
    desk.write("a.csv", table_of_squares("time,a (V),b (V),c (fT),d (fT),Marker"));
    assert_first_scores(&desk, "scaled", [-2.385572962, 1.023984041, -1.1107008]);
}

#[test]
fn a_study_with_a_device_and_a_limit_in_microvolts_runs() {
    let desk = Desk::new();
    let spoilt =
        table_of_squares("timestamps,TP9,AF7,AF8,TP10,Marker").replace("\n0.375,", "\n0.375,9");
    desk.write("a.csv", spoilt.replace("\n0.375,9-", "\n0.375,9"));
    desk.write("study.toml", frozen("study-v1-device.toml"));
    assert_eq!(column(&desk.eval("--study study.toml"), "slda", "rejected_trials"), [0.0, 1.0]);
}

#[test]
fn priors_of_version_1_still_calibrate() {
    let desk = Desk::new();
    for name in ["trials.npz", "erp-prior.model", "imagery-prior.model"] {
        desk.write(name, std::fs::read(frozen_path(&format!("models-v1/{name}"))).unwrap());
    }
    for job in ["erp", "imagery"] {
        let ran = desk.succeed(&format!("fit trials.npz --from {job}-prior.model --out model"));
        assert!(ran.stderr.contains("pooled"), "{}", ran.stderr);
    }
}

/// It learnt from the simulated `trials.npz` as one selection, in which codes 1 to 4 flash in turn.
#[test]
fn a_spellers_state_of_version_1_goes_on() {
    use bci_eval::{Grid, Model, Speller, SpellerOptions};
    let model = Model::load(frozen_path("models-v1/erp-prior.model")).unwrap();
    let speller = Speller::new(model, Grid::new(["AB", "CD"]).unwrap(), &SpellerOptions::new());
    let mut speller = speller.unwrap().resume(frozen_path("speller-v1.state")).unwrap();
    assert_eq!(speller.learnt_selections(), 1);
    let loaded = bci_io::read(frozen_path("models-v1/trials.npz"), &bci_io::ReadOptions::new());
    let bci_io::Contents::Trials(trials) = loaded.unwrap().contents else { unreachable!() };
    let epochs = trials.epochs.select(&[0, 1, 2, 3, 4, 5, 6, 7]).unwrap();
    let spelled = speller.spell_epochs(&epochs, &[1, 2, 3, 4, 1, 2, 3, 4], &[0; 8]).unwrap();
    assert!(
        spelled[0].symbol == "D" && (spelled[0].probability - 0.999990631).abs() < 1e-6,
        "{spelled:?}"
    );
}

#[test]
fn results_of_a_transfer_open_whole() {
    let desk = Desk::new();
    desk.write("old/results.json", frozen("results-v1-transfer.json"));
    assert!(desk.succeed("report old --out out").stdout.contains("learning from the prior"));
    let parse = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
    let old = parse(frozen("results-v1-transfer.json"));
    let new = parse(desk.read("out/results.json"));
    assert!(["rows", "runs", "uncalibrated"].iter().all(|key| old[key] == new[key]));
}
