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
