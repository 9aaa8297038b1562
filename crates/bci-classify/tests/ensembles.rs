//! The classifiers that weigh several members, on simulated trials.
#![allow(clippy::unwrap_used)]

use std::f64::consts::TAU;

use bci_classify::{BandEnsemble, KroneckerLda, RobustDirection};
use ndarray::{Array2, Array3, Axis, s};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const RATE: f64 = 80.0;

fn noise(shape: (usize, usize, usize), rng: &mut ChaCha8Rng) -> Array3<f64> {
    Array3::from_shape_simple_fn(shape, || rng.sample(StandardNormal))
}

/// Each of two classes has a rhythm of random phase on a channel of its own.
fn rhythms(count: usize, hertz: f64, size: f64, seed: u64) -> (Array3<f64>, Vec<usize>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut data = noise((count, 4, 160), &mut rng);
    for (number, mut trial) in data.outer_iter_mut().enumerate() {
        let phase = rng.random_range(0.0..TAU);
        for (sample, value) in trial.row_mut(number % 2).indexed_iter_mut() {
            *value += size * (TAU * hertz * sample as f64 / RATE + phase).sin();
        }
    }
    (data, (0..count).map(|trial| trial % 2).collect())
}

/// A tie is a miss, or constant scores would be perfect.
fn accuracy(scores: &Array2<f64>, labels: &[usize]) -> f64 {
    let is_right = |&(trial, &label): &(usize, &usize)| {
        (0..scores.ncols())
            .all(|class| class == label || scores[[trial, class]] < scores[[trial, label]])
    };
    labels.iter().enumerate().filter(is_right).count() as f64 / labels.len() as f64
}

#[test]
fn the_band_that_holds_the_rhythm_gets_the_most_weight() {
    for (hertz, band) in [(9.5, (8.0, 11.0)), (17.0, (14.0, 20.0))] {
        let (data, labels) = rhythms(200, hertz, 0.4, 1);
        let bands = BandEnsemble::new().fit(&data, &labels, RATE).unwrap().bands();
        let heaviest = bands.iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
        assert_eq!(heaviest.0, Some(band), "{bands:?}");
        assert!((bands.iter().map(|band| band.1).sum::<f64>() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn decisions_are_right_as_often_as_their_probabilities_say() {
    for size in [0.0, 0.3, 0.45] {
        let (data, labels) = rhythms(160, 10.0, size, 2);
        let (test, truth) = rhythms(1000, 10.0, size, 3);
        let scores = BandEnsemble::new().fit(&data, &labels, RATE).unwrap().scores(&test).unwrap();
        let odds = &scores.column(1) - &scores.column(0);
        let promised = odds.mapv(|odds| (1.0 + (-odds.abs()).exp()).recip()).mean().unwrap();
        let found = accuracy(&scores, &truth);
        assert!((promised - found).abs() < 0.08, "size {size}: {promised} and {found}");
    }
}

#[test]
fn a_few_changed_channels_leave_the_direction() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let means = noise((4, 16, 6), &mut rng) * 0.5 + 1.0;
    let labels: Vec<_> = (0..200).map(|trial| trial % 4).collect();
    let data = noise((200, 16, 6), &mut rng) + means.select(Axis(0), &labels);
    let mut test = noise((200, 16, 6), &mut rng) + means.select(Axis(0), &labels);
    test.slice_mut(s![.., ..2, ..]).mapv_inplace(|value| 20.0 * value);
    test.slice_mut(s![.., 2, ..]).fill(0.0);

    let plain = KroneckerLda::new().fit(&data, &labels).unwrap().scores(&test).unwrap();
    let robust = RobustDirection::fit(&data, &data, &labels).unwrap().scores(&test, &test).unwrap();
    assert!(accuracy(&plain, &labels) < 0.7);
    assert!(accuracy(&robust, &labels) > 0.9, "{}", accuracy(&robust, &labels));
}
