//! The permutation test: the whole evaluation again, folds included, on exchanged labels.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::Result;
use bci_report::internal::{Obstacle, Permuted, mean, method};
use bci_study::internal::sha256;
use linalg_core::ProgressUnit;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rayon::prelude::*;

use super::runner::{Item, Notes, Runner};
use crate::evaluate::design::Design;
use crate::evaluate::fold;
use crate::evaluate::plan::Plan;
use crate::evaluate::score::Brief;
use crate::evaluate::split::{self, Fold};
use crate::{Error, Pipeline, Subject};

/// Permutations are stored, and dealt out to shards, so many at a time.
const AT_A_TIME: usize = 10;

/// A subject's name, and the pipeline as in the summary.
type Tested = (String, String);

impl Runner<'_> {
    pub(super) fn permute(&self, item: &Item, notes: &mut Notes) {
        let total = self.options.permutations + 1;
        if total == 1 {
            return;
        }
        let mut people = Vec::new();
        for fold in &item.plan.folds {
            match refusal(item, fold) {
                None => people.push(&*fold.subject),
                Some(reason) => {
                    let whose = format!("subject {}: ", fold.subject);
                    let place = if self.is_across_people() { &whose } else { "" };
                    let warning = format!("{place}there is no permutation test: {reason}");
                    if !notes.warnings.contains(&warning) {
                        notes.warnings.push(warning);
                    }
                }
            }
        }
        if people.is_empty() {
            return;
        }
        let ranges = (0..total).step_by(AT_A_TIME).map(|first| first..total.min(first + AT_A_TIME));
        let all = ranges.flat_map(|range| item.pipelines.iter().map(move |of| (range.clone(), of)));
        // They are numbered on from the item's fits.
        let numbered = all.zip(item.plan.folds.len() * item.pipelines.len()..);
        let is_this_shards =
            |(_, number): &(_, usize)| self.options.shard.has_fit(*number, self.items);
        let jobs: Vec<_> = numbered.filter(is_this_shards).map(|(job, _)| job).collect();
        let steps = jobs.iter().map(|(range, _)| range.len() as u64).sum();
        let name = format!("{}, permutations", item.subject.name);
        let progress = self.options.watch.task(&name, ProgressUnit::Fits, steps);
        let run = |(range, pipeline): &(Range<usize>, &Pipeline)| {
            let work = || self.permuted_scores(item, pipeline, range.clone(), &people);
            let outcome = self.reuse_or_permute(item, pipeline, range, work);
            progress.advance(range.len() as u64);
            outcome.err().map(|error| format!("permutations of {}: {error:#}", pipeline.name()))
        };
        for group in jobs.chunks(self.at_once(jobs.len())) {
            notes.failures.par_extend(group.par_iter().with_max_len(1).filter_map(run));
        }
    }

    fn permuted_scores(
        &self,
        item: &Item,
        pipeline: &Pipeline,
        range: Range<usize>,
        people: &[&str],
    ) -> Result<Vec<Permuted>> {
        let mut all: BTreeMap<Tested, Vec<Option<f64>>> = BTreeMap::new();
        let watch = &self.options.watch;
        let mut subject = item.subject.clone();
        for number in range.clone() {
            watch.check(Error::Cancelled)?;
            if number > 0 {
                let mut rng = generator(self.options.seed, &subject.name, number)?;
                subject.labels = item.plan.design.permuted(&item.subject.labels, &mut rng);
            }
            for (tested, folds) in self.folds_by_subject(item, &subject, pipeline) {
                let scores = all.entry(tested).or_insert_with(|| vec![None; range.len()]);
                scores[number - range.start] = statistic(&folds);
            }
        }
        // A cancelled fold looks like one that failed, and must not be stored.
        watch.check(Error::Cancelled)?;
        all.retain(|(subject, _), _| people.contains(&&**subject));
        let permuted = |((subject, pipeline), scores)| Permuted {
            dataset: self.study.manifest.name.clone(),
            subject,
            pipeline,
            seed: self.options.seed,
            first: range.start,
            scores,
        };
        Ok(all.into_iter().map(permuted).collect())
    }

    /// A fold that fails is left out, as it is from the observed mean.
    fn folds_by_subject(
        &self,
        item: &Item,
        subject: &Subject,
        pipeline: &Pipeline,
    ) -> BTreeMap<Tested, Vec<Brief>> {
        let manifest = &self.study.manifest;
        let mut all: BTreeMap<Tested, Vec<Brief>> = BTreeMap::new();
        let Ok(folds) =
            split::folds(subject, &manifest.split, &self.options.limits, &mut Vec::new())
        else {
            return all;
        };
        let plan = Plan::new(subject, Design::of(subject), folds);
        for fold in &plan.folds {
            let sides = fold::sides(subject, fold, item.overlaps, self.study, self.options.seed);
            let fit = self.fit(subject, &plan, fold, pipeline);
            if let Ok(brief) = sides.and_then(|sides| fit.brief(&sides)) {
                let options = self.options;
                let name = method(
                    pipeline.name(),
                    options.alignment(),
                    options.shuffle_labels,
                    fold.limit,
                );
                all.entry((fold.subject.clone(), name)).or_default().push(brief);
            }
        }
        all
    }
}

/// Why a fold's subject cannot be tested.
fn refusal(item: &Item, fold: &Fold) -> Option<&'static str> {
    match fold.obstacle {
        // What tells the class here is lost in a permutation, as a real effect is.
        Some(obstacle @ (Obstacle::NearCopies | Obstacle::ConfoundedWithTime)) => {
            Some(obstacle.reason())
        }
        _ => (!item.plan.design.can_permute(fold.test[0]))
            .then_some("the design allows fewer than 20 ways to exchange its labels"),
    }
}

/// Depends on nothing else, so a permutation is the same in any shard and for any number of them.
fn generator(seed: u64, subject: &str, number: usize) -> Result<ChaCha8Rng> {
    let hash = sha256(format!("{seed} {number} {subject}"));
    Ok(ChaCha8Rng::seed_from_u64(u64::from_str_radix(&hash[..16], 16)?))
}

fn statistic(folds: &[Brief]) -> Option<f64> {
    let aucs: Vec<_> = folds.iter().filter_map(|fold| fold.auc).collect();
    mean(&aucs)
        .or_else(|| mean(&folds.iter().map(|fold| fold.balanced_accuracy).collect::<Vec<_>>()))
}
