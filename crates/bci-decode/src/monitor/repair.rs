//! Replaces the signal along some directions D by what the rest of it predicts.
//!
//! Under the training Gaussian, with precision P, the expected sample is x − D G⁻¹ DᵀP x for G = DᵀPD.
//! For one channel that is its regression on the others. What stays unknown has the covariance D G⁻¹ Dᵀ.

use std::f64::consts::TAU;

use anyhow::Result;
use linalg_core::{matmul, symmetric_eigen};
use ndarray::{Array2, ArrayViewMut2, Axis};

use super::geometry::Geometry;
use crate::description::Description;
use crate::job::Job;

/// Of the directions' normalised overlaps, a smaller eigenvalue means that one repeats the others.
const DEPENDENT: f64 = 1e-9;

#[derive(Debug, Clone)]
pub(super) struct Repair {
    pub directions: Vec<usize>,
    /// With G⁻¹ = WWᵀ, these are DW and WᵀDᵀP.
    patterns: Array2<f64>,
    filters: Array2<f64>,
    /// `(pattern, sample)`, of unit variance.
    filling: Option<Array2<f64>>,
}

impl Repair {
    pub fn new(
        geometry: &Geometry,
        directions: Vec<usize>,
        description: &Description,
    ) -> Result<Self> {
        let overlaps = geometry.overlaps.select(Axis(0), &directions).select(Axis(1), &directions);
        let inverse_root =
            |value: f64, least: f64| if value > least { value.sqrt().recip() } else { 0.0 };
        let scales = overlaps.diag().mapv(|length| inverse_root(length, 0.0)).insert_axis(Axis(1));
        let eigen = symmetric_eigen(&(&overlaps * &scales * scales.t()))?;
        let whitener =
            &eigen.vectors * &scales * eigen.values.mapv(|value| inverse_root(value, DEPENDENT));
        Ok(Self {
            patterns: matmul(&geometry.directions.select(Axis(1), &directions), &whitener)?,
            filters: matmul(&whitener.t(), &geometry.projections.select(Axis(0), &directions))?,
            filling: (description.job == Job::Imagery)
                .then(|| filling(directions.len(), description)),
            directions,
        })
    }

    pub fn apply(&self, mut trial: ArrayViewMut2<f64>) -> Result<()> {
        let mut excess = matmul(&self.filters, &trial)?;
        if let Some(filling) = &self.filling {
            excess -= filling;
        }
        trial -= &matmul(&self.patterns, &excess)?;
        Ok(())
    }
}

/// Fixed noise with the training spectrum, which stands in for what cannot be predicted.
///
/// A decoder of rhythms takes the logarithm of a covariance, and a direction with no power at all
/// would move every score. The noise is a sum of sines, whose phases are those of a chirp.
fn filling(count: usize, description: &Description) -> Array2<f64> {
    let trials = &description.trials;
    let spectrum = description.profile.as_ref().and_then(|profile| profile.spectrum.as_ref());
    let typical = spectrum.map(|spectrum| (spectrum.step, spectrum.typical_power()));
    let [low, high] = description.source.preprocess.band.unwrap_or([0.0, f64::INFINITY]);
    let power_at = |frequency: f64| match &typical {
        Some((step, power)) => {
            power.get((frequency / step).round() as usize).copied().unwrap_or(0.0)
        }
        None => f64::from((low..high).contains(&frequency)),
    };
    let harmonics = 1..trials.samples.div_ceil(2);
    let powers: Vec<f64> =
        harmonics.map(|cycles| power_at(cycles as f64 / trials.seconds())).collect();
    let total = powers.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    let mut noise = Array2::zeros((count, trials.samples));
    for (index, mut row) in noise.outer_iter_mut().enumerate() {
        // Square roots of distinct numbers give each row phases that are unlike the others'.
        let sweep = (index as f64 + 1.5).sqrt() + 0.618;
        for (cycles, power) in
            (1u32..).map(f64::from).zip(&powers).filter(|(_, power)| **power > 1e-9 * total)
        {
            let amplitude = (2.0 * power / total).sqrt();
            for (sample, value) in row.iter_mut().enumerate() {
                let turns =
                    cycles * sample as f64 / trials.samples as f64 + sweep * cycles * cycles;
                *value += amplitude * (TAU * turns.fract()).sin();
            }
        }
    }
    noise
}
