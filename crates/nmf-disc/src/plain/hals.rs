//! Hierarchical alternating least squares, with the extrapolation of Ang and Gillis (2019).
//!
//! Both factors are kept as `(component, ·)` in standard layout.

use linalg_core::{Report, gram, matmul_into};
use ndarray::{Array2, ArrayRef2, Axis, Zip};

use super::sweep::{Sweeps, sweep};
use crate::Error;
use crate::factors::inner;
use crate::history::History;

/// The dictionary is small, so its sweeps are nearly free beside the products with the data.
const DICTIONARY_SWEEPS: Sweeps = Sweeps { most: 20, of_first: 1e-3, of_size: 0.0 };
const SOURCE_SWEEPS: Sweeps = Sweeps { most: 3, of_first: 0.05, of_size: 0.0 };

/// The share of the last step that is added again. It grows while that pays, and shrinks when not.
struct Momentum {
    share: f64,
    ceiling: f64,
}

impl Momentum {
    fn reward(&mut self) {
        self.share = self.ceiling.min(1.05 * self.share);
        self.ceiling = (1.01 * self.ceiling).min(1.0);
    }

    fn punish(&mut self) {
        self.ceiling = self.share;
        self.share /= 1.5;
    }

    /// Moves `ahead` on past its own position, away from `previous`, which takes that position.
    fn extrapolate(&self, ahead: &mut Array2<f64>, previous: &mut Array2<f64>) {
        Zip::from(ahead).and(previous).for_each(|ahead, previous| {
            let plain = *ahead;
            (*ahead, *previous) = ((plain + self.share * (plain - *previous)).max(0.0), plain);
        });
    }
}

pub(super) fn solve(
    x: &ArrayRef2<f64>,
    sources: &mut Array2<f64>,
    dictionary: &mut Array2<f64>,
    beta: f64,
    history: &mut History,
) -> Result<Report, Error> {
    let energy = inner(x, x);
    let mut plain_sources = sources.clone();
    let mut ahead = dictionary.clone();
    let mut for_sources = Array2::zeros(sources.dim());
    let mut for_dictionary = Array2::zeros(dictionary.dim());
    let mut momentum = Momentum { share: 0.5, ceiling: 1.0 };
    let mut last = f64::INFINITY;
    loop {
        // U, a component at a time, against the extrapolated V: it needs X V − β and VᵀV.
        matmul_into(1.0, &ahead, &x.t(), 0.0, &mut for_sources)?;
        if beta > 0.0 {
            for_sources -= beta;
        }
        sweep(sources, &for_sources, &gram(&ahead.t()), SOURCE_SWEEPS);
        if last.is_finite() {
            momentum.extrapolate(sources, &mut plain_sources);
        } else {
            plain_sources.assign(sources);
        }

        // V likewise, against the extrapolated U: it needs XᵀU and UᵀU.
        matmul_into(1.0, sources, x, 0.0, &mut for_dictionary)?;
        let curvature = gram(&sources.t());
        // With each component's sum fixed at one, the l1 term falls on the dictionary as well.
        let totals = if beta > 0.0 {
            sources.sum_axis(Axis(1)) * beta
        } else {
            ndarray::Array1::zeros(ahead.nrows())
        };
        sweep(
            &mut ahead,
            &(&for_dictionary - &totals.view().insert_axis(Axis(1))),
            &curvature,
            DICTIONARY_SWEEPS,
        );
        let misfit =
            0.5 * (energy + inner(&curvature, &gram(&ahead.t()))) - inner(&for_dictionary, &ahead);
        let objective = misfit + totals.dot(&ahead.sum_axis(Axis(1)));
        if let Some(report) = history.record(objective, misfit)? {
            *dictionary = ahead;
            return Ok(report);
        }

        // Extrapolate on while the objective falls; else restart from the plain factors.
        if objective <= last {
            momentum.extrapolate(&mut ahead, dictionary);
            momentum.reward();
        } else {
            sources.assign(&plain_sources);
            dictionary.assign(&ahead);
            momentum.punish();
        }
        last = objective;
        if beta > 0.0 {
            let sums = ahead
                .sum_axis(Axis(1))
                .mapv(|sum| if sum > 0.0 { sum } else { 1.0 })
                .insert_axis(Axis(1));
            for factor in [&mut ahead, &mut *dictionary] {
                *factor /= &sums;
            }
            for factor in [&mut *sources, &mut plain_sources] {
                *factor *= &sums;
            }
        }
    }
}
