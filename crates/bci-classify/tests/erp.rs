//! Reference values are those of pyRiemann 0.12 and toeplitzlda 0.4.1.
#![allow(clippy::unwrap_used)]

mod common;

use bci_classify::*;
use common::*;
use ndarray::{Array2, Array3, Axis, array, concatenate, s};

fn flat(trials: &Array3<f64>) -> Array2<f64> {
    trials.to_shape((trials.dim().0, trials.len() / trials.dim().0)).unwrap().into_owned()
}

fn xdawn_odds(trials: &Array3<f64>, labels: &[usize]) -> ndarray::Array1<f64> {
    let covariances =
        Xdawn::new().filters(1).fit(trials, labels).unwrap().covariances(trials).unwrap();
    let vectors = TangentSpace::new().fit(&covariances).unwrap().transform(&covariances).unwrap();
    log_odds(&LogisticRegression::new().fit(&vectors, labels).unwrap().0.scores(&vectors).unwrap())
}

#[test]
fn xdawn_matches_pyriemann_and_ignores_a_flat_channel() {
    let (trials, labels) = probe();
    let padded = concatenate![Axis(1), trials, Array3::zeros((24, 1, 30))] * 1e-13;
    for trials in [trials, padded] {
        assert_starts_with(
            &xdawn_odds(&trials, &labels),
            &[0.2948551, -1.52410867, -0.74830525],
            1e-3,
        );
    }
}

#[test]
fn toeplitz_lda_matches_its_package() {
    for unit in [1.0, 1e-13] {
        let (trials, labels) = probe();
        let trials = trials * unit;
        let (classifier, report) = ToeplitzLda::new().fit(&trials, &labels).unwrap();
        assert!(report.converged());
        let odds = log_odds(&classifier.scores(&flat(&trials)).unwrap());
        // The package's shrinkage differs by a factor of about n / (n − 1).
        assert_starts_with(
            &((&odds.slice(s![1..]) - odds[0]) / (odds[4] - odds[0])),
            &[1.16711017, 1.52219453, -0.40475713],
            0.02,
        );
    }
}

#[test]
fn whitening_inverts_the_covariance_written_out_in_full() {
    let noise = probe().0.slice_move(s![.., .., ..6]);
    let full = Array2::from_shape_fn((24, 24), |(row, column)| {
        let ((a, s), (b, t)) = ((row / 6, row % 6), (column / 6, column % 6));
        let pairs = (0..6 - s.abs_diff(t)).map(|k| {
            noise
                .slice(s![.., a, k + s.saturating_sub(t)])
                .iter()
                .zip(noise.slice(s![.., b, k + t.saturating_sub(s)]))
                .map(|(x, y)| x * y)
                .sum::<f64>()
        });
        pairs.sum::<f64>() / (24.0 * 6.0)
    });
    let whitening = BlockToeplitz::estimate(&noise, 99).unwrap().whitening().unwrap();
    let impulses = Array2::<f64>::eye(24).into_shape_with_order((24, 4, 6)).unwrap();
    let transposed = flat(&whitening.apply(&impulses).unwrap());
    assert!(
        (transposed.t().dot(&full).dot(&transposed) - Array2::<f64>::eye(24)).abs().sum() < 1e-9
    );

    // A shorter filter, and its two other forms.
    let whitening = BlockToeplitz::estimate(&noise, 2).unwrap().whitening().unwrap();
    let (pattern, waveform) =
        (array![1.0, -2.0, 0.5, 3.0], array![[0.0, 1.0, 4.0, 2.0, -1.0, 1.0]]);
    let product = (&pattern.view().insert_axis(Axis(1)) * &waveform).insert_axis(Axis(0));
    let whitened = whitening.apply(&product).unwrap();
    assert!(
        (whitening.apply_to_products(&pattern, &waveform).unwrap() - &whitened).abs().sum() < 1e-10
    );
    let back = whitening.apply_transpose(&noise.index_axis(Axis(0), 0)).unwrap();
    assert!(
        ((product * back).sum() - (whitened * noise.index_axis(Axis(0), 0)).sum()).abs() < 1e-10
    );
}

#[test]
fn the_speller_applies_bayes_rule() {
    let mut speller = Speller::new(2, 3).unwrap();
    assert!((speller.best().probability - 1.0 / 6.0).abs() < 1e-15);
    for (line, ratio) in [(1, 3.0f64), (4, 2.0), (4, 4.0)] {
        speller.observe(line, ratio.ln()).unwrap();
    }
    let guess = speller.best();
    assert!((guess.row, guess.column) == (1, 2) && (guess.probability - 0.75 * 0.8).abs() < 1e-12);
    assert!(speller.observe(5, 0.0).is_err());
    let grid = Speller::new(6, 6).unwrap();
    assert_starts_with(
        &[1.0, 0.5, 0.0].map(|accuracy| grid.bits_per_character(accuracy)),
        &[5.1699, 1.6053, 0.0],
        1e-4,
    );
}

#[test]
fn a_stored_xdawn_fit_of_version_1_opens() {
    let stored = r#"{"format":"V1","filters":{"v":1,"dim":[1,1],"data":[1.0]},"responses":{"v":1,"dim":[1,2],"data":[1.0,-1.0]}}"#;
    let fit: XdawnFit = serde_json::from_str(stored).unwrap();
    assert_eq!(fit.covariances(&array![[[1.0, -1.0]]]).unwrap()[[0, 1, 1]], 1.0);
}
