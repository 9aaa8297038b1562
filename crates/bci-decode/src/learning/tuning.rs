//! Choosing among settings in folds nested within the training trials.

use anyhow::{Context, Result, bail};

use super::scorer::checked_scores;
use super::{Scorer, Training};
use crate::Error;
use crate::groups::purge;
use crate::scores::mean_auc;

const MOST_FOLDS: usize = 5;
/// Within a single run.
const BLOCKS: usize = 3;

/// The candidate with the best mean AUC. One that fails in any fold is passed over.
pub(crate) fn best<'a, C, D: Scorer>(
    training: &Training,
    candidates: &'a [C],
    fit: impl Fn(&C, &Training) -> Result<D>,
) -> Result<&'a C> {
    let mut totals: Vec<Result<f64>> = candidates.iter().map(|_| Ok(0.0)).collect();
    for (train, test) in folds(training)? {
        let inner = training.select(&train)?;
        let held_out = training.select(&test)?;
        for (candidate, total) in candidates.iter().zip(&mut totals) {
            training.watch.check(Error::Cancelled)?;
            let Ok(sum) = *total else { continue };
            *total = fit(candidate, &inner)
                .and_then(|scorer| {
                    checked_scores(
                        &scorer,
                        &held_out.epochs,
                        held_out.staged.as_ref(),
                        training.classes,
                    )
                })
                .map(|scores| sum + mean_auc(&scores, &held_out.labels));
        }
    }
    let scored = candidates
        .iter()
        .zip(&totals)
        .filter_map(|(candidate, total)| Some((candidate, *total.as_ref().ok()?)));
    match scored.reduce(|best, next| if next.1 > best.1 + 1e-12 { next } else { best }) {
        Some((best, _)) => Ok(best),
        None => Err(totals
            .into_iter()
            .find_map(Result::err)
            .context("there is nothing to tune among")?),
    }
}

/// Whole groups if each side then has every class, and else consecutive parts of every class.
fn folds(training: &Training) -> Result<Vec<(Vec<usize>, Vec<usize>)>> {
    let Training { labels, grouping, classes, .. } = training;
    let sizes = |trials: &[usize]| {
        let mut sizes = vec![0; *classes];
        for &trial in trials.iter() {
            sizes[labels[trial]] += 1;
        }
        sizes
    };
    let split = |parts: Vec<usize>| {
        let fold = |part: usize| {
            let (test, train): (Vec<usize>, Vec<usize>) =
                (0..parts.len()).partition(|&at| parts[at] == part);
            let train = purge(&train, &test, &grouping.neighbours);
            let is_usable =
                sizes(&train).iter().all(|&size| size >= 2) && !sizes(&test).contains(&0);
            is_usable.then_some((train, test))
        };
        (0..=parts.iter().copied().max().unwrap_or(0)).map(fold).collect::<Option<Vec<_>>>()
    };
    let mut groups = grouping.groups.clone();
    groups.sort_unstable();
    groups.dedup();
    let count = groups.len().min(MOST_FOLDS);
    let by_group = grouping
        .groups
        .iter()
        .map(|group| groups.partition_point(|g| g < group) * count / groups.len());
    let by_time = (0..labels.len()).map(|trial| trial * BLOCKS / labels.len());
    let (totals, mut seen) = (sizes(&(0..labels.len()).collect::<Vec<_>>()), vec![0; *classes]);
    let by_class = labels.iter().map(|&label| {
        seen[label] += 1;
        (seen[label] - 1) * BLOCKS / totals[label]
    });
    let all: [Vec<usize>; 3] = [by_group.collect(), by_time.collect(), by_class.collect()];
    match all.into_iter().find_map(split) {
        Some(folds) => Ok(folds),
        None => bail!(Error::TooFewToTune { trials: labels.len() }),
    }
}
