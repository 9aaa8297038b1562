use ndarray::s;

use crate::*;

pub fn as_table(recording: &Recording) -> String {
    let mut markers = vec![0; recording.data().ncols()];
    for event in recording.events().iter() {
        markers[event.sample] = 1 + u8::from(event.label == "target");
    }
    let line = |(sample, values): (usize, ndarray::ArrayView1<f64>)| {
        let cells: Vec<String> = values.iter().map(|volts| format!("{:.3}", volts * 1e6)).collect();
        format!("{:.2},{},{}\n", sample as f64 / 50.0, cells.join(","), markers[sample])
    };
    "time,Fz,Cz,Pz,Oz,Marker\n".to_owned()
        + &recording.data().columns().into_iter().enumerate().map(line).collect::<String>()
}

#[test]
fn simulated_data_say_so_everywhere() {
    let desk = Desk::new();
    let ran = desk.succeed("eval --dataset simulated-p300 --pipeline slda --out out");
    assert!(ran.stdout.contains("SIMULATED") && ran.stdout.contains("--dataset NAME"));
    assert!(ran.stdout.contains("hand-direction, idiap-psd") && !ran.stdout.contains("ctf-meg"));
    assert!(desk.read("out/report.html").contains("SIMULATED"));
    let rows = desk.rows();
    assert!(rows.len() == 10 && rows.iter().all(|row| row["simulated"] == "true"));
    assert!(mean(&rows, "slda", "auc") > 0.7);
}

#[test]
fn overlapping_trials_are_never_on_both_sides() {
    // A trial lasts 40 samples and one starts every 9, so four reach across each border.
    let desk = Desk::new();
    desk.write_trials("cut.npz", &simulated_trials());
    desk.write("whole.csv", as_table(&simulated_recording(3)));
    for file in ["cut.npz", "whole.csv"] {
        let rows = desk.eval(&format!("{file} --blocks 4 --pipeline slda"));
        assert_eq!(column(&rows, "slda", "purged_trials"), [4.0, 8.0, 8.0, 4.0], "{file}");
    }
    let at_pauses = desk.eval("whole.csv --pipeline slda");
    assert_eq!(column(&at_pauses, "slda", "purged_trials"), [0.0; 3]);
    desk.write_trials("copy.npz", &simulated_trials());
    let twice = desk.eval("cut.npz copy.npz --blocks 4 --pipeline slda");
    assert_eq!(column(&twice, "slda", "purged_trials"), [4.0, 8.0, 8.0, 4.0]);
}

#[test]
fn trials_sorted_by_class_still_split_and_three_classes_work() {
    let (desk, trials) = (Desk::new(), simulated_trials());
    let mut data = trials.data.slice(s![..;5, .., ..]).to_owned();
    let labels: Vec<i64> = (0..72).map(|trial| trial / 24).collect();
    for (mut trial, &label) in data.outer_iter_mut().zip(&labels) {
        trial.slice_mut(s![label as usize, 10..20]).mapv_inplace(|volts| volts + 3e-5);
    }
    desk.write_trials("a.npz", &Trials { data, labels, ..trials });
    assert!(mean(&desk.eval("a.npz"), "slda", "accuracy") > 0.9);
    desk.fail("eval a.npz --pipeline gauss-src,slda --out out", 1, "needs two classes");
    assert_eq!(desk.rows().len(), 5, "the rows that worked are kept");
}

#[test]
fn bad_data_are_explained() {
    let (desk, trials) = (Desk::new(), simulated_trials());
    let relabelled =
        |label: fn(i64) -> i64| Trials { labels: (0..360).map(label).collect(), ..trials.clone() };
    desk.write_trials("one.npz", &relabelled(|_| 4));
    desk.fail("eval one.npz --out out", 1, "only one class, 4");
    desk.write_trials("rare.npz", &relabelled(|trial| if trial == 0 { 9 } else { trial % 2 }));
    desk.fail("eval rare.npz --out out", 1, "class 9 has only one trial");
    let mut broken = trials.clone();
    broken.data[[7, 2, 5]] = f64::NAN;
    desk.write_trials("nan.npz", &broken);
    desk.fail("eval nan.npz --out out", 1, "nan.npz: trial 7, channel 2 holds NaN at sample 5");

    let table = as_table(&simulated_recording(2));
    desk.write("nan.csv", format!("{table}99,1,nan,1,1,0\n"));
    desk.fail("eval nan.csv --out out", 1, "nan.csv: channel Cz holds NaN at sample");
    desk.write("short.csv", table.lines().take(2500).collect::<Vec<_>>().join("\n"));
    assert!(
        desk.succeed("eval short.csv --pipeline slda --out out").stderr.contains("dropped 5 of")
    );
    desk.fail("eval short.csv --band 1,40 --out out", 1, "40 Hz must lie");
    desk.fail("eval short.csv --channels C3 --out out", 1, "no channel C3, only: Fz");
    desk.fail("eval short.csv --split session --out out", 1, "needs at least two");
    desk.fail("eval absent.csv --out out", 1, "cannot read absent.csv");
}

#[test]
fn a_wrong_call_exits_with_2() {
    let desk = Desk::new();
    desk.fail("eval --out out", 2, "required");
    desk.fail("eval a.npz --dataset simulated-p300 --out out", 2, "cannot be used with");
    desk.fail("eval a.npz --pipeline lda --out out", 2, "slda");
    desk.fail("eval --dataset simulated-p300 --subject 7 --out out", 2, "no subject 7");
}
