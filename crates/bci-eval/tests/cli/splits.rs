//! Which trials a fold trains and tests on.

use crate::*;

/// Three people with two days each, of 240 trials.
pub fn write_study(desk: &Desk) {
    let mut files = String::new();
    for (seed, (person, day)) in
        (1..).zip(["ana", "ben", "cy"].into_iter().flat_map(|own| [(own, 1), (own, 2)]))
    {
        desk.write(&format!("{person}{day}.csv"), eval::as_table(&simulated_person(2, seed)));
        files +=
            &format!("{{ path = '{person}{day}.csv', subject = '{person}', session = {day} }},\n");
    }
    desk.write("lab.toml", format!("version = 1\npipelines = ['slda']\nfiles = [\n{files}]\n"));
}

fn used(rows: &[Row]) -> Vec<f64> {
    let [train, rejected] =
        ["train_trials", "rejected_trials"].map(|name| column(rows, "slda", name));
    train.iter().zip(rejected).map(|(train, rejected)| train + rejected).collect()
}

#[test]
fn folds_lie_within_sessions_or_across_subjects() {
    let desk = Desk::new();
    write_study(&desk);
    let rows = desk.eval("--study lab.toml --subject ben --within-session");
    assert_eq!((used(&rows), &*rows[3]["fold"]), (vec![120.0; 4], "session 2, block 2"));

    let rows = desk.eval("--study lab.toml --split subject");
    assert_eq!(
        (used(&rows), &*rows[1]["subject"], &*rows[1]["fold"]),
        (vec![960.0; 3], "ben", "subject ben")
    );
    assert!(mean(&rows, "slda", "auc") > 0.8);
    assert_eq!(used(&desk.eval("--study lab.toml --split subject --test ana,cy")), [480.0; 2]);
    assert_eq!(
        desk.eval("ana1.csv ben1.csv --split subject --pipeline slda")[1]["subject"],
        "ben1"
    );

    desk.fail(
        "eval --study lab.toml --split subject --test dan --out out",
        1,
        "only: ana, ben, cy",
    );
    desk.fail(
        "eval --study lab.toml --split session --within-session --out out",
        2,
        "by run or by block",
    );
    desk.write("ben2.csv", "ruined");
    desk.fail("eval --study lab.toml --split subject --out out", 1, "subject ben: ben2.csv");
    assert_eq!(used(&desk.rows()), [480.0; 2]);
}

#[test]
fn a_gap_keeps_neighbours_out_of_training() {
    let desk = Desk::new();
    desk.write_trials("a.npz", &simulated_trials());
    let rows = desk.eval("a.npz --blocks 3 --gap 10 --pipeline slda");
    assert_eq!(column(&rows, "slda", "purged_trials"), [10.0, 20.0, 10.0]);
}

#[test]
fn tuning_and_shuffling_are_marked() {
    let desk = Desk::new();
    desk.write_trials("a.npz", &simulated_trials());
    let rows = desk.eval("a.npz --blocks 2 --pipeline slda --tune bandpower-lda,slda");
    assert!(rows.iter().all(|row| row["pipeline"] == "slda" || row["chosen"] == "slda"));
    assert_eq!(column(&rows, "tuned", "auc"), column(&rows, "slda", "auc"));
    let rows = desk.eval("a.npz --pipeline slda --shuffle-labels");
    assert!((mean(&rows, "slda", "auc") - 0.5).abs() < 0.12 && rows[0]["shuffled"] == "true");
    assert!(desk.read("out/report.html").contains("slda, shuffled labels"));
}
