//! Results that users stored with a release keep opening. Never edit the files in `frozen/`.
#![allow(clippy::unwrap_used)]

mod verdict;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use bci_report::{Error, Results};
use serde_json::Value;

fn frozen_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name)
}

fn frozen(name: &str) -> String {
    std::fs::read_to_string(frozen_path(name)).unwrap()
}

fn open(json: &str) -> Result<Results, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("results.json"), json).unwrap();
    Results::load(folder)
}

fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}

fn parse_table(text: &str) -> Value {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let rows: Vec<HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    serde_json::to_value(rows).unwrap()
}

/// The three files that results are saved as.
struct Saved {
    json: Value,
    table: Value,
    page: String,
}

/// Merges these results, as `bci-eval report` does.
fn saved(all: &[&str]) -> Saved {
    let mut merged = Results::default();
    for json in all {
        merged = merged.merge(open(json).unwrap()).unwrap();
    }
    let folder = tempfile::tempdir().unwrap();
    merged.save(&folder).unwrap();
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    Saved {
        json: parse(&read("results.json")),
        table: parse_table(&read("results.csv")),
        page: read("report.html"),
    }
}

/// Saves a frozen file again, which must leave what it has under these keys as it was.
#[track_caller]
fn saved_with_same(name: &str, keys: &[&str]) -> Saved {
    let text = frozen(name);
    let old = parse(&text);
    let new = saved(&[&text]);
    for key in keys {
        assert!(!old[key].is_null() && old[key] == new.json[key], "{key}");
    }
    new
}

/// Keys may be added, and none may change. Numbers that are computed again may round otherwise.
#[track_caller]
fn assert_kept(old: &Value, new: &Value, tolerance: f64) {
    let number = |value: &Value| value.as_f64().or_else(|| value.as_str()?.parse().ok());
    match (old, new) {
        (Value::Object(old), _) => {
            for (key, value) in old {
                assert_kept(value, &new[key], tolerance);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert_eq!(old.len(), new.len());
            for (old, new) in old.iter().zip(new) {
                assert_kept(old, new, tolerance);
            }
        }
        _ => {
            let is_close =
                number(old).zip(number(new)).is_some_and(|(a, b)| (a - b).abs() < tolerance);
            assert!(old == new || is_close, "{new}, not {old}");
        }
    }
}

#[test]
fn results_of_version_1_open_whole() {
    let text = frozen("results-v1.json");
    let old = parse(&text);
    let new = saved(&[&text, &text]);
    for key in ["credits", "warnings", "failures"] {
        assert_eq!(old[key], new.json[key]);
    }
    assert_kept(&old["rows"], &new.json["rows"], 0.0);
    assert_kept(&parse_table(&frozen("results-v1.csv")), &new.table, 0.0);
    let other = open(&text.replace("0.75", "0.5")).unwrap();
    assert!(open(&text).unwrap().merge(other).unwrap_err().to_string().contains("disagree"));
}

#[test]
fn results_with_statistics_and_shards_open_whole() {
    let name = "results-v1-full.json";
    assert!(open(&frozen(name)).unwrap().missing()[0].contains("shards of trials: 2/2"));
    assert!(saved_with_same(name, &["rows", "runs"]).page.contains("learnt without"));
}

#[test]
fn results_with_permutations_open_whole() {
    let name = "results-v1-permutations.json";
    let new = saved_with_same(name, &["rows", "runs", "permutations"]);
    assert_eq!(new.json["summary"][0]["p_value"], 0.05);
    let results = open(&frozen(name)).unwrap();
    assert_eq!(results.p_value(&results.rows()[0]), Some(0.05));
}

#[test]
fn results_of_a_transfer_open_whole() {
    let new = saved_with_same("results-v1-transfer.json", &["rows", "runs", "uncalibrated"]);
    assert!(new.page.contains("learning from the prior"));
}

#[test]
fn results_with_views_open_whole() {
    let page = saved_with_same("results-v1-views.json", &["views"]).page;
    assert!(["signed r²", "Pattern of", "Held-out scores"].iter().all(|text| page.contains(text)));
}

#[test]
fn results_of_release_0cfbf47_open_whole_and_give_the_same_scores() {
    for (name, key) in [("permutations", "permutations"), ("transfer", "uncalibrated")] {
        let path = format!("release-0cfbf47/{name}/results");
        let keys = ["rows", "runs", "views", "understood", key];
        let new = saved_with_same(&format!("{path}.json"), &keys);
        let mut old = parse(&frozen(&format!("{path}.json")));
        // The summary's uncertainty is worked out anew from the rows, and is now a little tighter.
        let lines = old["summary"].as_array_mut().unwrap().iter_mut();
        for (old, new) in lines.zip(new.json["summary"].as_array().unwrap()) {
            for key in ["auc_interval", "accuracy_interval", "chance_threshold"] {
                assert_kept(&old.as_object_mut().unwrap().remove(key).unwrap(), &new[key], 0.06);
            }
        }
        assert_kept(&old, &new.json, 1e-9);
        assert_kept(&parse_table(&frozen(&format!("{path}.csv"))), &new.table, 0.0);
    }
}

#[test]
fn newer_or_shortened_results_are_refused() {
    let text = frozen("results-v1.json");
    let mut newer = parse(&text);
    newer["version"] = 2.into();
    assert!(open(&newer.to_string()).unwrap_err().to_string().contains("version 1, not 2"));
    assert!(open(&text[..text.len() / 2]).unwrap_err().to_string().contains("results.json"));
}
