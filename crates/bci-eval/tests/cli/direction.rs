use bci_signal::DirectionSimulator;
use ndarray::{Array2, Axis, s};

use crate::robustness::Family;
use crate::*;

pub fn simulated(sessions: usize, trials: usize) -> Vec<Trials> {
    let simulator =
        DirectionSimulator::new().channels(32).samples(20).sessions(sessions, trials).drift(0.0);
    let convert = |(epochs, labels): (bci_signal::Epochs, Vec<usize>)| Trials {
        data: epochs.data().to_owned(),
        labels: labels.into_iter().map(|label| label as i64).collect(),
        sample_rate: 20.0,
    };
    simulator.simulate().unwrap().into_iter().map(convert).collect()
}

pub const PIPELINES: &[&str] = &["csp-ecoc", "osp-ecoc", "osp-lda", "kronecker-lda", "direction"];

robustness_tests!(Family { pipelines: PIPELINES, trials: simulated(1, 160).remove(0) });

#[test]
fn alignment_undoes_gains_and_offsets_and_says_so() {
    let (desk, mut days) = (Desk::new(), simulated(2, 160));
    desk.write_trials("a.npz", &days[0]);
    desk.write_trials("b.npz", &days[1]);
    let call = "a.npz b.npz --test b --pipeline slda,kronecker-lda,tangent-lr";
    let reference = desk.eval(&format!("{call} --align session"));
    for (index, mut channel) in days[1].data.axis_iter_mut(Axis(1)).enumerate() {
        channel.mapv_inplace(|value| value * (1.0 + index as f64) + 5.0);
    }
    desk.write_trials("b.npz", &days[1]);
    assert!(
        mean(&desk.eval(call), "kronecker-lda", "accuracy")
            < mean(&reference, "kronecker-lda", "accuracy") - 0.1
    );
    assert!(
        desk.succeed(&format!("eval {call} --align session --out out")).stdout.contains("aligned")
    );
    assert!(!reference.is_empty() && desk.rows().len() == reference.len());
    for (row, before) in desk.rows().iter().zip(&reference) {
        assert_eq!((&*row["align"], &row["accuracy"]), ("session", &before["accuracy"]));
    }
    assert!(desk.read("out/report.html").contains("aligned"));
}

#[test]
fn a_table_of_trials_gives_the_events() {
    let (desk, trials) = (Desk::new(), simulated(1, 160).remove(0));
    let rates = trials.data.permuted_axes([0, 2, 1]).to_shape((3200, 32)).unwrap().into_owned();
    let seconds = Array1::range(0.0, 3200.0, 1.0) / 20.0 + 100.0;
    let mut table = Array2::from_shape_fn((160, 3), |(trial, column)| {
        [100.0 + trial as f64, 82.0, trials.labels[trial] as f64][column]
    });
    table.slice_mut(s![..10, 1]).fill(70.0);
    let arrays = [
        ("rates", rates.view().into_dyn()),
        ("seconds", seconds.view().into_dyn()),
        ("trials", table.view().into_dyn()),
    ];
    bci_io::write_npz(desk.path("rates.npz"), &arrays, &[]).unwrap();
    desk.write("study.toml", frozen("study-v1-table.toml"));
    let rows = desk.eval("--study study.toml");
    assert_eq!(column(&rows, "direction", "test_trials"), [30.0; 5]);
    assert!(mean(&rows, "direction", "accuracy") > 0.4);
}

#[test]
#[ignore = "needs BCI_DATA"]
fn real_directions_are_decoded() {
    let hand = real_data::desk_with("hand-direction")
        .eval("--dataset hand-direction --pipeline direction");
    assert!(mean(&hand, "direction", "accuracy") >= 0.66);
    let (desk, call) =
        (real_data::desk_with("jango-days"), "--dataset jango-days --pipeline direction,slda");
    let rows = desk.eval(call);
    let [ours, slda] = ["direction", "slda"].map(|pipeline| column(&rows, pipeline, "accuracy"));
    assert!(ours.len() == slda.len() && ours.iter().zip(slda).all(|(ours, slda)| *ours >= slda));
    let least =
        |rows: &[Row], pipeline| column(rows, pipeline, "accuracy").into_iter().fold(1.0, f64::min);
    assert!(least(&rows, "direction") >= 0.88);
    let aligned = desk.eval(&format!("{call},kronecker-lda --align session"));
    assert!(least(&aligned, "kronecker-lda") >= 0.96 && least(&aligned, "direction") >= 0.95);
    assert!(least(&desk.eval(&format!("{call} --align running")), "direction") >= 0.94);
}

#[test]
fn projection_rescues_a_restless_day_where_the_papers_assumptions_hold() {
    let rows = Desk::new()
        .eval("--dataset simulated-recurrent --subject unrest16 --pipeline csp-ecoc,osp-ecoc");
    let [without, with] = ["csp-ecoc", "osp-ecoc"].map(|name| mean(&rows, name, "accuracy"));
    assert!(with > without + 0.05, "{with} against {without}");
}
