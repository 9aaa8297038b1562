//! Each trial's covariance in some bands, which is all that the decoders of rhythms need of it.

use std::sync::Arc;

use linalg_core::Symmetric;
use linalg_core::vector::add_scaled;
use ndarray::{Array2, Array3, ArrayRef3, ArrayView2};
use rayon::prelude::*;

use super::bands::{BANDS, Band, Cosines, SHRINKAGE, is_resolved};
use crate::covariance::{oas_share, shrink};
use crate::error::{Error, require, require_count, require_data};
use crate::matrices::diagonal_places;

/// They are not shrunk yet, so channels can be picked and scaled as in the signal. Copies share their memory.
#[derive(Debug, Clone)]
pub struct BandCovariances {
    pub(super) sample_rate: f64,
    pub(super) samples: usize,
    pub(super) channels: usize,
    /// The first is the signal as it came.
    pub(super) bands: Vec<Band>,
    /// The upper triangle in each band, end to end.
    trials: Vec<Arc<[f64]>>,
}

/// It is given one `(channel, sample)` trial, so it can know no label and no other trial.
fn of_trial(cosines: &Cosines, bands: &[Band], trial: ArrayView2<f64>) -> Arc<[f64]> {
    let entries = trial.nrows() * (trial.nrows() + 1) / 2;
    let spectrum = cosines.spectrum(trial);
    let mut triangles = vec![0.0; bands.len() * entries];
    for (&band, triangle) in bands.iter().zip(triangles.chunks_mut(entries)) {
        cosines.covariance(band, trial, &spectrum, 1.0).pack(triangle, 1.0, 1.0);
    }
    triangles.into()
}

impl BandCovariances {
    /// In the ensemble's bands, from `(trial, channel, sample)`.
    pub fn in_bands(trials: &ArrayRef3<f64>, sample_rate: f64) -> Result<Self, Error> {
        Self::of(trials, sample_rate, &BANDS)
    }

    /// Of the signal as it comes, alone.
    pub fn unfiltered(trials: &ArrayRef3<f64>, sample_rate: f64) -> Result<Self, Error> {
        Self::of(trials, sample_rate, &BANDS[..1])
    }

    pub(super) fn of(
        trials: &ArrayRef3<f64>,
        sample_rate: f64,
        bands: &[Band],
    ) -> Result<Self, Error> {
        require_data(trials)?;
        let is_valid = sample_rate > 0.0 && sample_rate.is_finite();
        require(is_valid, "the sample rate", "positive and finite", sample_rate)?;
        let (_, channels, samples) = trials.dim();
        let mut bands = bands.to_vec();
        bands.retain(|&band| is_resolved(band, sample_rate, samples));
        let cosines = Cosines::new(bands.iter().copied(), sample_rate, samples);
        let trials = trials.outer_iter().collect::<Vec<_>>().into_par_iter();
        let trials = trials.map(|trial| of_trial(&cosines, &bands, trial)).collect();
        Ok(Self { sample_rate, samples, channels, bands, trials })
    }

    /// Every trial's numbers.
    pub fn trials(&self) -> &[Arc<[f64]>] {
        &self.trials
    }

    /// These trials, which must exist.
    pub fn select(&self, trials: &[usize]) -> Self {
        let trials = trials.iter().map(|&trial| self.trials[trial].clone()).collect();
        Self { trials, bands: self.bands.clone(), ..*self }
    }

    /// Adds trials of the same shape and rate.
    pub fn append(&mut self, other: &Self) -> Result<(), Error> {
        require_count("channels", other.channels, self.channels)?;
        require_count("bands", other.bands.len(), self.bands.len())?;
        self.trials.extend_from_slice(&other.trials);
        Ok(())
    }

    /// As if the signal were these rows, each times its factor.
    pub fn pick(&self, rows: &[(usize, f64)]) -> Self {
        let places: Vec<_> = diagonal_places(self.channels).collect();
        let pairs = (0..rows.len()).flat_map(|a| rows[a..].iter().map(move |b| (rows[a], *b)));
        // Cov(a xᵢ, b xⱼ) = a b Cᵢⱼ. In a packed triangle, Cᵢⱼ lies j − i places after Cᵢᵢ.
        let sources: Vec<_> =
            pairs.map(|((i, a), (j, b))| (places[i.min(j)] + i.abs_diff(j), a * b)).collect();
        let picked = |trial: &Arc<[f64]>| {
            let triangles = trial.chunks(self.entries());
            triangles.flat_map(|all| sources.iter().map(|&(at, factor)| factor * all[at])).collect()
        };
        let trials = self.trials.par_iter().map(picked).collect();
        Self { trials, channels: rows.len(), bands: self.bands.clone(), ..*self }
    }

    /// `(trial, channel)`, if it holds the band.
    pub fn powers(&self, band: Option<(f64, f64)>) -> Option<Array2<f64>> {
        let band = self.place(band)?;
        let places: Vec<_> = diagonal_places(self.channels).collect();
        let power = |(trial, row): (usize, usize)| self.triangle(trial, band)[places[row]];
        Some(Array2::from_shape_fn((self.trials.len(), self.channels), power))
    }

    /// What [`trial_covariances`](crate::trial_covariances) gives with [`Shrinkage::Oas`](crate::Shrinkage::Oas).
    pub fn oracle_shrunk(&self) -> Array3<f64> {
        let size = self.channels;
        let mut all = Array3::zeros((self.trials.len(), size, size));
        let jobs = all.outer_iter_mut().collect::<Vec<_>>().into_par_iter().enumerate();
        jobs.for_each(|(trial, mut shrunk)| {
            let covariance = Symmetric::of_packed(size, self.triangle(trial, 0), 1.0).to_array();
            let share = oas_share(&covariance, size as f64, self.samples as f64);
            shrunk.assign(&shrink(covariance, share));
        });
        all
    }

    pub(super) fn place(&self, band: Band) -> Option<usize> {
        self.bands.iter().position(|&held| held == band)
    }

    fn entries(&self) -> usize {
        self.channels * (self.channels + 1) / 2
    }

    fn triangle(&self, trial: usize, band: usize) -> &[f64] {
        &self.trials[trial][band * self.entries()..][..self.entries()]
    }

    /// As [`Cosines::shrunk`], times `scale`.
    fn shrunk_triangle(&self, triangle: &[f64], scale: f64) -> Symmetric {
        let mut covariance =
            Symmetric::of_packed(self.channels, triangle, scale * (1.0 - SHRINKAGE));
        covariance.load_diagonal(SHRINKAGE / (1.0 - SHRINKAGE));
        covariance
    }

    /// In the band at this place.
    pub(super) fn shrunk(&self, trial: usize, band: usize) -> Symmetric {
        self.shrunk_triangle(self.triangle(trial, band), 1.0)
    }

    /// The mean of [`shrunk`](Self::shrunk) over some trials.
    pub(super) fn mean(&self, trials: &[usize], band: usize) -> Array2<f64> {
        let mut sum = vec![0.0; self.entries()];
        for &trial in trials {
            add_scaled(&mut sum, 1.0, self.triangle(trial, band));
        }
        self.shrunk_triangle(&sum, (trials.len() as f64).recip()).to_array()
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Axis, arr1};

    use super::*;
    use crate::{Shrinkage, trial_covariances};

    #[test]
    fn picking_and_scaling_them_is_picking_and_scaling_the_signal() {
        let trials = Array3::from_shape_fn((3, 5, 90), |(a, b, c)| {
            (((a * 5 + b) * 90 + c).pow(2) as f64).sin()
        });
        let signal =
            trials.select(Axis(1), &[4, 0, 2]) * arr1(&[2.0, 1.0, 0.5]).insert_axis(Axis(1));
        let picked =
            BandCovariances::in_bands(&trials, 90.0).unwrap().pick(&[(4, 2.0), (0, 1.0), (2, 0.5)]);
        let direct = BandCovariances::in_bands(&signal, 90.0).unwrap();
        assert_eq!((picked.trials.len(), direct.trials.len()), (3, 3));
        for (picked, direct) in picked.trials.iter().zip(&direct.trials) {
            assert_eq!(picked.len(), 8 * 6);
            assert!(picked.iter().zip(direct.iter()).all(|(a, b)| (a - b).abs() < 1e-13));
        }
        let expected = trial_covariances(&signal, Shrinkage::Oas).unwrap();
        assert!((picked.oracle_shrunk() - expected).abs().sum() < 1e-12);
    }
}
