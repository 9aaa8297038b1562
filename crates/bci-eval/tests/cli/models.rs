//! `fit` and `predict`, and the model file between them.

use ndarray::{Axis, s};
use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::eval::as_table;
use crate::*;

impl Desk {
    /// Runs `predict` and returns its rows and warnings.
    #[track_caller]
    pub fn predict(&self, arguments: &str) -> (Vec<Row>, String) {
        let ran = self.succeed(&format!("predict {arguments} --out scores.csv"));
        let mut table = csv::Reader::from_path(self.path("scores.csv")).unwrap();
        (table.deserialize().map(Result::unwrap).collect(), ran.stderr)
    }
}

/// A recommended pipeline, with simulated trials for it to train and be tested on.
#[derive(Clone)]
struct Case {
    pipeline: &'static str,
    train: Trials,
    test: Trials,
}

fn cases() -> [Case; 3] {
    let all = [
        ("erp", simulated_trials()),
        ("imagery", imagery::trials(2)),
        ("direction", direction::simulated(1, 480).remove(0)),
    ];
    all.map(|(pipeline, trials)| {
        let (first, second) = trials.data.view().split_at(Axis(0), trials.labels.len() / 2);
        let part = |data: ndarray::ArrayView3<f64>, labels: &[i64]| Trials {
            data: data.to_owned(),
            labels: labels.into(),
            ..trials
        };
        let (early, late) = trials.labels.split_at(first.dim().0);
        Case { pipeline, train: part(first, early), test: part(second, late) }
    })
}

impl Case {
    fn fit_call(&self, desk: &Desk) -> String {
        desk.write_trials("train.npz", &self.train);
        desk.write_trials("test.npz", &self.test);
        format!("fit train.npz --pipeline {} --out model", self.pipeline)
    }

    /// The predicted labels, and the warnings of both commands.
    fn run(&self) -> (Vec<i64>, String) {
        let desk = Desk::new();
        let fitted = desk.succeed(&self.fit_call(&desk));
        let (rows, warnings) = desk.predict("model test.npz");
        let scores = rows.iter().flatten().filter(|cell| cell.0.starts_with("score"));
        assert!(
            scores.clone().count() > 0 && { scores }.all(|cell| cell
                .1
                .parse::<f64>()
                .unwrap()
                .is_finite())
        );
        (
            rows.iter().map(|row| row["predicted"].parse().unwrap()).collect(),
            fitted.stderr + &warnings,
        )
    }

    /// Balanced accuracy, from 0 at chance to 1.
    fn skill(&self) -> f64 {
        let (predicted, truth) = (self.run().0, &self.test.labels);
        let classes = truth.iter().max().unwrap() + 1;
        let recall = |class: i64| {
            let own = predicted.iter().zip(truth).filter(|pair| *pair.1 == class);
            own.clone().filter(|pair| pair.0 == pair.1).count() as f64 / own.count() as f64
        };
        ((0..classes).map(recall).sum::<f64>() - 1.0) / (classes - 1) as f64
    }

    fn with(&self, change: impl Fn(&Array3<f64>) -> Array3<f64>) -> Self {
        let mut case = self.clone();
        (case.train.data, case.test.data) = (change(&self.train.data), change(&self.test.data));
        case
    }
}

#[test]
fn the_unit_changes_no_decision() {
    for case in cases() {
        let reference = case.run().0;
        for unit in [1e-13, 1e-6, 1e6] {
            assert_eq!(case.with(|data| data * unit).run().0, reference, "{}", case.pipeline);
        }
        let mut other = case.clone();
        other.test.data *= 1e6;
        assert!(other.run().1.contains("about 1e6 times its size in training"));
    }
}

#[test]
fn dependent_channels_and_artefacts_do_no_harm() {
    for case in cases() {
        let clean = case.skill();
        assert!(clean > 0.3, "{}: {clean}", case.pipeline);
        let repeated = |data: &Array3<f64>| data.slice(s![.., ..1, ..]).to_owned();
        let with_flat = case.with(|data| {
            ndarray::concatenate![Axis(1), *data, repeated(data), repeated(data) * 0.0]
        });
        // With a reference electrode among them, the average takes away no information.
        let averaged =
            with_flat.with(|data| data - &data.mean_axis(Axis(1)).unwrap().insert_axis(Axis(1)));
        let copies = case.train.data.dim().2 / case.train.data.dim().1 + 1;
        let wide =
            case.with(|data| ndarray::concatenate(Axis(1), &vec![data.view(); copies]).unwrap());
        let mut spoilt = case.clone();
        let largest = case.train.data.fold(0.0, |most: f64, value| most.max(value.abs()));
        spoilt.train.data.slice_mut(s![0, .., ..5]).fill(1e6 * largest);
        spoilt.train.data.slice_mut(s![5..;19, 1, 8..14]).fill(30.0 * largest);
        for (index, changed) in [with_flat, averaged, wide, spoilt].iter().enumerate() {
            let skill = changed.skill();
            assert!(skill > 0.75 * clean, "{} {index}: {skill} after {clean}", case.pipeline);
        }
    }
}

#[test]
fn shuffled_labels_give_chance_and_a_dead_channel_is_named() {
    for mut case in cases() {
        let mut dead = case.clone();
        dead.test.data.slice_mut(s![.., 2, ..]).fill(0.0);
        assert!(dead.run().1.contains("channel 2 is dead"), "{}", case.pipeline);
        let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(0);
        case.train.labels.shuffle(&mut rng);
        case.test.labels.shuffle(&mut rng);
        assert!(case.skill().abs() < 0.25, "{}", case.pipeline);
    }
}

#[test]
fn bad_trials_are_named() {
    for case in cases() {
        let (desk, mut broken) = (Desk::new(), case.clone());
        broken.test.data[[7, 2, 5]] = f64::NAN;
        desk.succeed(&broken.fit_call(&desk));
        desk.fail(
            "predict model test.npz --out scores.csv",
            1,
            "test.npz: trial 7, channel 2 holds NaN at sample 5",
        );
        broken.train.labels[3] = 77;
        desk.fail(&broken.fit_call(&desk), 1, "class 77 has only one trial");
        broken.train.labels.fill(4);
        desk.fail(&broken.fit_call(&desk), 1, "only one class, 4");
        broken.train.data[[1, 0, 3]] = f64::INFINITY;
        desk.fail(
            &broken.fit_call(&desk),
            1,
            "train.npz: trial 1, channel 0 holds inf at sample 3",
        );
        assert!(!desk.path("scores.csv").exists());
        desk.write_trials("test.npz", &case.test);
        assert_eq!(
            desk.predict("model test.npz").0.len(),
            case.test.labels.len(),
            "the model is kept"
        );
    }
}

fn desk_with_recordings() -> Desk {
    let desk = Desk::new();
    desk.write("a.csv", as_table(&simulated_person(2, 1)));
    desk.write("b.csv", as_table(&simulated_person(2, 2)));
    desk
}

#[test]
fn a_model_repeats_the_preprocessing_and_the_fold_of_eval() {
    let desk = desk_with_recordings();
    for flags in [
        "--pipeline erp --laplacian --band 1,9 --window=-0.1,0.6",
        "--pipeline slda --align session --classes 2,1",
    ] {
        let expected = &desk.eval(&format!("a.csv b.csv --test b {flags}"))[0]["accuracy"];
        desk.succeed(&format!("fit a.csv {flags} --out model"));
        let (rows, _) = desk.predict("model b.csv");
        let hits = rows.iter().filter(|row| row["predicted"] == row["label"]).count();
        assert_eq!((hits as f64 / 240.0).to_string(), *expected);
        assert!(
            rows.iter().all(
                |row| (row["score"].parse::<f64>().unwrap() > 0.0) == (row["predicted"] == "2")
            )
        );
    }
}

#[test]
fn events_too_near_the_end_are_counted() {
    let desk = desk_with_recordings();
    desk.write("short.csv", desk.read("b.csv").lines().take(2500).collect::<Vec<_>>().join("\n"));
    for pipeline in ["erp", "imagery", "direction"] {
        let fitted = desk
            .succeed(&format!("fit short.csv --pipeline {pipeline} --window 0,0.8 --out model"));
        let (rows, warnings) = desk.predict("model short.csv");
        assert!(
            fitted.stderr.contains("dropped 5 of")
                && warnings.contains(&format!("dropped 5 of {}", rows.len() + 5))
        );
    }
}

#[test]
fn a_file_that_does_not_fit_the_model_is_explained() {
    let desk = desk_with_recordings();
    desk.succeed("fit a.csv --pipeline erp --out model");
    let reference = desk.predict("model b.csv").0;
    let table = desk.read("b.csv");
    desk.write("b.csv", table.replacen("Cz", "CZ..", 1));
    assert_eq!(desk.predict("model b.csv").0, reference);
    let too_slow = "is 20 Hz, and the model was trained at 50 Hz";
    desk.fail("predict model b.csv --sample-rate 20 --out x", 1, too_slow);
    desk.write("b.csv", table.replacen("Cz", "C3", 1));
    assert!(desk.predict("model b.csv").1.contains("channel Cz is missing, and is predicted"));
    assert_eq!(desk.predict("model b.csv --rename C3=Cz").0, reference);
    desk.fail("predict model b.csv --rename C3 --out x", 2, "OLD=NEW");
    desk.fail("predict model b.csv --unit furlong --out x", 2, "expected a unit");
    desk.write("b.csv", table.replacen("Cz", "C3", 1).replacen("Pz", "P3", 1));
    desk.fail(
        "predict model b.csv --out x",
        1,
        "channel Cz, Pz is missing; there are only: Fz, C3",
    );

    let trials = simulated_trials();
    desk.write_trials("a.npz", &trials);
    assert!(desk.predict("model a.npz").1.contains("matched by order"));
    desk.succeed("fit a.npz --pipeline slda --out model");
    desk.write_trials(
        "a.npz",
        &Trials { data: trials.data.slice(s![.., .., ..30]).to_owned(), ..trials.clone() },
    );
    desk.fail("predict model a.npz --out x", 1, "needs 40 samples");
    desk.write_trials(
        "a.npz",
        &Trials { data: trials.data.select(Axis(1), &[0, 1, 2, 3, 3]), ..trials },
    );
    desk.fail(
        "predict model a.npz --out x",
        1,
        "5 channels without names, and the model was trained on 4",
    );
}

#[test]
fn a_damaged_or_newer_model_is_refused() {
    let desk = desk_with_recordings();
    desk.succeed("fit a.csv --pipeline erp --out model");
    let bytes = std::fs::read(desk.path("model")).unwrap();
    assert!(String::from_utf8_lossy(&bytes).contains("pipeline = \"gauss-bayes\""));
    for at in (0..bytes.len()).step_by(bytes.len() / 200) {
        let mut changed = bytes.clone();
        changed[at] ^= 4;
        for damaged in [&changed, &bytes[..at]] {
            desk.write("bad", damaged);
            assert!(
                bci_eval::Model::load(desk.path("bad"))
                    .unwrap_err()
                    .to_string()
                    .contains("damaged")
            );
        }
    }
    desk.write("bad", [b"sparse-bci model 2", &bytes[18..]].concat());
    desk.fail("predict bad b.csv --out x", 1, "format version 2, which is newer");
    desk.fail(
        "fit --dataset simulated-p300 --pipeline slda --out x",
        2,
        "among: simulated1, simulated2",
    );
    assert!(
        desk.succeed("fit --dataset simulated-p300 --pool --pipeline slda --out x")
            .stderr
            .contains("SIMULATED")
    );
}
