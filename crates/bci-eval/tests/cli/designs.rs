//! Designs in which something other than the brain tells the class. All data are simulated.

use ndarray::{Array2, Axis, s};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use serde_json::Value;

use crate::*;

pub fn noise(shape: (usize, usize, usize), seed: u64) -> Array3<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array3::from_shape_simple_fn(shape, || rng.sample(StandardNormal))
}

/// An epochs file, with a function from each trial's number to its `y`, `run` or `session`.
pub fn write(desk: &Desk, data: &Array3<f64>, columns: &[(&str, &dyn Fn(usize) -> usize)]) {
    let column = |value: &dyn Fn(usize) -> usize| {
        Array1::from_shape_fn(data.dim().0, |trial| value(trial) as i64).into_dyn()
    };
    let arrays: Vec<_> = columns.iter().map(|(name, value)| (*name, column(value))).collect();
    let integers: Vec<_> = arrays.iter().map(|(name, array)| (*name, array.view())).collect();
    let rate = arr0(128.0).into_dyn();
    let reals = [("X", data.view().into_dyn()), ("sample_rate", rate.view())];
    bci_io::write_npz(desk.path("a.npz"), &reals, &integers).unwrap();
}

/// Noise in which class 1 is far from class 0.
pub fn with_effect(trials: usize, label: impl Fn(usize) -> usize) -> Array3<f64> {
    let mut data = noise((trials, 3, 10), 0);
    for (at, mut trial) in data.outer_iter_mut().enumerate() {
        trial += 2.0 * label(at) as f64;
    }
    data
}

/// Standard error, and the first line of the summary.
pub fn evaluate(desk: &Desk, flags: &str) -> (String, Value) {
    let ran = desk.succeed(&format!("eval a.npz --pipeline slda --out out {flags}"));
    let results: Value = serde_json::from_str(&desk.read("out/results.json")).unwrap();
    (ran.stderr, results["summary"][0].clone())
}

#[track_caller]
fn assert_no_interval(desk: &Desk, line: &Value, reason: &str) {
    for key in ["auc_interval", "accuracy_interval", "chance_threshold"] {
        assert!(line[key].is_null(), "{line}");
    }
    assert!(line["no_interval"].as_str().unwrap().contains(reason), "{line}");
    let rows = desk.rows();
    assert!(!rows.is_empty());
    assert!(rows.iter().all(|row| row["auc_low"].is_empty() && row["accuracy_low"].is_empty()));
    let report = desk.read("out/report.html");
    assert!(report.contains(reason) && !report.contains("clearly above chance"));
}

#[test]
fn a_mixed_design_gets_intervals_and_no_warning() {
    let desk = Desk::new();
    let label = |trial: usize| trial * trial % 7 % 2;
    write(&desk, &with_effect(120, label), &[("y", &label), ("run", &|trial| trial / 30)]);
    let (stderr, line) = evaluate(&desk, "--permutations 19");
    assert!(!stderr.contains("warning") && line["no_interval"].is_null(), "{stderr}");
    assert!(line["auc_interval"][0].as_f64() > Some(0.8) && line["p_value"] == 0.05);
    assert!(desk.read("out/report.html").contains("That is clearly above chance."));
    assert!(desk.read("out/report.html").contains("19 permutations give p = 0.050."));
    evaluate(&desk, "--permutations 19 --pipeline toeplitz-lda");
    assert!(desk.read("out/report.html").contains("give p = 0.050, corrected for the choice"));
}

#[test]
fn runs_of_one_class_are_shuffled_and_permuted_whole() {
    let desk = Desk::new();
    let label = |trial: usize| [0, 1, 1, 0][trial / 10 % 4];
    let groups: [(&str, &dyn Fn(usize) -> usize); 3] =
        [("y", &label), ("run", &|trial| trial / 10), ("session", &|trial| trial / 80)];
    write(&desk, &with_effect(160, label), &groups);
    let (stderr, line) = evaluate(&desk, "--permutations 39");
    assert!(stderr.contains("class is confounded with run: class 0 is 100% of run"), "{stderr}");
    assert!(line["auc"] == 1.0 && line["p_value"].as_f64() <= Some(0.05), "{line}");
    // Sixteen runs are not 160 trials.
    assert!(line["accuracy_interval"][0].as_f64().unwrap() < 0.7);
    let (_, line) = evaluate(&desk, "--shuffle-labels");
    assert!(robustness::is_at_chance(line["auc"].as_f64().unwrap()), "{line}");
    let (_, line) = evaluate(&desk, "--split run");
    assert_no_interval(&desk, &line, "does not test every class");
}

#[test]
fn too_few_runs_of_one_class_cannot_be_shuffled_or_permuted() {
    let desk = Desk::new();
    let label = |trial: usize| [0, 1, 1, 0][trial / 30];
    let groups: [(&str, &dyn Fn(usize) -> usize); 3] =
        [("y", &label), ("run", &|trial| trial / 30), ("session", &|trial| trial / 60)];
    write(&desk, &with_effect(120, label), &groups);
    desk.fail("eval a.npz --shuffle-labels --out out", 1, "the labels cannot be shuffled");
    let (stderr, line) = evaluate(&desk, "--permutations 99");
    assert!(stderr.contains("fewer than 20 ways") && line["p_value"].is_null(), "{stderr}");
    assert_no_interval(&desk, &line, "fewer than three stretches or runs");
}

#[test]
fn a_class_that_goes_with_sessions_or_files_is_named() {
    let desk = Desk::new();
    let label =
        |trial: usize| usize::from(trial.is_multiple_of(5) == (trial / 40).is_multiple_of(2));
    let groups: [(&str, &dyn Fn(usize) -> usize); 3] =
        [("y", &label), ("run", &|trial| trial / 20), ("session", &|trial| trial / 40)];
    write(&desk, &noise((200, 3, 10), 0), &groups);
    let (stderr, line) = evaluate(&desk, "--split run");
    assert!(stderr.contains("with session and run: class 0 is 80% of session 0"), "{stderr}");
    assert_no_interval(&desk, &line, "lies on both sides of a fold");
    assert!(evaluate(&desk, "--split session").1["auc_interval"].is_array());

    for (name, class) in [("left.npz", 0), ("right.npz", 1)] {
        let data = noise((30, 3, 10), class as u64);
        desk.write_trials(name, &Trials { data, labels: vec![class; 30], sample_rate: 25.0 });
    }
    let ran = desk.succeed("eval left.npz right.npz --split block --pipeline slda --out out");
    assert!(ran.stderr.contains("confounded with session and run and file"), "{}", ran.stderr);
}

#[test]
fn classes_in_order_of_time_get_no_interval() {
    let desk = Desk::new();
    let drift = with_effect(120, |trial| trial / 30);
    write(&desk, &drift, &[("y", &|trial| trial / 60)]);
    let (stderr, line) = evaluate(&desk, "--permutations 19");
    assert!(stderr.contains("confounded with time: class 0 comes early."), "{stderr}");
    assert!(line["auc"].as_f64() > Some(0.9) && line["p_value"].is_null());
    assert_no_interval(&desk, &line, "confounded with time");
    assert!(evaluate(&desk, "--shuffle-labels").0.contains("single trials were shuffled"));

    write(&desk, &drift, &[("y", &|trial| trial / 6 % 2), ("run", &|trial| trial / 12)]);
    assert!(evaluate(&desk, "").0.contains("class 0 comes early in its runs"));
}

#[test]
fn a_stretch_of_one_class_is_never_on_both_sides() {
    let desk = Desk::new();
    write(&desk, &noise((200, 3, 10), 0), &[("y", &|trial| trial / 8 % 2)]);
    let (stderr, line) = evaluate(&desk, "--blocks 4");
    assert!(stderr.contains("stretches of about 8 trials") && line["auc_interval"].is_array());
    // The borders at 50, 100 and 150 cut the stretches that start at 48, 96 and 144.
    assert_eq!(column(&desk.rows(), "slda", "purged_trials"), [6.0, 2.0 + 4.0, 4.0 + 2.0, 6.0]);
}

/// Twenty windows from each of twelve clips, which differ in their mixing but not by class.
fn windows(step: usize) -> Array3<f64> {
    let mut data = Array3::zeros((0, 8, 128));
    for clip in 0..12 {
        let mixing = Array2::eye(8) + &noise((1, 8, 8), clip).index_axis(Axis(0), 0) * 0.25;
        let sources = noise((1, 8, 128 + 19 * step), 100 + clip);
        let signal = mixing.dot(&sources.index_axis(Axis(0), 0));
        for start in (0..20).map(|window| window * step) {
            data.push(Axis(0), signal.slice(s![.., start..start + 128])).unwrap();
        }
    }
    data
}

fn standardised(mut data: Array3<f64>) -> Array3<f64> {
    for mut row in data.rows_mut() {
        row -= row.mean().unwrap();
        row /= row.std(0.0);
    }
    data
}

fn filtered(data: Array3<f64>) -> Array3<f64> {
    let band = bci_signal::Band::Pass(8.0, 30.0);
    let filter = bci_signal::Filter::butterworth(4, band, 128.0).unwrap();
    let mut epochs = bci_signal::Epochs::new(data, 128.0, 0.0).unwrap();
    epochs.filter(&filter, bci_signal::Phase::Zero).unwrap();
    epochs.data().to_owned()
}

#[test]
fn near_copies_are_found_whatever_was_done_to_each() {
    let desk = Desk::new();
    let mut order: Vec<_> = (0..240).collect();
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(0));
    let label = |trial: usize| order[trial] / 20 % 2;
    let repeated = windows(128).select(Axis(0), &(0..240).map(|at| at / 4 * 4).collect::<Vec<_>>());
    let with_noise = repeated + noise((240, 8, 128), 1) * 0.2;
    for data in [standardised(windows(32)), filtered(windows(64)), filtered(windows(3)), with_noise]
    {
        write(&desk, &data.select(Axis(0), &order), &[("y", &label)]);
        let (stderr, line) = evaluate(&desk, "--permutations 19");
        assert!(stderr.contains("near copies of training trials") && line["p_value"].is_null());
        assert_no_interval(&desk, &line, "near copies");
        assert!(evaluate(&desk, "--shuffle-labels").0.contains("near copies of training trials"));
    }

    // The remedy that the warning names.
    let data = standardised(windows(32)).select(Axis(0), &order);
    write(&desk, &data, &[("y", &label), ("run", &|trial| order[trial] / 20)]);
    assert!(!evaluate(&desk, "").0.contains("near copies"));
}

#[test]
fn a_strong_response_or_hum_is_no_copy() {
    let desk = Desk::new();
    let response = |(trial, channel, sample): (usize, usize, usize)| {
        10.0 * ((trial % 4 + 1) as f64 * (sample + 9 * channel) as f64 / 5.0).sin()
    };
    let hum = |(trial, _, sample): (usize, usize, usize)| {
        30.0 * (2.45 * (sample + 77 * trial) as f64).sin()
    };
    let shape = (240, 8, 128);
    for added in [Array3::from_shape_fn(shape, response), Array3::from_shape_fn(shape, hum)] {
        write(&desk, &(windows(128) + added), &[("y", &|trial| trial % 4)]);
        for flags in ["", "--shuffle-labels"] {
            assert!(!evaluate(&desk, flags).0.contains("near copies"));
        }
    }
}
