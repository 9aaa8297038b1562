//! A matched filter whose template is a sparse sum of Gaussians.

mod filter;
mod model;
mod noise;

use std::sync::Arc;

use filter::{Filter, mean_trial};
use linalg_core::{Observer, ProgressUnit, Watch};
pub use model::GaussMatchedFit;
use ndarray::{ArrayRef3, Axis};
use noise::Noise;
use rayon::prelude::*;

use crate::detector::{Calibration, Clipping, WIDTHS, Waveforms, describe, folds};
use crate::error::{Error, require, require_at_least, split_classes};
use crate::{Format, Timing};

/// Detects an event-related potential of any polarity and latency, from few training trials.
///
/// Samples are clipped at four robust standard deviations, and the noise is whitened in space and
/// time. The target minus non-target mean is then coded by the lasso over atoms that are a Gaussian
/// in time times a leading spatial pattern, with `λ` at the noise level of that mean. A trial's
/// score is its match with the result, calibrated by cross-validation on the training trials.
///
/// Trials should be sampled at about 25 to 60 Hz; more samples only cost time.
///
/// | option | default |
/// |---|---|
/// | [`widths`](Self::widths) | 0.02, 0.04, 0.08 and 0.16 s |
/// | [`patterns`](Self::patterns) | 8 |
/// | [`threshold`](Self::threshold) | 1 |
#[derive(Debug, Clone)]
pub struct GaussMatched {
    widths: Vec<f64>,
    patterns: usize,
    threshold: f64,
    watch: Watch,
}

impl Default for GaussMatched {
    fn default() -> Self {
        Self { widths: WIDTHS.into(), patterns: 8, threshold: 1.0, watch: Watch::default() }
    }
}

impl GaussMatched {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the Gaussians' standard deviations, in seconds.
    pub fn widths(mut self, widths: &[f64]) -> Self {
        self.widths = widths.to_vec();
        self
    }

    /// Sets the largest number of spatial patterns.
    pub fn patterns(mut self, patterns: usize) -> Self {
        self.patterns = patterns;
        self
    }

    /// Sets `λ` in standard errors of the mean response. About 3 leaves only atoms that noise
    /// cannot explain, which suits reading them; 1 classifies better.
    pub fn threshold(mut self, threshold: f64) -> Self {
        self.threshold = threshold;
        self
    }

    /// Reports each filter fitted to an observer, which can cancel the fit.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// Fits to `(trial, channel, sample)` trials in the order of recording.
    ///
    /// # Errors
    /// If a value is not finite, a class has too few trials, or an option is out of range.
    pub fn fit(
        &self,
        trials: &ArrayRef3<f64>,
        is_target: &[bool],
        timing: Timing,
    ) -> Result<GaussMatchedFit, Error> {
        self.check()?;
        timing.check()?;
        let classes = split_classes(trials, is_target)?;
        require_at_least("samples in a trial", trials.dim().2, 1)?;
        let clipping = Clipping::learn(trials);
        let clipped = clipping.apply(trials);
        let waveforms = Waveforms::new(&self.widths, trials.dim().2, timing);
        let means = classes.each_ref().map(|class| mean_trial(&clipped, class));
        let mut residuals = clipped.clone();
        for (mut trial, &target) in residuals.outer_iter_mut().zip(is_target) {
            trial -= &means[usize::from(target)];
        }

        let parts = folds(&classes);
        let lags =
            Noise::lags(&residuals, &parts.iter().map(|part| part.concat()).collect::<Vec<_>>())?;
        let task = self.watch.task("matched filters", ProgressUnit::Steps, 1 + parts.len() as u64);
        let fit_without = |held_out: Option<usize>| {
            self.watch.check(Error::Cancelled)?;
            let kept: Vec<usize> =
                (0..parts.len()).filter(|&fold| Some(fold) != held_out).collect();
            let classes = [0, 1].map(|class| {
                kept.iter().flat_map(|&fold| &parts[fold][class]).copied().collect::<Vec<_>>()
            });
            let pooled = kept[1..]
                .iter()
                .try_fold(lags[kept[0]].clone(), |pooled, &fold| pooled.pool(&lags[fold]))?;
            let noise = Noise::learn(&residuals, &classes.concat(), pooled)?;
            Filter::fit(&clipped, &classes, noise, &waveforms, self.patterns, self.threshold)
                .inspect(|_| task.advance(1))
        };
        let validate = |fold: usize| {
            let held_out = parts[fold].concat();
            let measures =
                fit_without(Some(fold))?.0.measure(&clipped.select(Axis(0), &held_out))?;
            Ok(measures
                .into_iter()
                .zip(held_out.into_iter().map(|trial| is_target[trial]))
                .collect())
        };
        let all_folds = || {
            (0..parts.len()).into_par_iter().map(validate).collect::<Result<Vec<Vec<_>>, Error>>()
        };
        let (whole, folds) = rayon::join(|| fit_without(None), all_folds);
        let (filter, code) = whole?;
        let (measures, labels): (Vec<_>, Vec<_>) = folds?.into_iter().flatten().unzip();
        Ok(GaussMatchedFit {
            format: Format::V1,
            calibration: Calibration::learn(&measures, &labels)?,
            target_share: classes[1].len() as f64 / is_target.len() as f64,
            atoms: describe(code, &clipping, &waveforms),
            clipping,
            filter,
        })
    }

    fn check(&self) -> Result<(), Error> {
        require_at_least("widths", self.widths.len(), 1)?;
        require_at_least("patterns", self.patterns, 1)?;
        require(
            self.threshold > 0.0 && self.threshold.is_finite(),
            "the threshold",
            "positive and finite",
            self.threshold,
        )?;
        self.widths.iter().try_for_each(|&width| {
            require(width > 0.0 && width < 1e6, "a width", "positive and finite", width)
        })
    }
}
