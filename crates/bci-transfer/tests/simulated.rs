//! The three decoders, on a simulated speller whose flashes of the attended symbol evoke a late wave.
#![allow(clippy::unwrap_used)]

use bci_transfer::{GuidedFit, Learner, Population, Umm};
use gauss_dict::Timing;
use ndarray::{Array1, Array2, Array3};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const CHANNELS: usize = 3;
const SAMPLES: usize = 12;
const SAMPLE_RATE: f64 = 20.0;
const SYMBOLS: usize = 6;
const FLASHES: usize = 10 * SYMBOLS;
/// The attended symbol of each selection.
const TEXT: [usize; 10] = [2, 0, 5, 3, 3, 1, 4, 0, 2, 5];

fn timing() -> Timing {
    Timing::new(SAMPLE_RATE, 0.0)
}

/// `(flash, symbol)`: the symbols light up in turn.
fn lit() -> Array2<f64> {
    Array2::from_shape_fn((FLASHES, SYMBOLS), |(flash, symbol)| {
        f64::from(flash % SYMBOLS == symbol)
    })
}

/// Flashes in volts, and their labels: 0 for a target, which adds a wave at 0.3 s to white noise.
fn flashes(count: usize, attended: usize, rng: &mut ChaCha8Rng) -> (Array3<f64>, Vec<usize>) {
    let labels: Vec<_> = (0..count).map(|flash| usize::from(flash % SYMBOLS != attended)).collect();
    let trials = Array3::from_shape_fn((count, CHANNELS, SAMPLES), |(flash, channel, sample)| {
        let time = sample as f64 / SAMPLE_RATE;
        let wave = [1.2, 0.8, -0.4][channel] * (-0.5 * ((time - 0.3) / 0.07).powi(2)).exp();
        let noise: f64 = rng.sample(StandardNormal);
        1e-5 * if labels[flash] == 0 { noise + wave } else { noise }
    });
    (trials, labels)
}

/// Four other people. With one class, that is the targets.
fn population(classes: usize, rng: &mut ChaCha8Rng) -> Population {
    let mut population = Population::default();
    for _ in 0..4 {
        let (trials, labels) = flashes(600, 0, rng);
        population.add(&trials, &labels, classes).unwrap();
    }
    population
}

#[test]
fn a_learner_finds_the_attended_symbols_with_no_label() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut learner = Learner::new(None, false, CHANNELS, SAMPLES, timing()).unwrap();
    for (selection, attended) in TEXT.into_iter().enumerate() {
        let (trials, _) = flashes(FLASHES, attended, &mut rng);
        let probabilities = learner.select(&trials, &lit(), &Array1::zeros(FLASHES)).unwrap();
        assert!((probabilities.sum() - 1.0).abs() < 1e-9);
        // The first few teach it the response.
        if selection >= 3 {
            assert!(probabilities[attended] > 0.9, "selection {selection}: {probabilities}");
        }
    }
    assert_eq!(learner.selections(), TEXT.len());
}

#[test]
fn other_people_make_a_learners_first_selection_right() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let others = population(1, &mut rng);
    for attended in 0..SYMBOLS {
        let mut learner = Learner::new(Some(&others), false, CHANNELS, SAMPLES, timing()).unwrap();
        let (trials, _) = flashes(FLASHES, attended, &mut rng);
        let probabilities = learner.select(&trials, &lit(), &Array1::zeros(FLASHES)).unwrap();
        assert!(probabilities[attended] > 0.9, "symbol {attended}: {probabilities}");
    }
}

#[test]
fn a_guided_fit_decodes_from_four_targets() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let others = population(2, &mut rng);
    let (training, labels) = flashes(4 * SYMBOLS, 0, &mut rng);
    let (test, truth) = flashes(600, 0, &mut rng);
    for fit in [GuidedFit::fit, GuidedFit::unchanged] {
        let scores = fit(&others, &training, &labels, 2, timing()).unwrap().scores(&test).unwrap();
        let recall = |class: usize| {
            let members: Vec<_> = (0..truth.len()).filter(|&trial| truth[trial] == class).collect();
            let is_right = |&&trial: &&usize| scores[[trial, class]] > scores[[trial, 1 - class]];
            members.iter().filter(is_right).count() as f64 / members.len() as f64
        };
        // The wave's norm is 2.36 deviations of the noise, so the best possible is Φ(1.18) = 0.88.
        let balanced_accuracy = (recall(0) + recall(1)) / 2.0;
        assert!(balanced_accuracy > 0.75, "{balanced_accuracy}");
    }
}

#[test]
fn umm_finds_the_attended_symbols_with_no_label() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let mut umm = Umm::default();
    let chosen = TEXT.map(|attended| {
        let (trials, _) = flashes(FLASHES, attended, &mut rng);
        umm.select(&trials, &lit()).unwrap()
    });
    assert_eq!(chosen[3..], TEXT[3..]);
}
