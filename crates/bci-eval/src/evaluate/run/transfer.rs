//! Each person in turn, with a prior of the others.

use std::sync::Arc;

use anyhow::{Context, Result};
use bci_decode::internal::{People, Prior};
use bci_report::internal::WITH_PRIOR;
use linalg_core::{Observer, ProgressUnit};
use rayon::prelude::*;

use super::runner::{Item, Notes, Runner};
use crate::Pipeline;
use crate::evaluate::fold::{self, Sides};
use crate::evaluate::split::Fold;
use crate::evaluate::uncalibrated;

impl Runner<'_> {
    pub(super) fn transfer(&self, item: &Item, notes: &mut Notes) {
        let watch = &self.options.watch;
        let folds: Vec<_> = item.plan.folds.iter().enumerate().collect();
        let mut people: Vec<_> =
            folds.chunk_by(|(_, a), (_, b)| a.subject == b.subject).enumerate().collect();
        people.retain(|&(index, _)| self.options.shard.has_fit(index, self.items));
        let progress = watch.task("people", ProgressUnit::Steps, people.len() as u64);
        for (_, folds) in people {
            for at in (0..item.pipelines.len()).take_while(|_| !watch.is_cancelled()) {
                let place = |line: String| {
                    format!("subject {}: {}: {line}", folds[0].1.subject, item.pipelines[at].name())
                };
                match self.one_person(item, folds, at) {
                    Ok(failures) => notes.failures.extend(failures.into_iter().map(place)),
                    Err(error) => notes.failures.push(place(format!("{error:#}"))),
                }
            }
            progress.advance(1);
        }
    }

    /// With one of the pipelines. Returns the failures of single folds.
    fn one_person(
        &self,
        item: &Item,
        folds: &[(usize, &Fold)],
        pipeline_at: usize,
    ) -> Result<Vec<String>> {
        let subject = item.subject;
        let pipeline = &item.pipelines[pipeline_at];
        let name = format!("{}{WITH_PRIOR}", pipeline.name());
        let sides =
            |fold: &Fold| fold::sides(subject, fold, item.overlaps, self.study, self.options.seed);
        let score = |&(at, fold): &(usize, &Fold), sides: &Sides, pipeline: &Pipeline| {
            let fit = self.fit(subject, &item.plan, fold, pipeline);
            let number = 2 * (at * item.pipelines.len() + pipeline_at)
                + usize::from(pipeline.name() == name);
            self.reuse_or_fit(item, &fit, number, || fit.row(sides))
        };

        let (of_others, calibrated) = folds.split_at(usize::from(folds[0].1.limit == Some(0)));
        let mut prior = None;
        if let Some(fold) = of_others.first() {
            let sides = sides(fold.1)?;
            let training = &sides.training;
            let decoder = Arc::new(pipeline.fit_training(training).context("the prior")?);
            score(
                fold,
                &sides,
                &pipeline.already_fitted(&name, decoder.clone(), training.classes),
            )?;
            let has_several = fold.1.train.iter().any(|&trial| {
                subject.origins[trial].person != subject.origins[fold.1.train[0]].person
            });
            let groups = if has_several { &training.grouping.groups } else { &training.sessions };
            prior = Some(Prior {
                decoder: Some(decoder),
                people: People::learn(training, groups, pipeline.job())?.map(Arc::new),
                channels: subject.epochs.channels().to_vec(),
                classes: (0..training.classes).collect(),
                job: pipeline.job(),
            });
        }

        let with_prior = prior.clone().map(|prior| pipeline.with_prior(&name, prior));
        let run = |numbered @ &(_, fold): &(usize, &Fold)| {
            let outcome = sides(fold).and_then(|sides| {
                score(numbered, &sides, pipeline)?;
                if let Some(with_prior) = &with_prior {
                    score(numbered, &sides, with_prior)?;
                }
                Ok(())
            });
            outcome.err().map(|error| format!("{}: {error:#}", fold.name))
        };
        let failures = calibrated.par_iter().with_max_len(1).filter_map(run).collect();

        let speller = self.study.manifest.speller.as_ref().or(subject.speller.as_ref());
        if let Some(rules) = speller.filter(|_| pipeline_at == 0 && subject.classes.len() == 2) {
            let person = &folds[0].1.subject;
            let texts = uncalibrated::spell(self.study, subject, person, rules, prior.as_ref())?;
            self.shared().results.uncalibrated.extend(texts);
        }
        Ok(failures)
    }
}
