//! Simulated vectors near planted subspaces.
#![allow(clippy::unwrap_used)]

use ndarray::{Array2, Axis, array, concatenate, s};
use osp::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

fn normal(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn(shape, || rng.sample(StandardNormal))
}

fn span(vectors: Array2<f64>) -> Subspace {
    Subspace::spanned_by(&vectors).unwrap()
}

/// `each` unit vectors in subspaces of 1 to 8 dimensions in 100, plus noise of norm `noise`.
fn planted(each: usize, noise: f64, seed: u64) -> (Vec<Subspace>, Array2<f64>) {
    let subspaces: Vec<Subspace> =
        (1..=8).map(|dimension| span(normal((dimension, 100), seed + dimension as u64))).collect();
    let mut vectors = Array2::zeros((0, 100));
    for subspace in &subspaces {
        let inside = normal((each, subspace.dimension()), seed + 20).dot(&subspace.basis());
        vectors
            .append(
                Axis(0),
                (&inside / &inside.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1))).view(),
            )
            .unwrap();
    }
    (subspaces, vectors + normal((8 * each, 100), seed + 30) * (noise / 10.0))
}

#[test]
fn planted_subspaces_of_mixed_dimensions_are_recovered() {
    let cases = [(100, 0.0), (100, 0.05), (60, 0.1), (40, 0.05), (400, 0.1)];
    for (seed, (each, noise)) in cases.into_iter().cycle().take(40).enumerate() {
        let (truth, vectors) = planted(each, noise, 100 * seed as u64);
        let fit = Pursuit::new().seed(seed as u64).fit(&vectors).unwrap();
        let mut right = 0;
        for (planted, assigned) in truth.iter().zip(fit.assignments().chunks(each)) {
            let size = |index: usize| {
                assigned.iter().filter(|&&assignment| assignment == Some(index)).count()
            };
            let index = (0..fit.subspaces().len()).max_by_key(|&index| size(index)).unwrap();
            let found = &fit.subspaces()[index];
            assert_eq!(
                found.dimension(),
                planted.dimension(),
                "{each} vectors, noise {noise}, seed {seed}"
            );
            assert!(
                found
                    .principal_angles(planted)
                    .unwrap()
                    .iter()
                    .all(|angle| angle.to_degrees() < 5.0)
            );
            right += size(index);
        }
        assert!(
            right as f64 >= 0.95 * vectors.nrows() as f64,
            "{right} of {each} x 8, noise {noise}"
        );
    }
}

#[test]
fn pursuit_ignores_units_threads_and_zero_vectors() {
    let mut vectors = planted(80, 0.05, 7).1;
    vectors.row_mut(5).fill(0.0);
    let run = |unit: f64, threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            Pursuit::new()
                .adapt_dimensions(false)
                .fit(&(&vectors * unit))
                .unwrap()
                .assignments()
                .to_vec()
        })
    };
    assert_eq!(run(1.0, 1), run(1e-13, 3));
    assert_eq!(run(1.0, 1)[5], None);
    assert_eq!(Pursuit::new().fit(&Array2::zeros((4, 3))).unwrap_err(), Error::NoVectors);
    assert_eq!(
        Pursuit::new().fit(&array![[1.0], [f64::NAN]]).unwrap_err(),
        Error::NotFinite { row: 1 }
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn each_atom_is_the_one_that_least_squares_would_add(length in 6..15usize, seed: u64) {
        let (dictionary, target) = (normal((25, length), seed) + 1.0, normal((1, length), !seed));
        let residual = |atoms: &[usize]| (span(dictionary.select(Axis(0), atoms)).project(&target).unwrap() - &target).pow2().sum();
        let code = orthogonal_least_squares(&dictionary, &target.row(0), 0.0, 4).unwrap();
        for taken in 1..=4 {
            let best = (0..25).map(|atom| residual(&[&code.atoms[..taken - 1], &[atom]].concat())).fold(f64::MAX, f64::min);
            prop_assert!(residual(&code.atoms[..taken]) <= best + 1e-10);
        }
        let left = (code.coefficients.dot(&dictionary.select(Axis(0), &code.atoms)) - &target).pow2().sum();
        prop_assert!(((left / target.pow2().sum()).sqrt() - code.relative_residual).abs() < 1e-9);
    }

    #[test]
    fn sum_and_intersection_obey_the_dimension_formula(shared in 0..4usize, first in 0..4usize, second in 0..4usize, seed: u64) {
        let all = normal((shared + first + second, 30), seed);
        let a = span(all.slice(s![..shared + first, ..]).to_owned());
        let b = span(concatenate![Axis(0), all.slice(s![..shared, ..]), all.slice(s![shared + first.., ..])]);
        let (common, whole) = (a.intersect(&b, 0.01).unwrap(), a.condense(&b, 0.01).unwrap());
        prop_assert_eq!((common.dimension(), whole.dimension()), (shared, shared + first + second));
        prop_assert!((whole.project(&all).unwrap() - &all).abs().sum() < 1e-9);
        let angles = common.principal_angles(&a).unwrap();
        prop_assert_eq!(angles.len(), shared);
        prop_assert!(angles.iter().all(|&angle| angle < 1e-9));
    }

    #[test]
    fn any_small_set_is_clustered(count in 1..12usize, length in 1..6usize, adapt: bool, seed: u64) {
        let fit = Pursuit::new().adapt_dimensions(adapt).fit(&normal((count, length), seed)).unwrap();
        prop_assert_eq!(fit.assignments().len(), count);
        prop_assert!(fit.assignments().iter().all(|assignment| assignment.unwrap() < fit.subspaces().len()));
    }
}

#[test]
fn principal_angles_are_exact_even_when_tiny() {
    let (small, large) = (1e-10f64, 1.2f64);
    let plane = span(array![[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]]);
    let turned =
        span(array![[small.cos(), 0.0, small.sin(), 0.0], [0.0, large.cos(), 0.0, large.sin()]]);
    let angles = plane.principal_angles(&turned).unwrap();
    assert!((angles[0] / small - 1.0).abs() < 1e-4 && (angles[1] - large).abs() < 1e-12);
    assert_eq!(plane.condense(&turned, 0.1).unwrap().dimension(), 3);
}

#[test]
fn stored_fits_of_version_1_open() {
    let line = r#"{"format":"V1","basis":{"v":1,"dim":[1,2],"data":[1.0,0.0]}}"#;
    let report = r#"{"status":"converged","iterations":1,"certificate":0.0}"#;
    let fit: PursuitFit = serde_json::from_str(&format!(
        r#"{{"format":"V1","subspaces":[{line}],"assignments":[0,null],"report":{report}}}"#
    ))
    .unwrap();
    assert_eq!(fit.subspaces()[0].project(&array![[2.0, 3.0]]).unwrap(), array![[2.0, 0.0]]);

    let linear = r#"{"format":"V1","weights":{"v":1,"dim":[1,2],"data":[0.0,1.0]},"biases":{"v":1,"dim":[2],"data":[0.0,1.0]}}"#;
    let lda: OspLdaFit = serde_json::from_str(&format!(
        r#"{{"format":"V1","subspace":{line},"classifier":{linear}}}"#
    ))
    .unwrap();
    assert_eq!(lda.scores(&array![[[2.0, 3.0]]]).unwrap(), array![[0.0, 3.0]]);
    let ecoc = format!(
        r#"{{"format":"V1","classes":2,"filters":{{"v":1,"dim":[1,1],"data":[1.0]}},"contrasts":[{{"sides":[[0],[1]],"classifier":{linear}}}]}}"#
    );
    let ecoc: OspEcocFit = serde_json::from_str(&format!(
        r#"{{"format":"V1","classifier":{ecoc},"subspaces":[{line},{line}]}}"#
    ))
    .unwrap();
    let scores = ecoc.scores(&array![[[2.0, 3.0]]]).unwrap();
    assert!(scores[[0, 0]] < 0.0 && scores[[0, 1]] > 0.0);
}
