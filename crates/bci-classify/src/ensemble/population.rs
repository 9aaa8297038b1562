//! How the classes change other people's covariances, in a form that serves any of their channels.

use std::sync::OnceLock;

use linalg_core::Symmetric;
use ndarray::{Array1, Array2, Array3, ArrayRef3, Axis};

use super::bands::{BANDS, Band, is_resolved};
use super::constants::Constants;
use super::covariances::BandCovariances;
use super::features::{Features, whitener};
use super::members::{BandFit, Member};
use super::model::BandEnsembleFit;
use crate::error::{Error, require_count};
use crate::labels::class_sizes;
use crate::matrices::{map_eigenvalues, mean_covariance, packed, unpacked};
use crate::{Format, LinearClassifier};

/// Narrow bands differ too much between people.
const BROAD_BANDS: usize = 4;

/// Each of some people's class means of covariances, in a few bands. It holds no trial.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct BandPopulation {
    format: Format,
    sample_rate: f64,
    samples: usize,
    /// For each band, each person's `(class, channel, channel)` means.
    bands: Vec<(Band, Vec<Array3<f64>>)>,
}

impl BandPopulation {
    /// Nobody yet, for trials of this many samples.
    pub fn new(sample_rate: f64, samples: usize) -> Self {
        let bands =
            BANDS[..BROAD_BANDS].iter().filter(|&&band| is_resolved(band, sample_rate, samples));
        Self {
            format: Format::V1,
            sample_rate,
            samples,
            bands: bands.map(|&band| (band, Vec::new())).collect(),
        }
    }

    fn covariances(&self, trials: &ArrayRef3<f64>) -> Result<BandCovariances, Error> {
        require_count("samples in a trial", trials.dim().2, self.samples)?;
        let bands: Vec<_> = self.bands.iter().map(|&(band, _)| band).collect();
        let covariances = BandCovariances::of(trials, self.sample_rate, &bands)?;
        require_count("bands", covariances.bands.len(), bands.len())?;
        Ok(covariances)
    }

    /// Adds a person's `(trial, channel, sample)` trials, in which every class occurs.
    pub fn add(&mut self, trials: &ArrayRef3<f64>, labels: &[usize]) -> Result<(), Error> {
        let (count, channels, _) = trials.dim();
        let sizes = class_sizes(labels, count)?;
        let covariances = self.covariances(trials)?;
        for (at, (_, people)) in self.bands.iter_mut().enumerate() {
            let mut means = Array3::<f64>::zeros((sizes.len(), channels, channels));
            for (class, mut mean) in means.outer_iter_mut().enumerate() {
                let of_class: Vec<_> = (0..count).filter(|&trial| labels[trial] == class).collect();
                mean.assign(&covariances.mean(&of_class, at));
            }
            people.push(means);
        }
        Ok(())
    }

    /// With these of its channels and classes, in this order.
    pub fn pick(&self, channels: &[usize], classes: &[usize]) -> Self {
        let pick = |means: &Array3<f64>| {
            means.select(Axis(0), classes).select(Axis(1), channels).select(Axis(2), channels)
        };
        let bands =
            self.bands.iter().map(|(band, people)| (*band, people.iter().map(pick).collect()));
        Self { bands: bands.collect(), ..*self }
    }

    /// The people's decoder, recentred on a new person's trials. It needs no label, and is not calibrated.
    pub fn decoder(&self, trials: &ArrayRef3<f64>) -> Result<BandEnsembleFit, Error> {
        let floor = Constants::default().floor;
        let mut bands = Vec::new();
        let mut classes = 0;
        let covariances = self.covariances(trials)?;
        let all: Vec<_> = (0..trials.dim().0).collect();
        for (at, (band, people)) in self.bands.iter().enumerate() {
            let weights = common_changes(people, floor)?;
            classes = weights.ncols();
            let whitener = whitener(&covariances.mean(&all, at))?;
            let classifier = LinearClassifier::new(weights, Array1::zeros(classes));
            bands.push(BandFit {
                band: *band,
                whitener,
                share: (self.bands.len() as f64).recip(),
                members: vec![(1.0, Member::Tangent(classifier))],
            });
        }
        let Self { format, sample_rate, samples, .. } = *self;
        Ok(BandEnsembleFit {
            format,
            sample_rate,
            samples,
            classes,
            floor,
            bands,
            scoring: OnceLock::new(),
        })
    }
}

/// `(feature, class)`: the mean over people of each class's place in that person's tangent space.
fn common_changes(people: &[Array3<f64>], floor: f64) -> Result<Array2<f64>, Error> {
    let tangents = |means: &Array3<f64>| {
        let mean = |class: usize| Symmetric::of(&means.index_axis(Axis(0), class));
        let whitener = whitener(&mean_covariance(means)?)?;
        Ok(Features::new(means.dim().0, mean, &whitener, floor, true)?.tangents.centred().clone())
    };
    let all: Vec<Array2<f64>> = people.iter().map(tangents).collect::<Result<_, Error>>()?;
    let first = all.first().ok_or(Error::NoVariance)?;
    let count = all.len() as f64;
    let mut mean =
        all.iter().fold(Array2::<f64>::zeros(first.dim()), |sum, person| sum + person) / count;
    let size = people[0].dim().1;
    let squares: f64 = all.iter().map(|person| (person - &mean).pow2().sum()).sum();
    // What people do not share adds eigenvalues within Wigner's semicircle, and those are shrunk.
    // The squared standard error of a class's mean over people, summed over the matrix's entries:
    // E.
    let noise_energy = squares / (count * (count - 1.0).max(1.0) * mean.nrows() as f64);
    // A symmetric n × n noise matrix with entries of variance σ² has eigenvalues up to 2σ√n. With E
    // = n² σ², the square of that edge is 4 E / n.
    let squared_edge = (4.0 * noise_energy / size as f64).max(f64::MIN_POSITIVE);
    for mut of_class in mean.outer_iter_mut() {
        // λ · λ² / (λ² + edge²) halves an eigenvalue at the edge, and keeps those far beyond.
        let shrink = |value: f64| value.powi(3) / (value * value + squared_edge);
        let shrunk = packed(&map_eigenvalues(&unpacked(of_class.view(), size), shrink)?);
        of_class.assign(&shrunk);
    }
    Ok(mean.reversed_axes())
}
