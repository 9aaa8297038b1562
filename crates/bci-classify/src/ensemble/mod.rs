//! Several classifiers of band covariances, weighed by the evidence of the training trials.

mod bands;
mod constants;
mod cosine_transform;
mod covariances;
mod evidence;
mod features;
mod members;
mod model;
mod population;
mod scoring;

use std::sync::{Arc, OnceLock};

use bands::Band;
use constants::Constants;
pub use covariances::BandCovariances;
use evidence::Evidence;
pub use evidence::{Weight, transferability, weigh};
use features::{Features, whitener};
use linalg_core::{Observer, Watch};
use members::{BandFit, KINDS, Kind, Member};
pub use model::BandEnsembleFit;
use ndarray::{Array2, ArrayRef3, s};
pub use population::BandPopulation;

use crate::Format;
use crate::error::{Error, require};
use crate::labels::class_sizes;
use crate::validation::{chosen, held_out_scores, sharpness};

const FOLDS: usize = 5;
/// About so many trials weigh the members. All of them fit those that count.
const MOST_VALIDATED: usize = 400;
/// A member with a smaller share of the weight is dropped.
const LEAST_SHARE: f64 = 0.01;
/// A band is broad if its edges have a larger ratio than this.
const WIDEST_NARROW_RATIO: f64 = 1.5;

/// Decodes changes in the power of rhythms, as in motor imagery, from `(trial, channel, sample)` trials.
///
/// In each of eight bands it has three classifiers: one of the whole covariance with weights of low
/// rank, common spatial patterns, and the channels' power. Each is weighed by its prior times a power
/// of its likelihood in five folds of the training trials. With few trials that is near a plain mean;
/// with many, the person's own band takes over. It has no options.
#[derive(Debug, Clone, Default)]
pub struct BandEnsemble {
    constants: Constants,
    watch: Watch,
}

/// A member before its last fit.
struct Candidate {
    band: Band,
    kind: Kind,
    evidence: Evidence,
    share: f64,
}

impl BandEnsemble {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets an observer cancel the fit.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// For the benchmark that varies them.
    #[doc(hidden)]
    pub fn constants(&mut self) -> Vec<(&'static str, &mut f64)> {
        self.constants.named()
    }

    /// Fits to trials in the order of recording, at `sample_rate` samples a second.
    ///
    /// # Errors
    /// If a value is not finite, a class has fewer than two trials, or the signal is flat.
    pub fn fit(
        &self,
        trials: &ArrayRef3<f64>,
        labels: &[usize],
        sample_rate: f64,
    ) -> Result<BandEnsembleFit, Error> {
        self.fit_covariances(&BandCovariances::in_bands(trials, sample_rate)?, labels)
    }

    /// The same, from covariances that several fits can share.
    #[doc(hidden)]
    pub fn fit_covariances(
        &self,
        covariances: &BandCovariances,
        labels: &[usize],
    ) -> Result<BandEnsembleFit, Error> {
        let all: Vec<_> = (0..covariances.trials().len()).collect();
        let sizes = class_sizes(labels, all.len())?;
        let smallest = sizes.iter().copied().min().unwrap_or(0);
        require(smallest >= 2, "the trials of each class", "at least 2", smallest as f64)?;
        let features = |at: usize, trials: &[usize], whitener: &Array2<f64>, has_tangents: bool| {
            self.watch.check(Error::Cancelled)?;
            let covariance = |index: usize| covariances.shrunk(trials[index], at);
            Features::new(trials.len(), covariance, whitener, self.constants.floor, has_tangents)
        };

        let validated = thinned(labels, &sizes);
        let validated_labels = chosen(labels, &validated);
        let mut candidates = Vec::new();
        let mut kept = Vec::new();
        for (at, &band) in covariances.bands.iter().enumerate() {
            let whitener = whitener(&covariances.mean(&all, at))?;
            let features = features(at, &validated, &whitener, true)?;
            candidates.extend(self.candidates(band, &features, &validated_labels)?);
            kept.push((band, whitener, (validated == all).then_some(features)));
        }
        let sharpness = self.weigh(&mut candidates, &validated_labels)?;

        let mut fitted = Vec::new();
        for (at, (band, whitener, kept)) in kept.into_iter().enumerate() {
            let of_band: Vec<_> =
                candidates.iter().filter(|candidate| candidate.band == band).collect();
            if of_band.is_empty() {
                continue;
            }
            // Many trials' features are made only for the members that count, and a band at a time.
            let has_tangents = of_band.iter().any(|candidate| candidate.kind == Kind::Tangent);
            let features = match kept {
                Some(features) => features,
                None => features(at, &all, &whitener, has_tangents)?,
            };
            let member = |candidate: &&Candidate| {
                let factor = sharpness * candidate.share / candidate.evidence.spread;
                Ok((factor, Member::fit(candidate.kind, &features, &all, labels, &self.constants)?))
            };
            let members = of_band.iter().map(member).collect::<Result<_, Error>>()?;
            fitted.push(BandFit {
                band,
                whitener,
                share: of_band.iter().map(|candidate| candidate.share).sum(),
                members,
            });
        }
        Ok(BandEnsembleFit {
            format: Format::V1,
            sample_rate: covariances.sample_rate,
            samples: covariances.samples,
            classes: sizes.len(),
            floor: self.constants.floor,
            bands: fitted,
            scoring: OnceLock::new(),
        })
    }

    /// A band's members, with their evidence and their prior weights.
    fn candidates(
        &self,
        band: Band,
        features: &Features,
        labels: &[usize],
    ) -> Result<Vec<Candidate>, Error> {
        let sizes = class_sizes(labels, labels.len())?;
        let classes = sizes.len();
        let columns = |kind: usize| s![.., kind * classes..(kind + 1) * classes];
        let scores = held_out_scores(labels, &sizes, FOLDS, |train, test| {
            let mut scores = Array2::zeros((test.len(), KINDS.len() * classes));
            for (at, &kind) in KINDS.iter().enumerate() {
                match Member::fit(kind, features, train, &chosen(labels, train), &self.constants) {
                    Err(Error::NoVariance) => {}
                    member => {
                        scores.slice_mut(columns(at)).assign(&member?.scores(features, test)?)
                    }
                }
            }
            Ok(scores)
        })?;
        let is_broad = band.is_none_or(|(low, high)| high > WIDEST_NARROW_RATIO * low);
        let candidate = |(at, &kind): (usize, &Kind)| {
            let of_kind =
                if kind == Kind::Tangent { 1.0 } else { self.constants.csp_and_power_prior };
            let share = of_kind * if is_broad { self.constants.broad_band_prior } else { 1.0 };
            Some(Candidate {
                band,
                kind,
                evidence: Evidence::of(&scores.slice(columns(at)), labels)?,
                share,
            })
        };
        Ok(KINDS.iter().enumerate().filter_map(candidate).collect())
    }

    /// Turns priors into shares, drops the least, and returns the factor that calibrates their sum.
    fn weigh(&self, candidates: &mut Vec<Candidate>, labels: &[usize]) -> Result<f64, Error> {
        let best = candidates
            .iter()
            .map(|candidate| candidate.evidence.log_likelihood())
            .reduce(f64::max)
            .ok_or(Error::NoVariance)?;
        // share ∝ prior · likelihood^tempering. Subtracting the best keeps the exponential from
        // overflowing.
        for candidate in candidates.iter_mut() {
            candidate.share *=
                (self.constants.tempering * (candidate.evidence.log_likelihood() - best)).exp();
        }
        let total = |candidates: &[Candidate]| {
            candidates.iter().map(|candidate| candidate.share).sum::<f64>()
        };
        let least = LEAST_SHARE * total(candidates);
        candidates.retain(|candidate| candidate.share >= least);
        let total = total(candidates);
        let mut scores = Array2::zeros(candidates[0].evidence.standardised.dim());
        for candidate in candidates {
            candidate.share /= total;
            scores.scaled_add(candidate.share, &candidate.evidence.standardised);
        }
        Ok(sharpness(&scores, labels, &class_sizes(labels, labels.len())?))
    }
}

/// Evenly spread trials of each class, in order.
fn thinned(labels: &[usize], sizes: &[usize]) -> Vec<usize> {
    let each = (MOST_VALIDATED / sizes.len()).max(FOLDS);
    let mut seen = vec![0; sizes.len()];
    let is_kept = |&trial: &usize| {
        let label = labels[trial];
        seen[label] += 1;
        // Of a class's n trials, the i-th is kept if ⌊i · each / n⌋ has just risen.
        seen[label] * each / sizes[label] > (seen[label] - 1) * each / sizes[label]
    };
    (0..labels.len()).filter(is_kept).collect()
}
