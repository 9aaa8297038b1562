//! `fit --pool`, `fit --from` and `eval --transfer`, on simulated people.

use ndarray::{Axis, s};
use rand::{RngExt, SeedableRng};

use crate::spelling::{Session, TEXT, desk_with_live_prior, desk_with_prior, text};
use crate::*;

fn part(trials: &Trials, range: std::ops::Range<usize>) -> Trials {
    Trials {
        data: trials.data.slice(s![range.clone(), .., ..]).to_owned(),
        labels: trials.labels[range].to_vec(),
        ..*trials
    }
}

fn scores(desk: &Desk, arguments: &str) -> Vec<(f64, bool)> {
    let pair =
        |row: &Row| (row["score"].parse().unwrap(), ["1", "target"].contains(&&*row["label"]));
    desk.predict(arguments).0.iter().map(pair).collect()
}

fn auc(desk: &Desk, arguments: &str) -> f64 {
    let (targets, others): (Vec<_>, Vec<_>) =
        scores(desk, arguments).into_iter().partition(|pair| pair.1);
    let wins: usize =
        targets.iter().map(|target| others.iter().filter(|other| other.0 < target.0).count()).sum();
    wins as f64 / (targets.len() * others.len()) as f64
}

fn accuracy(desk: &Desk, arguments: &str) -> f64 {
    let rows = desk.predict(arguments).0;
    rows.iter().filter(|row| row["predicted"] == row["label"]).count() as f64 / rows.len() as f64
}

/// The AUC of `test`, without and with the prior.
fn plain_and_from_prior(desk: &Desk, few: &str, test: &str) -> [f64; 2] {
    ["--pipeline erp", "--from prior"].map(|flags| {
        desk.succeed(&format!("fit {few} {flags} --out model"));
        auc(desk, &format!("model {test}"))
    })
}

#[test]
fn a_prior_helps_few_flashes_and_fades_with_many() {
    let desk = desk_with_prior(0.8);
    Session::new(0, "K", 0.8).write_epochs(&desk, "few.npz");
    let [plain, from_prior] = plain_and_from_prior(&desk, "few.npz", "me.npz");
    assert!(
        from_prior > plain + 0.03 && from_prior > auc(&desk, "prior me.npz") - 0.03,
        "{plain} {from_prior}"
    );

    Session::new(0, &TEXT.repeat(20), 0.8).write_epochs(&desk, "many.npz");
    let [plain, from_prior] = plain_and_from_prior(&desk, "many.npz", "1.npz");
    assert!((plain - from_prior).abs() < 0.005, "{plain} {from_prior}");
    assert!(
        String::from_utf8_lossy(&std::fs::read(desk.path("model")).unwrap())
            .contains("chosen = \"own 9")
    );
}

#[test]
fn a_prior_that_does_not_suit_costs_little() {
    let desk = desk_with_prior(1.2);
    Session::new(0, "KEG", -1.2).write_epochs(&desk, "few.npz");
    Session::new(0, TEXT, -1.2).write_epochs(&desk, "me.npz");
    let [plain, from_prior] = plain_and_from_prior(&desk, "few.npz", "me.npz");
    assert!(plain > 0.75 && from_prior > plain - 0.015, "{plain} {from_prior}");
}

#[test]
fn channels_are_matched_by_name_and_the_result_spells() {
    let desk = desk_with_live_prior();
    desk.write("few.csv", Session::new(0, "K", 2.2).table_of_targets());
    desk.write("test.csv", Session::new(0, TEXT, 2.2).table_of_targets());
    let with_channels = |channels: &str| {
        let ran = desk.succeed(&format!(
            "fit few.csv --from prior --causal --channels {channels} --out model"
        ));
        (auc(&desk, "model test.csv"), ran.stderr)
    };
    assert!((with_channels("Fz,Cz,Pz,Oz").0 - with_channels("Oz,Pz,Fz,Cz").0).abs() < 0.01);
    assert_eq!(text(&desk.spell("model me.csv")), TEXT);
    let (fewer, said) = with_channels("Pz,Fz");
    assert!(said.contains("2 of the prior's 4 channels"), "{said}");
    desk.succeed("fit few.csv --pipeline erp --causal --channels Pz,Fz --out model");
    assert!(fewer > auc(&desk, "model test.csv"));

    desk.fail("fit few.csv --from prior --window 0,0.6 --out x", 1, "the prior's have 40");
    desk.fail("fit few.csv --from prior --pipeline imagery --out x", 2, "another job");
    desk.write("other.csv", desk.read("few.csv").replacen("Fz,Cz,Pz,Oz", "C3,C4,P3,P4", 1));
    desk.fail("fit other.csv --from prior --out x", 1, "none of these channels");
}

#[test]
fn imagery_and_direction_gain_from_other_people() {
    let mut rhythms = imagery::trials(4);
    let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(1);
    rhythms.data.mapv_inplace(|volts| volts + rng.random_range(-4e-5..4e-5));
    let cases =
        [("imagery", rhythms, 12), ("direction", direction::simulated(1, 640).remove(0), 24)];
    for (pipeline, all, few) in cases {
        let desk = Desk::new();
        let quarter = all.labels.len() / 4;
        let mut people = [0, 1].map(|person| part(&all, person * quarter..(person + 1) * quarter));
        people[1].data *= 2.0;
        desk.write_trials("1.npz", &people[0]);
        desk.write_trials("2.npz", &people[1]);
        let mine = part(&all, 2 * quarter..4 * quarter);
        let classes = all.labels.iter().max().unwrap() + 1;
        let of_class = |class| {
            (0..mine.labels.len())
                .filter(|&trial| mine.labels[trial] == class)
                .take(few / classes as usize)
                .collect::<Vec<_>>()
        };
        let chosen: Vec<_> = (0..classes).flat_map(of_class).collect();
        let labels = chosen.iter().map(|&trial| mine.labels[trial]).collect();
        desk.write_trials(
            "few.npz",
            &Trials { data: mine.data.select(Axis(0), &chosen), labels, ..mine },
        );
        desk.write_trials("test.npz", &part(&all, 3 * quarter..4 * quarter));

        desk.succeed(&format!("fit 1.npz 2.npz --pool --pipeline {pipeline} --out prior"));
        desk.succeed(&format!("fit few.npz --pipeline {pipeline} --out plain"));
        desk.succeed("fit few.npz --from prior --out model");
        let [plain, from_prior] =
            ["plain", "model"].map(|model| accuracy(&desk, &format!("{model} test.npz")));
        assert!(from_prior > plain, "{pipeline}: {plain} {from_prior}");
    }
}

#[test]
fn a_transfer_gives_the_figures_of_fit_and_spell_and_merges_from_shards() {
    let desk = desk_with_prior(0.8);
    let call = "eval 1.npz 2.npz 3.npz me.npz --transfer";
    let ran = desk.succeed(&format!("{call} --out out"));
    assert!(ran.stdout.contains("first three") && desk.read("out/report.html").contains("UMM"));
    let rows = desk.rows();
    let mine: Vec<_> = rows.iter().filter(|row| row["subject"] == "me").collect();
    let amounts: Vec<_> =
        mine.iter().map(|row| format!("{} {}", row["pipeline"], row["train_limit"])).collect();
    assert_eq!(
        amounts,
        [
            "erp+prior 0",
            "erp 42",
            "erp+prior 42",
            "erp 84",
            "erp+prior 84",
            "erp 168",
            "erp+prior 168"
        ]
    );

    let session = Session::new(0, TEXT, 0.8);
    for (name, flashes) in [("few.npz", 0..42), ("test.npz", 7 * 42..12 * 42)] {
        Session { flashes: session.flashes[flashes].into(), ..session.clone() }
            .write_epochs(&desk, name);
    }
    let [plain, from_prior] = plain_and_from_prior(&desk, "few.npz", "test.npz");
    for (row, wanted) in mine.iter().zip([auc(&desk, "prior test.npz"), plain, from_prior]) {
        assert!((row["auc"].parse::<f64>().unwrap() - wanted).abs() < 1e-9, "{row:?} {wanted}");
    }

    let texts = |folder: &str| {
        let results: serde_json::Value =
            serde_json::from_str(&desk.read(&format!("{folder}/results.json"))).unwrap();
        results["uncalibrated"].as_array().unwrap().clone()
    };
    let is_mine = |entry: &serde_json::Value| {
        entry["subject"] == "me" && entry["method"] == "learning" && entry["repetitions"] == 2
    };
    let entry = texts("out").into_iter().find(is_mine).unwrap();
    assert_eq!(entry["attended"], TEXT);
    assert_eq!(entry["text"], text(&desk.spell("prior me.npz --repetitions 2")));

    desk.succeed(&format!("{call} --shard 1/2 --out a"));
    desk.succeed(&format!("{call} --shard 2/2 --out b"));
    desk.succeed("report b a b --out merged");
    assert!(
        texts("merged") == texts("out")
            && desk.read("merged/results.csv") == desk.read("out/results.csv")
    );
    desk.fail(&format!("{call} --split run --out x"), 2, "its own folds");
}

#[test]
fn umm_spells_a_clear_response() {
    let desk = Desk::new();
    Session::new(0, TEXT, 2.0).write_epochs(&desk, "me.npz");
    assert!(desk.succeed("eval me.npz --transfer --out out").stderr.contains("no prior"));
    let results: serde_json::Value = serde_json::from_str(&desk.read("out/results.json")).unwrap();
    let last = results["uncalibrated"].as_array().unwrap().last().unwrap();
    assert_eq!((&last["method"], &last["text"]), (&"umm".into(), &TEXT.into()));
}

#[test]
#[ignore = "needs BCI_DATA"]
fn real_people_spell_with_no_calibration() {
    let desk = real_data::desk_with("uam-people");
    desk.succeed(
        "eval --dataset uam-people --transfer --test APM,JCR --learning-curve 180 --out out",
    );
    let mut rows = desk.rows();
    rows.retain(|row| row["train_limit"] == "180");
    assert!(mean(&rows, "erp+prior", "auc") > mean(&rows, "erp", "auc"));
    let results: serde_json::Value = serde_json::from_str(&desk.read("out/results.json")).unwrap();
    let right = |method: &str| -> usize {
        let all = results["uncalibrated"].as_array().unwrap().iter();
        let texts = all.filter(|entry| entry["method"] == method && entry["repetitions"] == 5);
        let pairs = texts.flat_map(|entry| {
            entry["text"].as_str().unwrap().chars().zip("CALORCARINOSUSHI".chars())
        });
        pairs.filter(|(found, wanted)| found == wanted).count()
    };
    assert!(right("learning") >= 24 && right("learning") > right("umm"));
}
