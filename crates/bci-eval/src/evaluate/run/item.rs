//! One subject, or everyone who does a task. Nobody else is in memory meanwhile.

use std::borrow::Cow;

use anyhow::Result;
use bci_decode::internal::pipelines;
use bci_study::internal::{Survey, Unit};
use linalg_core::{Observer, ProgressUnit, Task};
use rayon::prelude::*;

use super::runner::{Item, Notes, Runner};
use crate::evaluate::design::Design;
use crate::evaluate::plan::Plan;
use crate::evaluate::score::Fit;
use crate::evaluate::split::{self, Fold, transfer_folds};
use crate::evaluate::staging::Staging;
use crate::evaluate::{copies, fold, overlap};
use crate::named::built_in;
use crate::{Error, Pipeline, Study, Subject};

/// The report shows what was learnt in each subject's first fold: for so many by every pipeline, and
/// for all by a recommended one, or else by the last.
const SUBJECTS_SHOWN: usize = 6;

impl Runner<'_> {
    pub(super) fn item(
        &self,
        index: usize,
        units: &[&Unit],
        place: &str,
        notes: &mut Notes,
    ) -> Result<()> {
        let options = self.options;
        let rules = &self.study.manifest.split;
        let mut staging = Staging::of(&self.pipelines, options, self.study);
        let mut subject = if self.is_across_people() {
            self.pool(units, &mut staging, notes)?
        } else {
            let Some(subject) = self.load(units[0], &mut staging, &mut notes.warnings)? else {
                return Ok(());
            };
            subject
        };
        let true_labels = subject.labels.clone();
        let mut design = Design::of(&subject);
        notes.warnings.extend(design.warnings());
        if options.shuffle_labels {
            let seed = options.seed.wrapping_add(index as u64);
            subject.to_mut().labels = design.shuffled(&subject, seed, &mut notes.warnings)?;
            design = Design::of(&subject);
        }
        self.shared().results.runs[0].add_inputs(&subject.inputs);
        let folds = if options.is_transfer {
            transfer_folds(&subject, &rules.test, &options.limits, &mut notes.warnings)?
        } else {
            split::folds(&subject, rules, &options.limits, &mut notes.warnings)?
        };
        let mut plan = Plan::new(&subject, design, folds);
        let overlaps = overlap::pairs(&subject, rules.gap);
        notes.warnings.extend(copies::check(&subject, &true_labels, &mut plan.folds, &overlaps));
        self.warn(place, &mut notes.warnings);
        let pipelines = match &self.pipelines[..] {
            [] => &built_in(pipelines::defaults(subject.classes.len()))?,
            named => named,
        };
        let fingerprint = self.fingerprint(&subject, units);
        let item =
            Item { index, subject: &subject, plan, overlaps: &overlaps, pipelines, fingerprint };
        if options.is_transfer {
            self.transfer(&item, notes);
            return Ok(());
        }
        self.cross_validate(&item, notes);
        self.permute(&item, notes);
        Ok(())
    }

    fn cross_validate(&self, item: &Item, notes: &mut Notes) {
        let folds: Vec<_> = item.plan.folds.iter().enumerate().collect();
        let fits = (0..folds.len()).map(|at| self.fits_of_fold(item, at).len()).sum::<usize>();
        let progress = self.options.watch.task(&item.subject.name, ProgressUnit::Fits, fits as u64);
        for group in folds.chunks(self.at_once(folds.len())) {
            let run = |&(at, fold): &(usize, &Fold)| self.fold(item, at, fold, &progress);
            let all: Vec<Notes> = group.par_iter().with_max_len(1).map(run).collect();
            for ((_, fold), of_fold) in group.iter().zip(all) {
                let locate = |line: String| format!("{}: {line}", fold.name);
                notes.warnings.extend(of_fold.warnings.into_iter().map(locate));
                notes.failures.extend(of_fold.failures.into_iter().map(locate));
            }
        }
    }

    /// The numbers of this shard's fits. They count through the pipelines of each fold in turn.
    fn fits_of_fold(&self, item: &Item, fold: usize) -> Vec<usize> {
        let all = fold * item.pipelines.len()..(fold + 1) * item.pipelines.len();
        all.filter(|&fit| self.options.shard.has_fit(fit, self.items)).collect()
    }

    fn fold(&self, item: &Item, at: usize, fold: &Fold, progress: &Task) -> Notes {
        let fits = self.fits_of_fold(item, at);
        if fits.is_empty() || self.options.watch.is_cancelled() {
            return Notes::default();
        }
        let sides =
            match fold::sides(item.subject, fold, item.overlaps, self.study, self.options.seed) {
                Ok(sides) => sides,
                Err(error) => {
                    return Notes { failures: vec![format!("{error:#}")], ..Notes::default() };
                }
            };
        let run = |&number: &usize| {
            let pipeline = &item.pipelines[number % item.pipelines.len()];
            let is_last = (number + 1) % item.pipelines.len() == 0;
            let is_main = pipeline.is_recommended()
                || is_last && !item.pipelines.iter().any(Pipeline::is_recommended);
            let is_first =
                item.plan.folds[..at].iter().all(|earlier| earlier.subject != fold.subject);
            let is_shown = is_first && (is_main || item.index < SUBJECTS_SHOWN && at == 0);
            let fit = Fit { is_shown, ..self.fit(item.subject, &item.plan, fold, pipeline) };
            let outcome = self.reuse_or_fit(item, &fit, number, || fit.row(&sides));
            progress.advance(1);
            outcome.err().map(|error| format!("{}: {error:#}", pipeline.name()))
        };
        let failures = fits.par_iter().with_max_len(1).filter_map(run).collect();
        Notes { warnings: sides.warnings, failures }
    }

    /// `None` for a copy of an earlier person.
    fn load(
        &self,
        unit: &Unit,
        staging: &mut Option<Staging>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Cow<'_, Subject>>> {
        let loaded = self.study.load_unseen(unit, self.options.seed, &mut self.seen(), warnings)?;
        let Some(mut subject) = loaded else { return Ok(None) };
        let watch = &self.options.watch;
        watch.check(Error::Cancelled)?;
        let account = subject.account();
        watch.note(&account);
        let Study { manifest, job, .. } = self.study;
        let artefacts =
            fold::artefacts(subject.ranges(), subject.epochs.channels(), &manifest.trials);
        let view = bci_report::internal::view(
            &manifest.name,
            &subject,
            job.unwrap_or_default(),
            self.study.surveyed(),
            &artefacts,
        );
        // Nothing that is fitted can reach what was measured for the report.
        if let Cow::Owned(subject) = &mut subject {
            subject.survey = Survey::default();
        }
        if let Some(staging) = staging {
            staging.apply(subject.to_mut(), self.is_across_people())?;
        }
        let results = &mut self.shared().results;
        results.understood.push(account);
        results.views.push(view);
        Ok(Some(subject))
    }

    fn pool(
        &self,
        units: &[&Unit],
        staging: &mut Option<Staging>,
        notes: &mut Notes,
    ) -> Result<Cow<'_, Subject>> {
        let mut people = Vec::new();
        for unit in units {
            let name = unit.name();
            let mut warnings = Vec::new();
            match self.load(unit, staging, &mut warnings) {
                Ok(subject) => people.extend(subject),
                Err(error) => notes.failures.push(format!("subject {name}: {error:#}")),
            }
            notes.warnings.extend(warnings.iter().map(|line| format!("subject {name}: {line}")));
        }
        bci_study::internal::pool(people, &mut notes.warnings, &mut notes.failures).map(Cow::Owned)
    }
}
