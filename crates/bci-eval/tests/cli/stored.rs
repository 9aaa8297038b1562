//! The program on what users stored with a release. Never edit the files in `frozen/`.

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
        let lines = results["summary"].as_array().unwrap().clone();
        assert!(!lines.is_empty());
        lines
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
fn a_journal_of_version_1_is_kept_and_its_other_build_is_not_trusted() {
    let desk = Desk::new();
    desk.write("out/progress.jsonl", frozen("progress-v1.jsonl"));
    desk.write("trials.npz", std::fs::read(frozen_path("models-v1/trials.npz")).unwrap());
    assert!(!desk.succeed("eval trials.npz --pipeline slda --out out").stderr.contains("Reused"));
    assert!(desk.read("out/progress.jsonl").starts_with(&frozen("progress-v1.jsonl")));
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

/// It was fitted when a headset's table was read without its unit.
#[test]
fn a_model_of_microvolts_streams_a_file_that_is_now_read_in_volts() {
    let desk = Desk::new();
    desk.write("a.csv", table_of_squares("timestamps,TP9,AF7,AF8,TP10,Marker"));
    assert_eq!(desk.json("info a.csv")["units"][0], "V");
    desk.write("model", std::fs::read(frozen_path("models-v1/microvolts.model")).unwrap());
    desk.write("lines", desk.succeed("replay a.csv").stdout);
    let decisions = desk.run_on("stream model", "lines").stdout;
    let first: serde_json::Value = serde_json::from_str(decisions.lines().next().unwrap()).unwrap();
    assert!((first["score"].as_f64().unwrap() + 4.436951836).abs() < 1e-6);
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

#[test]
fn the_program_shows_stored_results_and_fails_on_faulty_files() {
    let desk = Desk::new();
    desk.write("transfer/results.json", frozen("results-v1-transfer.json"));
    assert!(desk.succeed("report transfer --out out").stdout.contains("learning from the prior"));
    desk.write("shard/results.json", frozen("results-v1-full.json"));
    desk.fail("report shard --out partial", 1, "shards of trials: 2/2");
    assert!(desk.path("partial/report.html").exists());
    desk.write("study.toml", frozen("study-v1.toml").replace("notch", "noch"));
    desk.fail("eval --study study.toml --out out", 1, "unknown field `noch`");
}

#[test]
fn a_prior_of_release_0cfbf47_still_calibrates() {
    let desk = Desk::new();
    for name in ["flashes.npz", "prior.model"] {
        desk.write(name, std::fs::read(frozen_path(&format!("release-0cfbf47/{name}"))).unwrap());
    }
    let ran = desk.succeed("fit flashes.npz --from prior.model --out model");
    assert!(ran.stderr.contains("pooled"), "{}", ran.stderr);
}
