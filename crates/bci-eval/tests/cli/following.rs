//! `--align running`.

use ndarray::{Axis, s};

use crate::*;

fn scores(desk: &Desk, arguments: &str) -> Vec<f64> {
    let rows = desk.predict(arguments).0;
    rows.iter()
        .map(|row| row.get("score").unwrap_or_else(|| &row["score_0"]).parse().unwrap())
        .collect()
}

#[test]
fn no_score_depends_on_a_later_trial() {
    let cases = [
        ("erp", simulated_trials()),
        ("imagery", imagery::trials(2)),
        ("direction", direction::simulated(1, 160).remove(0)),
    ];
    for (pipeline, trials) in cases {
        let desk = Desk::new();
        desk.write_trials("a.npz", &trials);
        let mut changed = trials.clone();
        changed.data.slice_mut(s![50.., 0, ..]).mapv_inplace(|value| 2.0 * value);
        desk.write_trials("b.npz", &changed);
        for (in_fit, in_use) in [("--align running", ""), ("", "--align running")] {
            desk.succeed(&format!("fit a.npz --pipeline {pipeline} {in_fit} --out model"));
            let before = scores(&desk, &format!("model a.npz {in_use}"));
            let after = scores(&desk, &format!("model b.npz {in_use}"));
            assert!(before[..50] == after[..50] && before[50] != after[50], "{pipeline}");
        }
    }
}

#[test]
fn it_follows_changed_gains_and_eval_gives_the_figure_of_predict() {
    let desk = Desk::new();
    let all = direction::simulated(1, 1040).remove(0);
    let mut days = [0..800, 800..1040].map(|trials| Trials {
        data: all.data.slice(s![trials.clone(), .., ..]).to_owned(),
        labels: all.labels[trials].to_vec(),
        ..all
    });
    for (index, mut channel) in days[1].data.axis_iter_mut(Axis(1)).enumerate() {
        channel.mapv_inplace(|value| value * [0.1, 1.0, 5.0][index % 3]);
    }
    desk.write_trials("a.npz", &days[0]);
    desk.write_trials("b.npz", &days[1]);
    let accuracy = |flags: &str| {
        let rows = desk.eval(&format!("a.npz b.npz --test b --pipeline slda {flags}"));
        mean(&rows, "slda", "accuracy")
    };
    let [plain, whole, running] = ["", "--align session", "--align running"].map(accuracy);
    assert_eq!(desk.rows()[0]["align"], "running");
    assert!(
        whole > plain + 0.05 && running - plain > 0.67 * (whole - plain),
        "{plain} {whole} {running}"
    );

    desk.succeed("fit a.npz --pipeline slda --align running --out model");
    let rows = desk.predict("model b.npz").0;
    let right = rows.iter().filter(|row| row["predicted"] == row["label"]).count();
    assert_eq!(right as f64 / 240.0, running);
}

#[test]
fn live_scores_equal_offline_ones() {
    let desk = Desk::new();
    desk.write("a.csv", eval::as_table(&simulated_person(2, 1)));
    desk.write("b.csv", eval::as_table(&simulated_person(1, 2)));
    desk.write("lines", desk.succeed("replay b.csv").stdout);
    for (in_fit, in_use) in [("--align running", ""), ("", "--align running")] {
        desk.succeed(&format!("fit a.csv --pipeline erp --causal {in_fit} --out model"));
        let offline = scores(&desk, &format!("model b.csv {in_use}"));
        let lines = desk.run_on(&format!("stream model {in_use}"), "lines").stdout;
        let score =
            |line: &str| serde_json::from_str::<serde_json::Value>(line).unwrap()["score"].as_f64();
        let live: Vec<_> = lines.lines().filter_map(score).collect();
        assert!(live.len() == 120 && offline.len() == 120);
        assert!(live.iter().zip(offline).all(|(live, offline)| (live - offline).abs() < 1e-9));
    }
}

#[test]
fn a_model_without_training_statistics_says_so() {
    let desk = Desk::new();
    for name in ["slda.model", "trials.npz"] {
        desk.write(name, std::fs::read(frozen_path(&format!("models-v1/{name}"))).unwrap());
    }
    desk.fail("predict slda.model trials.npz --align running --out a.csv", 1, "fit it again");
}

#[test]
fn a_session_like_the_training_trials_is_soon_left_alone() {
    let desk = Desk::new();
    desk.write_trials("a.npz", &imagery::trials(2));
    desk.succeed("fit a.npz --pipeline csp-lda --out model");
    let plain = Array1::from(scores(&desk, "model a.npz"));
    let followed = Array1::from(scores(&desk, "model a.npz --align running"));
    let change = (followed - &plain).slice(s![60..]).std(0.0) / plain.std(0.0);
    assert!(change < 0.01, "{change}");
}
