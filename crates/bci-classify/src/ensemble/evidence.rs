//! How much each member counts, from its scores of trials that it did not see.

use ndarray::{Array1, Array2, ArrayRef2, Axis};

use crate::error::Error;
use crate::labels::{class_means, class_sizes};
use crate::validation::{centred, sharpness};

/// More trials than this would leave all the weight with one member, and lose what averaging gains.
const MOST_TRIALS: f64 = 200.0;

pub(super) struct Evidence {
    /// The held-out scores, with a spread of 1.
    pub standardised: Array2<f64>,
    pub spread: f64,
    /// The log-likelihood of a regression of the labels on them; negative if its slope is.
    signed_gain: f64,
}

impl Evidence {
    /// `None` if the scores do not vary.
    pub fn of(scores: &ArrayRef2<f64>, labels: &[usize]) -> Option<Self> {
        let (count, classes) = scores.dim();
        let scores = centred(scores);
        let about_mean = |values: &Array2<f64>| values - &(values.sum_axis(Axis(0)) / count as f64);
        let varying = about_mean(&scores);
        let spread = (varying.pow2().sum() / scores.len() as f64).sqrt();
        if spread.is_nan() || spread <= 1e-12 {
            return None;
        }
        let truth = about_mean(&Array2::from_shape_fn((count, classes), |(trial, class)| {
            f64::from(labels[trial] == class)
        }));
        // Pearson's r between the scores and the one-hot labels, over all trials and classes.
        let correlation =
            (&varying * &truth).sum() / (varying.pow2().sum() * truth.pow2().sum()).sqrt();
        // A regression with correlation r gains −½ ln(1 − r²) for each trial and degree of freedom.
        let gain = -0.5 * (1.0 - correlation.abs().min(0.999).powi(2)).ln();
        let gain = gain * (count as f64).min(MOST_TRIALS) * (classes - 1) as f64;
        Some(Self {
            standardised: scores / spread,
            spread,
            signed_gain: gain.copysign(correlation),
        })
    }

    /// Of the labels given the scores, against chance.
    pub fn log_likelihood(&self) -> f64 {
        self.signed_gain.max(0.0)
    }
}

/// How one classifier's scores enter a sum.
#[derive(Debug, Clone)]
pub struct Weight {
    /// Of all the weight. 0 if it is not worth running.
    pub share: f64,
    /// What its scores are multiplied by.
    pub factor: f64,
    /// The mean over the classes of their mean scores, which is 0 if it favours none.
    pub centre: Array1<f64>,
}

/// Weighs classifiers by their priors and their `(trial, class)` scores of trials that they did not
/// see, as the ensemble weighs its members. The weighted sum of their centred scores is calibrated.
pub fn weigh(members: &[(f64, Array2<f64>)], labels: &[usize]) -> Result<Vec<Weight>, Error> {
    const TEMPERING: f64 = 0.3;
    const LEAST_SHARE: f64 = 0.03;
    let sizes = class_sizes(labels, labels.len())?;
    let centre =
        |scores| class_means(scores, labels, &sizes).sum_axis(Axis(0)) / sizes.len() as f64;
    let centres: Vec<_> = members.iter().map(|(_, scores)| centre(scores)).collect();
    let evidence: Vec<_> = members
        .iter()
        .zip(&centres)
        .map(|((_, scores), centre)| Evidence::of(&(scores - centre), labels))
        .collect();
    let best = evidence
        .iter()
        .flatten()
        .map(|found| found.signed_gain)
        .reduce(f64::max)
        .ok_or(Error::NoVariance)?;
    // A gain g has a standard error near √(2g). Only a larger shortfall counts against a classifier.
    let least_good = best - (2.0 * best.max(0.0)).sqrt();
    // share ∝ prior · exp(TEMPERING · shortfall): Bayesian model averaging, tempered because the
    // gains come from few trials.
    let mut weights = Vec::new();
    for (((prior, _), found), centre) in members.iter().zip(&evidence).zip(centres) {
        weights.push(match found {
            Some(found) => {
                let shortfall = (found.signed_gain - least_good).min(0.0);
                let share = prior * (TEMPERING * shortfall).exp();
                Weight { share, factor: found.spread.recip(), centre }
            }
            None => Weight { share: 0.0, factor: 0.0, centre },
        });
    }
    let least = LEAST_SHARE * weights.iter().map(|weight| weight.share).fold(0.0, f64::max);
    for weight in weights.iter_mut().filter(|weight| weight.share < least) {
        weight.share = 0.0;
    }
    let total: f64 = weights.iter().map(|weight| weight.share).sum();
    let mut sum = Array2::zeros((labels.len(), sizes.len()));
    for (weight, found) in weights.iter_mut().zip(&evidence) {
        weight.share /= total;
        if let Some(found) = found {
            sum.scaled_add(weight.share, &found.standardised);
        }
    }
    let sharpness = sharpness(&sum, labels, &sizes);
    for weight in &mut weights {
        weight.factor *= sharpness * weight.share;
    }
    Ok(weights)
}

/// How well a prior transfers to a person, from 0 to 1. `zero_shot_scores` are those of its
/// decoders before they have learnt from the person's labels, and `without_prior` the held-out ones
/// of the ordinary fit. A decoder that learns from both does passably under a wrong prior, so only
/// zero-shot scores can show that the prior is wrong.
pub fn transferability(
    zero_shot_scores: &[Array2<f64>],
    without_prior: &Array2<f64>,
    labels: &[usize],
) -> f64 {
    /// The odds, before any evidence, that a prior which somebody chose to use suits the person.
    const PRIOR_ODDS: f64 = 9.0;
    /// A prior this many standard errors above chance is worth having, however good the ordinary fit is.
    const MOST_EXPECTED_Z: f64 = 4.0;
    // A gain g lies z = √(2g) standard errors from chance.
    let standard_errors = |scores: &Array2<f64>| {
        let gain = Evidence::of(scores, labels)?.signed_gain;
        Some((2.0 * gain.abs()).sqrt().copysign(gain))
    };
    let observed =
        zero_shot_scores.iter().filter_map(standard_errors).reduce(f64::max).unwrap_or(0.0);
    let expected = standard_errors(without_prior).unwrap_or(0.0).clamp(0.0, MOST_EXPECTED_Z);
    // z is normal about m if the prior suits, and about 0 if not: the log ratio is z m − m² / 2.
    let log_ratio = observed * expected - expected * expected / 2.0;
    // By Bayes' rule, P(suits) = 1 / (1 + exp(−log ratio) / odds). It is divided by its value
    // before the evidence, so that no evidence gives 1.
    ((1.0 + PRIOR_ODDS.recip()) / (1.0 + (-log_ratio).exp() / PRIOR_ODDS))
        .clamp(f64::MIN_POSITIVE, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prior_at_chance_is_set_aside_only_if_the_ordinary_fit_does_better() {
        let labels: Vec<_> = (0..120).map(|trial| trial % 2).collect();
        let scores = |response: f64| {
            Array2::from_shape_fn((120, 2), |(trial, class)| {
                let noise = (trial / 2 % 5) as f64;
                class as f64 * (noise + response * labels[trial] as f64)
            })
        };
        assert!(transferability(&[scores(0.0)], &scores(2.0), &labels) < 0.01);
        assert!(transferability(&[scores(0.0)], &scores(0.0), &labels) > 0.99);
        assert!(transferability(&[scores(0.0), scores(1.0)], &scores(2.0), &labels) > 0.99);
    }
}
