//! The loop over subjects, folds and pipelines.

mod item;
mod permute;
mod resume;

use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;

use super::Evaluation;
use super::journal::{self, Journal};
use super::plan::Plan;
use super::score::Fit;
use super::settings::{record, settings, settled};
use super::split::Fold;
use crate::console;
use crate::results::Results;
use crate::study::Unit;
use crate::subject::number;
use crate::{Pipeline, Split, Study, Subject};

struct Runner<'a> {
    options: &'a Evaluation,
    study: &'a Study,
    pipelines: Vec<Pipeline>,
    /// All that decides a result but the data and the pipeline.
    settings: String,
    items: usize,
    build: Option<String>,
    shared: Mutex<Shared>,
}

struct Shared {
    results: Results,
    journal: Option<Journal>,
    reused: usize,
    reused_permutations: usize,
}

/// The trials that are loaded together, ready to be evaluated.
struct Item<'a> {
    index: usize,
    subject: &'a Subject,
    plan: Plan,
    overlaps: &'a [(usize, usize)],
    pipelines: &'a [Pipeline],
    /// Stands for the trials in the journal's keys.
    fingerprint: String,
}

/// What an item has to say beside its rows.
#[derive(Default)]
struct Notes {
    warnings: Vec<String>,
    failures: Vec<String>,
}

pub(super) fn all(options: &Evaluation, study: &Study) -> Result<Results> {
    let (study, pipelines) = &settled(options, study)?;
    let (shard, across) = (options.shard, study.manifest.split.by == Some(Split::Subject));
    let mut results =
        Results { credits: study.credit().into_iter().collect(), ..Results::default() };
    let units =
        study.fetch_some(|at, count| across || shard.has_item(at, count), &mut results.warnings)?;
    results.warnings.iter().for_each(console::warn);
    let items: Vec<Vec<&Unit>> = match across {
        true => (number(units.iter().map(Unit::task_name)).0.into_iter())
            .map(|task| units.iter().filter(|unit| unit.task_name() == task).collect())
            .collect(),
        false => units.iter().map(|unit| vec![unit]).collect(),
    };
    let settings = settings(options, study)?;
    results.runs.push(record(options, study, pipelines, &units, &settings)?);
    let journal = options.folder.as_deref().map(Journal::open).transpose()?;
    let runner = Runner {
        options,
        study,
        pipelines: pipelines.clone(),
        settings,
        items: items.len(),
        build: journal::build(),
        shared: Mutex::new(Shared { results, journal, reused: 0, reused_permutations: 0 }),
    };
    for (index, units) in
        items.iter().enumerate().filter(|item| shard.has_item(item.0, items.len()))
    {
        let mut notes = Notes::default();
        match runner.item(index, units, &mut notes) {
            Err(error) if items.len() == 1 && notes.failures.is_empty() => return Err(error),
            Err(error) => notes.failures.push(format!("{error:#}")),
            Ok(()) => {}
        }
        let place = if across { String::new() } else { format!("subject {}: ", units[0].name()) };
        let locate =
            |lines: Vec<String>| Vec::from_iter(lines.iter().map(|line| format!("{place}{line}")));
        let own = Results {
            warnings: locate(notes.warnings),
            failures: locate(notes.failures),
            ..Results::default()
        };
        own.warnings.iter().for_each(console::warn);
        runner.shared().results.append(own);
    }

    let Shared { mut results, reused, reused_permutations, .. } =
        runner.shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    if reused > 0 {
        console::note(format_args!(
            "Reused {reused} of {} results from progress.jsonl",
            results.rows.len()
        ));
    }
    if reused_permutations > 0 {
        console::note(format_args!("Reused {reused_permutations} scores of permutations"));
    }
    results.runs[0].finished_shards.push(shard.index);
    results.sort()?;
    // With no row, older results are left alone; but a shard must say that it has finished.
    if let Some(folder) =
        options.folder.as_ref().filter(|_| !results.rows.is_empty() || shard.count > 1)
    {
        results.save(folder)?;
    }
    Ok(results)
}

impl Runner<'_> {
    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_across_people(&self) -> bool {
        self.study.manifest.split.by == Some(Split::Subject)
    }

    /// How many of these jobs may run together. Each copies its trials, and across people those are
    /// everyone's.
    fn at_once(&self, jobs: usize) -> usize {
        if self.is_across_people() { 1 } else { jobs.max(1) }
    }
}

impl<'a> Runner<'a> {
    fn fit(
        &self,
        subject: &'a Subject,
        plan: &'a Plan,
        fold: &'a Fold,
        pipeline: &'a Pipeline,
    ) -> Fit<'a> {
        let Self { options, study, .. } = *self;
        Fit { options, study, subject, plan, fold, pipeline, is_shown: false }
    }
}
