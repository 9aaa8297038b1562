//! What the report shows of the signal. `checks/test_views.py` compares the numbers with MNE's.

use serde_json::Value;

use crate::*;

fn views(desk: &Desk, folder: &str) -> Value {
    let results: Value =
        serde_json::from_str(&desk.read(&format!("{folder}/results.json"))).unwrap();
    results["views"].clone()
}

#[test]
fn merged_shards_hold_each_view_once_and_lead_with_its_finding() {
    let desk = Desk::new();
    let mut trials = simulated_trials();
    trials.data.slice_mut(ndarray::s![.., 2, ..]).fill(0.0);
    desk.write_trials("a.npz", &trials);
    let call = "eval a.npz --pipeline slda";
    desk.succeed(&format!("{call} --out whole"));
    desk.succeed(&format!("{call} --shard 1/2 --out first"));
    desk.succeed(&format!("{call} --shard 2/2 --out second"));
    desk.succeed("report first second --out merged");
    assert_eq!(views(&desk, "merged"), views(&desk, "whole"));
    assert_eq!(views(&desk, "merged").as_array().unwrap().len(), 1);
    let page = desk.read("merged/report.html");
    assert!(page.split("<h2>").next().unwrap().contains("A dead, flat channel: 2."));
}
