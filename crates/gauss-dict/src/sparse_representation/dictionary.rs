//! One class's dictionary: sweeps of its mother element, pruned by coherence.

use linalg_core::gram;
use ndarray::{Array2, ArrayRef3, Axis, concatenate};
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::template::normalise_rows;
use crate::element::{PARAMETERS, TwoGaussians};

/// Equal increments over each parameter's range.
const INCREMENTS: usize = 100;
/// Elements more coherent than this are the first to go when class sizes are evened out.
const REDUNDANT: f64 = 0.5;

pub(super) struct Candidates {
    /// `(element, pixel)`, each of unit norm; the mother element is first.
    elements: Array2<f64>,
    coherence: Array2<f64>,
}

impl Candidates {
    /// `group` trials are averaged for each of the fits that give the parameters their ranges.
    pub fn sweep(templates: &ArrayRef3<f64>, trials: &[usize], group: usize) -> Self {
        let (_, channels, samples) = templates.dim();
        let average = |trials: &[usize]| {
            templates.select(Axis(0), trials).sum_axis(Axis(0)) / trials.len() as f64
        };
        let mother = TwoGaussians::fit_from(&average(trials), None).0;
        // Starting from the mother keeps each Gaussian in its role. A range needs two groups.
        let fits: Vec<TwoGaussians> = (trials.par_chunks_exact(group.min(trials.len() / 2)))
            .map(|group| TwoGaussians::fit_from(&average(group), Some(mother)).0)
            .collect();

        let mut variants = vec![mother];
        // The offset stays fixed, as in the paper.
        for index in 1..PARAMETERS {
            let values = || fits.iter().map(|fit| fit.0[index]);
            let low = values().fold(f64::MAX, f64::min);
            let high = values().fold(f64::MIN, f64::max);
            variants.extend((0..=INCREMENTS).map(|step| {
                let mut variant = mother;
                variant.0[index] = low + (high - low) * step as f64 / INCREMENTS as f64;
                variant
            }));
        }
        let mut elements = Array2::zeros((variants.len(), channels * samples));
        for (mut row, variant) in elements.rows_mut().into_iter().zip(variants) {
            row.assign(&variant.render(channels, samples).into_flat());
        }
        normalise_rows(&mut elements);
        Self { coherence: gram(&elements.t()).abs(), elements }
    }

    /// Keeps each element in turn unless its coherence with one already kept exceeds `limit`.
    fn prune(&self, limit: f64) -> Vec<usize> {
        let mut kept = vec![0];
        for (index, row) in self.coherence.rows().into_iter().enumerate().skip(1) {
            if row[index] > 0.0 && kept.iter().all(|&other| row[other] <= limit) {
                kept.push(index);
            }
        }
        kept
    }

    /// Drops random elements, redundant ones first and never the mother, until `size` remain.
    fn thin(&self, mut kept: Vec<usize>, size: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
        kept[1..].shuffle(rng);
        while kept.len() > size {
            let redundant = |&position: &usize| {
                let element = kept[position];
                kept.iter()
                    .any(|&other| other != element && self.coherence[[element, other]] > REDUNDANT)
            };
            kept.remove((1..kept.len()).find(redundant).unwrap_or(1));
        }
        kept.sort_unstable();
        self.elements.select(Axis(0), &kept)
    }
}

/// The `(pixel, element)` dictionary: non-target elements, then as many target elements.
pub(super) fn assemble(classes: &[Candidates; 2], limit: f64, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let [others, targets] = classes.each_ref().map(|class| class.prune(limit));
    let size = others.len().min(targets.len());
    let others = classes[0].thin(others, size, rng);
    let targets = classes[1].thin(targets, size, rng);
    concatenate![Axis(0), others, targets].reversed_axes()
}
