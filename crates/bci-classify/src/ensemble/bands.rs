//! Trials' covariances in frequency bands, from one cosine transform.

use std::ops::Range;

use linalg_core::Symmetric;
use ndarray::{Array2, ArrayView2, Axis};

use super::cosine_transform::CosineTransform;

/// Keeps the weakest spatial directions, which are mostly sensor noise, from counting fully.
pub(super) const SHRINKAGE: f64 = 1e-4;
/// Cosines that a band passes less than this are left out.
const LEAST_GAIN: f64 = 0.01;
/// Each band's edges in hertz: the signal as it comes; mu and beta; each alone; and their halves.
pub(super) const BANDS: [Band; 8] = [
    None,
    Some((8.0, 32.0)),
    Some((8.0, 14.0)),
    Some((14.0, 32.0)),
    Some((8.0, 11.0)),
    Some((11.0, 14.0)),
    Some((14.0, 20.0)),
    Some((20.0, 28.0)),
];

pub(super) type Band = Option<(f64, f64)>;

/// The cosines of a trial that some bands need.
#[derive(Debug, Clone)]
pub(super) struct Cosines {
    transform: CosineTransform,
    filters: Vec<Filter>,
}

#[derive(Debug, Clone)]
struct Filter {
    band: Band,
    /// The place of the first cosine that it passes, and its gain for each from there.
    first: usize,
    gains: Vec<f64>,
}

/// That of a Butterworth band-pass of order 4, run forwards and backwards.
fn gain((low, high): (f64, f64), frequency: f64) -> f64 {
    // |H|² = 1 / (1 + Ω⁸), where Ω = (f² − low · high) / (f (high − low)) maps the band to a
    // low-pass.
    let detuning = (frequency * frequency - low * high) / (frequency * (high - low));
    (1.0 + detuning.powi(8)).recip()
}

/// The cosines that a band passes more than `least`.
fn passed(band: (f64, f64), step: f64, samples: usize, least: f64) -> Range<usize> {
    let mut numbers = (1..samples).filter(|&number| gain(band, number as f64 * step) > least);
    let first = numbers.next().unwrap_or(samples);
    first..numbers.next_back().map_or(first, |last| last + 1)
}

/// Whether trials are long and fast enough to have two cosines in it.
pub(super) fn is_resolved(band: Band, sample_rate: f64, samples: usize) -> bool {
    band.is_none_or(|band| {
        !passed(band, sample_rate / (2 * samples) as f64, samples, 0.5).is_empty()
    })
}

impl Cosines {
    pub fn new(bands: impl Iterator<Item = Band>, sample_rate: f64, samples: usize) -> Self {
        // Cosine k of the DCT-II of N samples has the frequency k · rate / 2N.
        let step = sample_rate / (2 * samples) as f64;
        let passing: Vec<_> =
            bands.flatten().map(|band| (band, passed(band, step, samples, LEAST_GAIN))).collect();
        let ranges = passing.iter().map(|(_, numbers)| numbers.clone());
        let needed = ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
        let filter = |(band, numbers): ((f64, f64), Range<usize>)| Filter {
            band: Some(band),
            first: numbers.start - needed.start,
            gains: numbers.map(|number| gain(band, number as f64 * step)).collect(),
        };
        Self {
            filters: passing.into_iter().map(filter).collect(),
            transform: CosineTransform::new(needed, samples),
        }
    }

    /// `(cosine, channel)`, from `(channel, sample)`.
    pub fn spectrum(&self, trial: ArrayView2<f64>) -> Array2<f64> {
        self.transform.apply(trial)
    }

    /// (1 − s) S + s (tr S / n) I, for the covariance S in the band and the shrinkage s.
    pub fn shrunk(&self, band: Band, trial: ArrayView2<f64>, spectrum: &Array2<f64>) -> Symmetric {
        let mut covariance = self.covariance(band, trial, spectrum, 1.0 - SHRINKAGE);
        covariance.load_diagonal(SHRINKAGE / (1.0 - SHRINKAGE));
        covariance
    }

    /// `weight` times the covariance in the band.
    pub fn covariance(
        &self,
        band: Band,
        trial: ArrayView2<f64>,
        spectrum: &Array2<f64>,
        weight: f64,
    ) -> Symmetric {
        let (channels, samples) = trial.dim();
        let scale = (weight / samples as f64).sqrt();
        match self.filters.iter().find(|filter| filter.band == band) {
            Some(Filter { first, gains, .. }) => {
                // The transform is orthonormal, so by Parseval's theorem the filtered signal's
                // covariance is Σ g² c cᵀ / N, over the cosines' gains g and coefficients c. No
                // inverse transform is needed.
                let spectrum = spectrum.as_slice().unwrap_or_default();
                Symmetric::gram(channels, gains.len(), |cosine, filtered| {
                    let factor = scale * gains[cosine];
                    let coefficients = &spectrum[(first + cosine) * channels..];
                    filtered
                        .iter_mut()
                        .zip(coefficients)
                        .for_each(|(entry, value)| *entry = factor * value);
                })
            }
            None => {
                let trial = trial.as_standard_layout();
                let means = (trial.sum_axis(Axis(1)) / samples as f64).to_vec();
                let rows = trial.as_slice().unwrap_or_default();
                Symmetric::gram(channels, samples, |sample, centred| {
                    for ((entry, row), mean) in
                        centred.iter_mut().zip(rows.chunks_exact(samples)).zip(&means)
                    {
                        *entry = scale * (row[sample] - mean);
                    }
                })
            }
        }
    }
}
