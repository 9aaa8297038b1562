//! What every back end must do. CI runs this with faer and with OpenBLAS.
#![allow(clippy::unwrap_used)]

use linalg_core::*;
use ndarray::{Array1, Array2, ArrayRef2, ShapeBuilder, array, s};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

/// A random matrix: row-major, column-major, strided or reversed, by `seed`.
fn matrix(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let draw = || rng.random_range(-1.0..1.0);
    match seed % 4 {
        0 => Array2::from_shape_simple_fn((rows, columns), draw),
        1 => Array2::from_shape_simple_fn((rows, columns).f(), draw),
        2 => Array2::from_shape_simple_fn((2 * rows, 3 * columns), draw).slice_move(s![..;2, ..;3]),
        _ => Array2::from_shape_simple_fn((rows, columns), draw).slice_move(s![..;-1, ..;-1]),
    }
}

fn naive(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((a.nrows(), b.ncols()), |(i, j)| {
        (0..a.ncols()).map(|k| a[[i, k]] * b[[k, j]]).sum()
    })
}

fn positive_definite(size: usize, seed: u64) -> Array2<f64> {
    let a = matrix(size + 3, size, seed);
    naive(&a.t(), &a) + Array2::<f64>::eye(size) * 0.1
}

#[track_caller]
fn assert_close(a: &ArrayRef2<f64>, b: &ArrayRef2<f64>) {
    assert_eq!(a.dim(), b.dim());
    let norm = |m: &ArrayRef2<f64>| m.iter().map(|v| v * v).sum::<f64>().sqrt();
    assert!(norm(&(a - b)) <= 1e-10 * norm(b), "{a}\ndiffers from\n{b}");
}

#[track_caller]
fn assert_orthonormal(columns: &ArrayRef2<f64>) {
    assert_close(&naive(&columns.t(), columns), &Array2::eye(columns.ncols()));
}

fn units() -> impl Strategy<Value = f64> {
    prop::sample::select(vec![1e-26, 1e-13, 1.0, 1e6])
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn products_match_the_definition(m in 0..70usize, k in 0..70usize, n in 0..70usize, seeds: [u64; 3]) {
        let (a, b) = (matrix(m, k, seeds[0]), matrix(k, n, seeds[1]));
        assert_close(&matmul(&a, &b).unwrap(), &naive(&a, &b));
        let mut out = matrix(m, n, seeds[2]);
        let expected = naive(&a, &b) * 2.0 - &out * 0.5;
        matmul_into(2.0, &a, &b, -0.5, &mut out).unwrap();
        assert_close(&out, &expected);
        out.fill(f64::NAN);
        matmul_into(1.0, &a, &b, 0.0, &mut out).unwrap();
        assert_close(&out, &naive(&a, &b));

        let product = gram(&a);
        assert_close(&product, &naive(&a.t(), &a));
        prop_assert_eq!(product.view(), product.t());

        let x = matrix(k, 1, seeds[2]);
        let column = matvec(&a, &x.column(0)).unwrap().insert_axis(ndarray::Axis(1));
        assert_close(&column, &naive(&a, &x));
    }

    #[test]
    fn slice_kernels_match_the_definition(length in 0..100usize, seed: u64) {
        let rows = matrix(2, length, seed);
        let (a, mut b) = (rows.row(0).to_vec(), rows.row(1).to_vec());
        prop_assert!((vector::dot(&a, &b) - rows.row(0).dot(&rows.row(1))).abs() < 1e-12);
        vector::add_scaled(&mut b, 3.0, &a);
        prop_assert!((0..length).all(|i| (b[i] - rows[[1, i]] - 3.0 * a[i]).abs() < 1e-14));
    }

    #[test]
    fn cholesky_factors_and_solves(n in 0..70usize, columns in 0..4usize, unit in units(), seed: u64) {
        let a = positive_definite(n, seed) * unit;
        let factor = Cholesky::new(&a).unwrap();
        assert_close(&naive(&factor.lower(), &factor.lower().t()), &a);
        let b = matrix(n, columns, seed);
        assert_close(&naive(&a, &factor.solve_many(&b).unwrap()), &b);
        assert_close(&naive(&factor.lower(), &factor.solve_lower(&b).unwrap()), &b);
    }

    #[test]
    fn qr_and_svd_rebuild_matrices_of_any_rank(m in 1..60usize, n in 1..60usize, inner in 0..80usize, unit in units(), seed: u64) {
        let mut a = matrix(m, n, seed);
        a.assign(&(naive(&matrix(m, inner, seed), &matrix(inner, n, !seed)) * unit));
        let Qr { q, r, .. } = qr(&a).unwrap();
        assert_orthonormal(&q);
        assert_close(&naive(&q, &r), &a);
        prop_assert!(r.indexed_iter().all(|((i, j), &v)| i < j || v == 0.0 || (i == j && v > 0.0)));

        let factors = svd(&a).unwrap();
        assert_orthonormal(&factors.u);
        assert_orthonormal(&factors.vt.t());
        assert_close(&naive(&(&factors.u * &factors.s), &factors.vt), &a);
        prop_assert!(factors.s.iter().rev().is_sorted());
        prop_assert_eq!(rank(&a).unwrap(), inner.min(m).min(n));
    }

    #[test]
    fn eigenpairs_satisfy_their_equations(n in 1..60usize, unit in units(), seed: u64) {
        let half = matrix(n, n, seed);
        let a = (&half + &half.t()) * unit;
        let plain = symmetric_eigen(&a).unwrap();
        assert_orthonormal(&plain.vectors);
        assert_close(&naive(&a, &plain.vectors), &(&plain.vectors * &plain.values));
        prop_assert!(plain.values.iter().rev().is_sorted());

        let b = positive_definite(n, !seed) * unit;
        let Eigen { values, vectors, .. } = generalized_eigen(&a, &b).unwrap();
        assert_close(&naive(&a, &vectors), &(naive(&b, &vectors) * &values));
        assert_close(&naive(&vectors.t(), &naive(&b, &vectors)), &Array2::eye(n));
    }

    #[test]
    fn pseudo_inverse_obeys_penrose(m in 6..30usize, n in 6..30usize, inner in 1..4usize, unit in units(), seed: u64) {
        let a = naive(&matrix(m, inner, seed), &matrix(inner, n, !seed)) * unit;
        let inverse = pseudo_inverse(&a).unwrap();
        let (left, right) = (naive(&a, &inverse), naive(&inverse, &a));
        assert_close(&naive(&left, &a), &a);
        assert_close(&naive(&right, &inverse), &inverse);
        assert_close(&left.t(), &left);
        assert_close(&right.t(), &right);
        let b = matrix(m, 2, seed / 2);
        assert_close(&least_squares(&a, &b).unwrap(), &naive(&inverse, &b));
    }

    #[test]
    fn conjugate_gradients_agree_with_cholesky(n in 1..40usize, unit in units(), seed: u64) {
        let a = positive_definite(n, seed) * unit;
        let b = matrix(n, 1, seed).column(0).to_owned();
        let jacobi = a.diag().mapv(f64::recip).to_vec();
        let mut x = vec![0.0; n];
        let solver = ConjugateGradient::new().tolerance(1e-13);
        let report = solver.solve(&a, Some(&Diagonal::new(&jacobi)), &b.to_vec(), &mut x).unwrap();
        prop_assert!(report.converged());
        let exact = Cholesky::new(&a).unwrap().solve(&b).unwrap();
        let column = |v: Array1<f64>| v.insert_axis(ndarray::Axis(1));
        assert_close(&column(x.into()), &column(exact));
    }
}

#[test]
fn large_decompositions_take_the_blocked_paths() {
    let mut a = naive(&matrix(300, 150, 0), &matrix(150, 200, 1));
    a.column_mut(3).fill(0.0);
    let Qr { q, r, .. } = qr(&a).unwrap();
    assert_close(&naive(&q, &r), &a);
    let factors = svd(&a).unwrap();
    assert_close(&naive(&(&factors.u * &factors.s), &factors.vt), &a);
    let Eigen { values, vectors, .. } = symmetric_eigen(&gram(&a)).unwrap();
    assert_close(&naive(&(&vectors * &values), &vectors.t()), &gram(&a));
}

#[test]
fn broadcast_views_multiply() {
    let row = matrix(1, 40, 0);
    let a = row.broadcast((50, 40)).unwrap();
    assert_close(&matmul(&a, &a.t()).unwrap(), &naive(&a, &a.t()));
    assert_close(&gram(&a), &naive(&a.t(), &a));
}

#[test]
fn conjugate_gradients_say_when_they_gave_up() {
    let (a, b) = (positive_definite(30, 0), vec![1.0; 30]);
    let short = ConjugateGradient::new().max_iterations(2).solve(&a, None, &b, &mut [0.0; 30]);
    assert_eq!(short.unwrap().status, Status::IterationLimit);
    let negative = ConjugateGradient::new().solve(&-a, None, &b, &mut [0.0; 30]);
    assert_eq!(negative.unwrap().status, Status::Stalled);
}

#[test]
fn bad_input_is_named() {
    let wide = matrix(2, 3, 0);
    assert!(matches!(matmul(&wide, &wide), Err(Error::ShapeMismatch { left: (2, 3), .. })));
    assert!(matches!(symmetric_eigen(&wide), Err(Error::NotSquare { rows: 2, columns: 3 })));
    let indefinite = array![[1.0, 2.0], [2.0, 1.0]];
    assert!(matches!(Cholesky::new(&indefinite), Err(Error::NotPositiveDefinite { size: 2 })));
    let broken = array![[1.0, 0.0], [f64::NAN, 1.0]];
    assert!(matches!(svd(&broken), Err(Error::NotFinite { row: 1, column: 0, .. })));
    assert_eq!(pseudo_inverse(&Array2::zeros((0, 3))).unwrap().dim(), (3, 0));
}

/// `Q diag(values) Qᵀ` for a random orthogonal `Q`, and the same with a function of the values.
fn with_spectrum(values: &Array1<f64>, function: fn(f64) -> f64, seed: u64) -> [Array2<f64>; 2] {
    let q = qr(&matrix(values.len(), values.len(), seed)).unwrap().q;
    [values.clone(), values.mapv(function)].map(|diagonal| naive(&(&q * &diagonal), &q.t()))
}

#[test]
fn logarithms_match_a_known_spectrum_at_every_size_and_condition() {
    for (seed, size) in (0..).zip([1, 2, 3, 7, 8, 9, 33, 64, 161]) {
        for (unit, condition) in [(1.0, 1.0), (1e-26, 30.0), (1.0, 1e3), (1e9, 3e4), (1.0, 1e7)] {
            let values =
                Array1::linspace(0.0, 1.0, size).mapv(|at| unit * f64::powf(condition, at));
            let [a, expected] = with_spectrum(&values, f64::ln, seed);
            let error = (symmetric_logarithm(&a, 1e-3 * unit).unwrap() - expected).abs().sum();
            assert!(
                error / (size * size) as f64 <= 1e-12 + 1e-15 * condition,
                "{size}, {condition}: {error}"
            );
        }
    }
    let [a, expected] = with_spectrum(&array![-1.0, 0.0, 0.4, 2.0], |value| value.max(0.5).ln(), 0);
    assert!((symmetric_logarithm(&a, 0.5).unwrap() - expected).abs().sum() < 1e-13);
}

#[test]
fn hard_eigenproblems_are_solved() {
    let wilkinson = Array2::from_shape_fn((21, 21), |(i, j)| match i.abs_diff(j) {
        0 => (i as f64 - 10.0).abs(),
        1 => 1.0,
        _ => 0.0,
    });
    let graded = Array2::from_shape_fn((40, 40), |(i, j)| {
        1e-6f64.powi((i + j) as i32) / (1 + i.abs_diff(j)) as f64
    });
    let [repeated, _] =
        with_spectrum(&Array1::from_shape_fn(65, |at| (at / 30) as f64), f64::abs, 1);
    let swaps = Array2::from_shape_fn((8, 8), |(i, j)| f64::from(u8::from(i + j == 7)));
    let reversed = graded.slice(s![..;-1, ..;-1]).to_owned();
    for a in [
        wilkinson,
        graded,
        reversed,
        repeated,
        swaps,
        Array2::ones((17, 17)),
        Array2::zeros((5, 5)),
    ] {
        let Eigen { values, vectors, .. } = symmetric_eigen(&a).unwrap();
        assert!((naive(&(&vectors * &values), &vectors.t()) - &a).abs().sum() < 1e-11);
        assert!(
            (naive(&vectors.t(), &vectors) - Array2::<f64>::eye(a.nrows())).abs().sum() < 1e-11
        );
    }
}

#[test]
fn a_positive_matrix_times_its_inverse_is_the_identity() {
    for size in [0, 1, 7, 8, 9, 64, 161] {
        let tall = Array2::from_shape_fn((2 * size, size), |(i, j)| {
            ((i * i + 3) as f64 * (j + 1) as f64).sin()
        });
        for scale in [1e-26, 1.0] {
            let matrix = (gram(&tall) + Array2::<f64>::eye(size)) * scale;
            let product =
                matmul(&matrix, &linalg_core::positive_inverse(&matrix).unwrap()).unwrap();
            assert!(
                (product - Array2::<f64>::eye(size)).iter().all(|error| error.abs() < 1e-11),
                "{size}"
            );
        }
    }
    assert!(linalg_core::positive_inverse(&ndarray::array![[1.0, 2.0], [2.0, 1.0]]).is_err());
}
