//! A matched filter whose template is the posterior mean under a prior that is learnt with it.

mod constants;
mod filter;
mod separable;
mod template;

use std::sync::Arc;

use constants::Constants;
use filter::Filter;
use linalg_core::{Observer, ProgressUnit, Watch};
use ndarray::{Array1, Array3, ArrayRef3, Axis};
use rayon::prelude::*;
use separable::{CHUNK, Separable};

use crate::detector::{Atom, Calibration, Clipping, WIDTHS, Waveforms, describe, folds};
use crate::error::{Error, require_at_least, require_count, require_finite, split_classes};
use crate::{Format, Timing};

/// Detects an event-related potential of any polarity and latency, on few or many channels.
///
/// The noise is modelled as a spatial times a temporal covariance, which few trials can support.
/// The target minus non-target mean is denoised twice, and the two are mixed: by a Gaussian prior that
/// moves towards the response, and by the lasso over Gaussian atoms. In the spatial directions of
/// that template, the noise model is then refined as far as the trials allow.
///
/// Trials should be sampled at about 25 to 60 Hz; more samples only cost time. It has no options.
#[derive(Debug, Clone, Default)]
pub struct GaussBayes {
    constants: Constants,
    watch: Watch,
}

/// A fitted [`GaussBayes`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct GaussBayesFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    clipping: Clipping,
    knee: f64,
    filter: Filter,
    calibration: Calibration,
    atoms: Vec<Atom>,
}

/// `(trial, sample, channel)`, compressed.
fn prepared(trials: &ArrayRef3<f64>, clipping: &Clipping, knee: f64) -> Array3<f64> {
    let (count, channels, samples) = trials.dim();
    let mut prepared = Array3::zeros((count, samples, channels));
    for (mut part, chunk) in
        prepared.axis_chunks_iter_mut(Axis(0), CHUNK).zip(trials.axis_chunks_iter(Axis(0), CHUNK))
    {
        part.assign(&clipping.compress(&chunk, knee).permuted_axes([0, 2, 1]));
    }
    prepared
}

impl GaussBayes {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reports each filter fitted to an observer, which can cancel the fit.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// For the benchmark that varies them.
    #[doc(hidden)]
    pub fn constants(&mut self) -> Vec<(&'static str, &mut f64)> {
        self.constants.named()
    }

    /// Fits to `(trial, channel, sample)` trials in the order of recording.
    ///
    /// # Errors
    /// If a value is not finite, or a class has fewer than two trials.
    pub fn fit(
        &self,
        trials: &ArrayRef3<f64>,
        is_target: &[bool],
        timing: Timing,
    ) -> Result<GaussBayesFit, Error> {
        timing.check()?;
        let classes = split_classes(trials, is_target)?;
        require_at_least("samples in a trial", trials.dim().2, 1)?;
        let clipping = Clipping::learn(trials);
        if clipping.channels.iter().all(|&(_, deviation)| deviation == 0.0) {
            return Err(bci_classify::Error::NoVariance.into());
        }
        let constants = &self.constants;
        let prepared = prepared(trials, &clipping, constants.knee);
        let waveforms = Waveforms::new(&WIDTHS, trials.dim().2, timing);
        let parts = folds(&classes);
        let task = self.watch.task("matched filters", ProgressUnit::Steps, 1 + parts.len() as u64);
        let fit_to = |classes: &[Vec<usize>; 2]| {
            self.watch.check(Error::Cancelled)?;
            let noise = Separable::learn(&prepared, classes, constants)?;
            let (response, code) = template::estimate(&noise, timing, &waveforms, constants)?;
            let filter = Filter::fit(&noise, &response, constants)?;
            task.advance(1);
            Ok::<_, Error>((filter, code))
        };
        // Matches of the training trials are too good, so the calibration takes held-out ones.
        let validate = |held_out: &[Vec<usize>; 2]| {
            let is_kept =
                |class: usize, trial: &usize| held_out[class].binary_search(trial).is_err();
            let kept = [0, 1].map(|class| {
                classes[class].iter().copied().filter(|trial| is_kept(class, trial)).collect()
            });
            let (filter, _) = fit_to(&kept)?;
            let held_out = held_out.concat();
            let measures =
                held_out.chunks(CHUNK).map(|some| filter.measure(&prepared.select(Axis(0), some)));
            Ok(measures.collect::<Result<Vec<_>, Error>>()?.concat())
        };
        let all_folds = || parts.par_iter().map(validate).collect::<Result<Vec<_>, Error>>();
        let (whole, measures) = rayon::join(|| fit_to(&classes), all_folds);
        let (filter, code) = whole?;
        let labels: Vec<_> =
            parts.iter().flatten().flatten().map(|&trial| is_target[trial]).collect();
        Ok(GaussBayesFit {
            format: Format::V1,
            calibration: Calibration::learn(&measures?.concat(), &labels)?,
            atoms: describe(code, &clipping, &waveforms),
            knee: constants.knee,
            clipping,
            filter,
        })
    }
}

impl GaussBayesFit {
    /// The sparse part of the response, strongest atom first.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// The logarithm of how much likelier each `(channel, sample)` trial is as a target than as a
    /// non-target. These add up over the repeated flashes of a speller.
    ///
    /// # Errors
    /// If a value is not finite, or the trials' shape is not that of training.
    pub fn scores(&self, trials: &ArrayRef3<f64>) -> Result<Array1<f64>, Error> {
        require_finite(trials)?;
        let (channels, samples) = self.filter.shape();
        require_count("channels", trials.dim().1, channels)?;
        require_count("samples in a trial", trials.dim().2, samples)?;
        let mut scores = Vec::new();
        for chunk in trials.axis_chunks_iter(Axis(0), CHUNK) {
            let measures = self.filter.measure(&prepared(&chunk, &self.clipping, self.knee))?;
            scores.extend(
                measures.into_iter().map(|measure| self.calibration.log_likelihood_ratio(measure)),
            );
        }
        Ok(scores.into())
    }
}
