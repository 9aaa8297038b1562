//! Scores of training trials from fits that did not see them, and what those say of a classifier.

use ndarray::{Array2, ArrayRef2, Axis};
use rayon::prelude::*;

use crate::error::Error;

/// A classifier that shows no skill keeps the order of its scores, with odds that are nearly even.
const LEAST_SHARPNESS: f64 = 0.01;
const BISECTIONS: usize = 40;

/// Each trial's fold. A fold is a consecutive part of every class, since neighbours in time are alike.
pub fn fold_numbers(labels: &[usize], classes: usize, folds: usize) -> Vec<usize> {
    let mut sizes = vec![0; classes];
    for &label in labels {
        sizes[label] += 1;
    }
    let mut seen = vec![0; classes];
    let fold = |&label: &usize| {
        seen[label] += 1;
        (seen[label] - 1) * folds / sizes[label]
    };
    labels.iter().map(fold).collect()
}

/// `score` gets the trials to fit to and those to score, and returns `(trial, ·)`.
pub(crate) fn held_out_scores(
    labels: &[usize],
    sizes: &[usize],
    folds: usize,
    score: impl Fn(&[usize], &[usize]) -> Result<Array2<f64>, Error> + Sync,
) -> Result<Array2<f64>, Error> {
    let fold_of = fold_numbers(labels, sizes.len(), folds);
    let of_fold = |fold: usize| {
        let (test, train): (Vec<usize>, Vec<usize>) =
            (0..labels.len()).partition(|&trial| fold_of[trial] == fold);
        (!test.is_empty()).then(|| Ok((score(&train, &test)?, test)))
    };
    let parts: Vec<_> =
        (0..folds).into_par_iter().filter_map(of_fold).collect::<Result<_, Error>>()?;
    let mut scores = Array2::zeros((labels.len(), parts[0].0.ncols()));
    for (of_fold, test) in parts {
        for (&trial, row) in test.iter().zip(of_fold.outer_iter()) {
            scores.row_mut(trial).assign(&row);
        }
    }
    Ok(scores)
}

pub(crate) fn chosen(labels: &[usize], trials: &[usize]) -> Vec<usize> {
    trials.iter().map(|&trial| labels[trial]).collect()
}

/// Less each trial's mean, which decides nothing.
pub(crate) fn centred(scores: &ArrayRef2<f64>) -> Array2<f64> {
    &scores.view() - &(scores.sum_axis(Axis(1)) / scores.ncols() as f64).insert_axis(Axis(1))
}

/// The factor b for which softmax(b · scores) fits the labels best, with classes weighed alike.
///
/// As in Platt (1999), a class of n trials is credited (n + 1) / (n + 2), so that a flawless run of few
/// trials does not give certainty.
pub(crate) fn sharpness(scores: &ArrayRef2<f64>, labels: &[usize], sizes: &[usize]) -> f64 {
    let scores = centred(scores);
    let spread = (scores.pow2().sum() / scores.len() as f64).sqrt();
    if !spread.is_normal() {
        return 0.0;
    }
    // The slope of the log-likelihood, which falls as b rises.
    let slope = |factor: f64| -> f64 {
        let of_trial = |(row, &label): (ndarray::ArrayView1<f64>, &usize)| {
            let top = row.fold(f64::MIN, |top, &score| top.max(score));
            let odds = row.mapv(|score| (factor * (score - top)).exp());
            let doubt = (sizes[label] as f64 + 2.0).recip();
            // The other classes' scores add up to minus its own.
            let credited = row[label] * (1.0 - doubt - doubt / (sizes.len() - 1) as f64);
            (credited - odds.dot(&row) / odds.sum()) / sizes[label] as f64
        };
        scores.outer_iter().zip(labels).map(of_trial).sum()
    };
    let mut bounds = [LEAST_SHARPNESS / spread, 100.0 / spread];
    for _ in 0..BISECTIONS {
        let middle = (bounds[0].ln() / 2.0 + bounds[1].ln() / 2.0).exp();
        bounds[usize::from(slope(middle) < 0.0)] = middle;
    }
    bounds[0]
}
