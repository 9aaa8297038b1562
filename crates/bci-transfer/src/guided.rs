//! A linear decoder whose responses are posterior means, under other people's prior.

use gauss_dict::internal::{Clipping, require_at_least, require_count, require_finite};
use gauss_dict::{Error, Timing};
use linalg_core::statistics::median_in_place;
use linalg_core::{matmul, matvec};
use ndarray::{Array1, Array2, ArrayRef3, Axis};

use crate::Format;
use crate::noise::{Scatter, rows};
use crate::population::Population;
use crate::prior::{Prior, Whitened, direction_count};

/// The expected squared norm of the smooth part of a response that other people do not share. It is
/// small, because the person's own decoder covers the rest.
const PERSONAL_ENERGY: f64 = 1.5;

/// Decodes one person, from a few of their labelled trials and a [`Population`].
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct GuidedFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    clipping: Clipping,
    directions: Option<Array2<f64>>,
    /// The mean of the classes' means.
    centre: Array1<f64>,
    whitener: Array2<f64>,
    /// `(value, class)`, whitened.
    responses: Array2<f64>,
    /// The median squared norm of a whitened training trial.
    typical_energy: f64,
}

impl GuidedFit {
    /// The trials have the population's channels and timing, and every one of its classes.
    pub fn fit(
        population: &Population,
        trials: &ArrayRef3<f64>,
        labels: &[usize],
        classes: usize,
        timing: Timing,
    ) -> Result<Self, Error> {
        Self::fit_with(population, trials, labels, classes, timing, true)
    }

    /// With the other people's mean responses, under this person's noise. The labels only set the threshold.
    pub fn unchanged(
        population: &Population,
        trials: &ArrayRef3<f64>,
        labels: &[usize],
        classes: usize,
        timing: Timing,
    ) -> Result<Self, Error> {
        Self::fit_with(population, trials, labels, classes, timing, false)
    }

    fn fit_with(
        population: &Population,
        trials: &ArrayRef3<f64>,
        labels: &[usize],
        classes: usize,
        timing: Timing,
        learns_responses: bool,
    ) -> Result<Self, Error> {
        let (count, channels, samples) = trials.dim();
        timing.check()?;
        require_count("labels", labels.len(), count)?;
        require_at_least("values in the trials", trials.len(), 1)?;
        require_finite(trials)?;
        let others = Whitened::of(population, classes, channels, samples)?;
        let clipping = Clipping::learn(trials);
        let uncentred = rows(trials, &clipping, others.directions.as_ref())?;
        let mut centred = uncentred.clone();
        let kept = direction_count(channels, samples);
        let mut scatter = Scatter::empty(kept, samples);
        let weights = scatter.add(&mut centred)?;
        let whitener = scatter.whitener()?;
        let whitened = matmul(&centred, &whitener)?;

        let mut centre = Array1::zeros(whitener.nrows());
        let mut responses = Array2::zeros((whitener.nrows(), classes));
        for (class, of_others) in others.responses.iter().enumerate() {
            // A whitened trial is x = y d + noise, for the class's response d. The contrast y is 1
            // in the class and 0 outside, less its weighted mean.
            let is_member =
                Array1::from_iter(labels.iter().map(|&label| f64::from(label == class)));
            require_at_least("trials of a class", is_member.sum() as usize, 1)?;
            let of_members = &is_member * &weights;
            centre += &(of_members.dot(&uncentred) / (of_members.sum() * classes as f64));
            let contrast = is_member - of_members.sum() / weights.sum();
            let prior = Prior::new(of_others, kept, timing, PERSONAL_ENERGY)?;
            let observed = matvec(&prior.axes.t(), &(&contrast * &weights).dot(&whitened))?;
            // The posterior mean under the prior N(m, λ), axis by axis: (m / λ + Σ w y x) / (1 / λ
            // + Σ w y²).
            let precisions = prior.variances.recip() + weights.dot(&contrast.pow2());
            let posterior = (&prior.mean / &prior.variances + observed) / precisions;
            let response = if learns_responses { &posterior } else { &prior.mean };
            responses.column_mut(class).assign(&matvec(&prior.axes, response)?);
        }
        let typical_energy =
            median_in_place(&mut whitened.pow2().sum_axis(Axis(1)).to_vec()).max(1e-12);
        Ok(Self {
            format: Format::V1,
            clipping,
            directions: others.directions,
            centre,
            whitener,
            responses,
            typical_energy,
        })
    }

    /// `(trial, class)`, not calibrated.
    pub fn scores(&self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        require_finite(trials)?;
        require_count("channels", trials.dim().1, self.clipping.channels.len())?;
        let rows = rows(trials, &self.clipping, self.directions.as_ref())?;
        require_count("values in a trial", rows.ncols(), self.centre.len())?;
        let whitened = matmul(&(rows - &self.centre), &self.whitener)?;
        // With K classes, a class's mean lies s = (K − 1) / K of its response d from the centre. In
        // white noise its log-likelihood is then s (xᵀd − ½ s ‖d‖²), plus a term that all classes
        // share.
        let share = 1.0 - (self.responses.ncols() as f64).recip();
        let matches = matmul(&whitened, &self.responses)?
            - self.responses.pow2().sum_axis(Axis(0)) * (0.5 * share);
        // Noisy trials are down-weighted, as under Student's t: by 1 / (½ + ‖x‖² / the median of
        // that).
        let noisiness = 0.5 + whitened.pow2().sum_axis(Axis(1)) / self.typical_energy;
        Ok(matches / noisiness.insert_axis(Axis(1)))
    }
}
