//! The Bayesian matched filter, on simulated trials in coloured noise.
#![allow(clippy::unwrap_used)]

mod common;

use common::*;
use gauss_dict::*;
use ndarray::{Array1, Array3, Axis, s};

/// The exact log-likelihood ratio of the simulation, up to a factor and an offset.
fn ideal_scores(data: &Array3<f64>) -> Array1<f64> {
    let whitened = |data: &Array3<f64>| {
        let mut across = data.clone();
        across.slice_mut(s![.., 1.., ..]).scaled_add(-0.5, &data.slice(s![.., ..-1, ..]));
        let mut white = across.clone();
        white.slice_mut(s![.., .., 1..]).scaled_add(-0.6, &across.slice(s![.., .., ..-1]));
        white
    };
    let wave = whitened(&(trials(1, 1.0, 0).0 - trials(1, 0.0, 0).0));
    (whitened(data) * wave).sum_axis(Axis(2)).sum_axis(Axis(1))
}

fn correlation(first: &Array1<f64>, second: &Array1<f64>) -> f64 {
    let first = first - first.mean().unwrap();
    let second = second - second.mean().unwrap();
    first.dot(&second) / (first.dot(&first) * second.dot(&second)).sqrt()
}

#[test]
fn it_tends_to_the_ideal_detector() {
    let test = trials(1200, 2.5e-6, 3).0;
    for (count, least) in [(240, 0.8), (3600, 0.96)] {
        let (data, labels) = trials(count, 2.5e-6, 2);
        let fit = GaussBayes::new().fit(&data, &labels, timing()).unwrap();
        let found = correlation(&fit.scores(&test).unwrap(), &ideal_scores(&test));
        assert!(found > least, "{count} trials: {found}");
    }
}

#[test]
fn the_strongest_atom_is_the_planted_wave_of_either_sign() {
    for volts in [2e-6, -2e-6] {
        let (data, labels) = trials(1800, volts, 1);
        let fit = GaussBayes::new().fit(&data, &labels, timing()).unwrap();
        let atom = &fit.atoms()[0];
        assert!((atom.latency - 0.25).abs() < 0.02 && atom.pattern[4] == 1.0, "{atom:?}");
        assert!((0.4..1.1).contains(&(atom.amplitude / volts)), "{atom:?}");
    }
}

#[test]
fn scores_are_log_likelihood_ratios() {
    let (data, labels) = trials(900, 2.5e-6, 2);
    let (test, truth) = trials(6000, 2.5e-6, 3);
    let scores = GaussBayes::new().fit(&data, &labels, timing()).unwrap().scores(&test).unwrap();
    let probabilities = scores.mapv(|score| (1.0 + 5.0 * (-score).exp()).recip());
    for range in [0.0..0.1, 0.1..0.5, 0.5..1.0] {
        let within: Vec<_> =
            (0..6000).filter(|&trial| range.contains(&probabilities[trial])).collect();
        let promised: f64 = within.iter().map(|&trial| probabilities[trial]).sum();
        let found = within.iter().filter(|&&trial| truth[trial]).count() as f64;
        assert!((promised - found).abs() < 0.08 * within.len() as f64, "{promised} and {found}");
    }
}

#[test]
fn a_channels_unit_and_offset_change_no_score() {
    let (data, labels) = trials(240, 2.5e-6, 2);
    let units = ndarray::array![[1e-7], [1.0], [1e6], [1.0], [3.0], [1e3]];
    let scores = |data: &Array3<f64>| {
        GaussBayes::new().fit(data, &labels, timing()).unwrap().scores(data).unwrap()
    };
    let differences = scores(&data) - scores(&((&data + 1e-5) * units));
    assert!(differences.iter().all(|difference| difference.abs() < 1e-4), "{differences}");
}
