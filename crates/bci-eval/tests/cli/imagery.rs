use std::collections::BTreeSet;

use bci_signal::{Band, Filter, Phase};
use ndarray::{Array2, s};
use rand::{RngExt, SeedableRng};

use crate::robustness::Family;
use crate::*;

pub const PIPELINES: &[&str] = &[
    "nmf",
    "nmf-id",
    "knmf",
    "knmf-id",
    "bandpower-lda",
    "csp-lda",
    "csp-lda-tuned",
    "tangent-lr",
    "lowrank-tangent",
    "imagery",
];

/// Simulated 1.5 s trials on four channels: each class has a weak 10 Hz rhythm on its own channel.
pub fn trials(classes: i64) -> Trials {
    let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(0);
    let labels: Vec<i64> = (0..120).map(|trial| trial % classes).collect();
    let mut data = Array3::from_shape_simple_fn((120, 4, 120), || rng.random_range(-1e-5..1e-5));
    let band = Filter::butterworth(2, Band::Pass(9.0, 12.0), 80.0).unwrap();
    for (mut trial, &label) in data.outer_iter_mut().zip(&labels) {
        let mut rhythm = Array2::from_shape_simple_fn((4, 300), || rng.random_range(-4e-5..4e-5));
        band.apply_to_rows(&mut rhythm, Phase::Zero);
        rhythm.row_mut(label as usize).mapv_inplace(|volts| 0.3 * volts);
        trial += &rhythm.slice(s![.., 90..210]);
    }
    Trials { data, labels, sample_rate: 80.0 }
}

fn family() -> Family {
    Family { pipelines: PIPELINES, trials: trials(2) }
}

robustness_tests!(family());

#[test]
fn every_pipeline_decodes_three_classes() {
    let rows = Family { trials: trials(3), ..family() }.evaluate(&Desk::new(), "");
    for pipeline in PIPELINES {
        assert!(mean(&rows, pipeline, "accuracy") > 0.7, "{pipeline}");
    }
}

/// Simulated spectra of two channels and three bins, in stretches of 20 rows with labels 2, 3 and 7.
fn write_spectra(desk: &Desk) {
    let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(0);
    let label = |row: usize| [2, 3, 7][row / 20 % 3];
    let mut cells = |row: usize| {
        let power = |column: usize| {
            (rng.random::<f64>() + f64::from(u8::from(column == row / 20 % 3))).to_string()
        };
        (0..6).map(power).collect::<Vec<_>>().join(",")
    };
    desk.write(
        "a.csv",
        (0..360).map(|row| format!("{},{}\n", cells(row), label(row))).collect::<String>(),
    );
    desk.write("b.csv", (0..120).map(|row| cells(row) + "\r\n").collect::<String>());
    desk.write(
        "b.asc",
        (0..120).map(|row| format!("  {}.0e+000\n", label(row))).collect::<String>(),
    );
    desk.write("study.toml", frozen("study-v1-spectra.toml"));
}

#[test]
fn a_study_of_spectra_has_tasks_and_keeps_windows_apart() {
    let desk = Desk::new();
    write_spectra(&desk);
    let rows = desk.eval("--study study.toml");
    assert!(rows.iter().map(|row| &*row["subject"]).eq([
        "1/one-rest",
        "1/one-rest",
        "1/all",
        "1/all"
    ]));
    assert!(
        rows.iter()
            .all(|row| row["test_trials"] == "30" && row["accuracy"].parse::<f64>().unwrap() > 0.9)
    );
    let within =
        desk.eval("--study study.toml --task all --split block --blocks 2 --pipeline imagery");
    assert_eq!(column(&within, "imagery", "purged_trials"), [2.0, 2.0]);
    desk.fail("eval --study study.toml --pipeline csp-lda --out out", 1, "not spectra");
    desk.fail("eval --study study.toml --task none --out out", 2, "no task none");
}

#[test]
#[ignore = "needs BCI_DATA"]
fn eegmmidb_imagery_beats_the_baselines() {
    let desk = real_data::desk_with("eegmmidb");
    let ran = desk.succeed("eval --dataset eegmmidb --pipeline imagery,csp-lda --out out");
    let rows = desk.rows();
    // A cache that lacks the usual subjects is used as it is, and the warning names whom it has.
    let scored: BTreeSet<&str> = rows.iter().map(|row| &*row["subject"]).collect();
    if let Some((_, rest)) = ran.stderr.split_once("Using only what the cache has: ") {
        assert_eq!(scored, rest.lines().next().unwrap().split(", ").collect());
    } else {
        assert_eq!(scored.len(), 3 * 4, "three people with four tasks");
    }
    // Each task has three runs, and each run is a fold.
    for pipeline in ["imagery", "csp-lda"] {
        assert_eq!(column(&rows, pipeline, "auc").len(), 3 * scored.len(), "{pipeline}");
    }
    assert!(mean(&rows, "imagery", "auc") > 0.86 && mean(&rows, "csp-lda", "auc") > 0.7);
}

#[test]
#[ignore = "needs BCI_DATA"]
fn idiap_knmf_id_is_near_the_paper() {
    let rows = real_data::desk_with("idiap-psd")
        .eval("--dataset idiap-psd --task left-rest --pipeline knmf-id");
    assert_eq!(column(&rows, "knmf-id", "test_trials"), [438.0, 434.0, 436.0]);
    assert!(mean(&rows, "knmf-id", "accuracy") > 0.745);
}

#[test]
fn tuned_settings_are_recorded() {
    let rows = Family { pipelines: &["csp-lda-tuned"], ..family() }.evaluate(&Desk::new(), "");
    assert!(rows[0]["chosen"].ends_with(" filters"));
}
