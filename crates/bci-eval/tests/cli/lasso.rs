use ndarray::{ArrayD, array};

use crate::*;

fn desk_with(target: ArrayD<f64>) -> Desk {
    let desk = Desk::new();
    // Orthogonal columns, so the answer is soft thresholding.
    let a = array![[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]];
    bci_io::write_npy(desk.path("a.npy"), a.into_dyn().view()).unwrap();
    bci_io::write_npy(desk.path("y.npy"), target.view()).unwrap();
    desk
}

const CALL: &str = "lasso --matrix a.npy --target y.npy --out x.npy";

#[test]
fn both_solvers_write_the_closed_form() {
    let desk = desk_with(array![3.0, -4.0, 0.5, 1.0].into_dyn());
    for (flags, expected) in [
        ("", array![1.25, -3.0, 0.0]),
        ("--solver interior-point", array![1.25, -3.0, 0.0]),
        ("--solver interior-point --nonnegative", array![1.25, 0.0, 0.0]),
    ] {
        let outcome = desk.json(&format!("{CALL} --lambda 1 --tol 1e-9 {flags}"));
        assert_eq!(outcome["status"], "converged");
        assert!(outcome["relative_gap"].as_f64().unwrap() <= 1e-9 && outcome["seconds"].is_f64());
        let x = bci_io::read_array(desk.path("x.npy")).unwrap();
        assert!(x.shape() == [3] && x[2] == 0.0 && (x - expected).abs().sum() < 1e-8);
    }
}

#[test]
fn a_matrix_of_targets_gives_a_column_each() {
    let desk = desk_with(array![[3.0, 0.0], [-4.0, 0.0], [0.5, 2.0], [1.0, 0.0]].into_dyn());
    desk.succeed(&format!("{CALL} --lambda 1"));
    let x = bci_io::read_array(desk.path("x.npy")).unwrap();
    assert!((x - array![[1.25, 0.0], [-3.0, 0.0], [0.0, 1.0]]).abs().sum() < 1e-8);
}

#[test]
fn bad_problems_are_explained() {
    let desk = desk_with(array![1.0, 2.0].into_dyn());
    desk.fail(&format!("{CALL} --lambda 1"), 1, "the target has length 2, but the matrix needs 4");
    desk.fail(&format!("{CALL} --lambda -1"), 2, "zero or above");
    desk.fail(
        "lasso --matrix y.npy --target y.npy --lambda 1 --out x.npy",
        1,
        "y.npy must have two axes",
    );
    assert!(!desk.path("x.npy").exists());
}
