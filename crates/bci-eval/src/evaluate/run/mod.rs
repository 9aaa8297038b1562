//! The loop over subjects.

mod item;
mod permute;
mod resume;
mod runner;
mod transfer;

use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use bci_decode::internal::{number, public};
use bci_study::internal::Unit;
use linalg_core::Observer;
use runner::{Notes, Runner, Shared};

use super::Evaluation;
use super::journal::{self, Journal};
use super::settings::{record, settings, settled};
use crate::{Error, Results, Split, Study};

impl Evaluation {
    /// A subject, fold or pipeline that fails is listed in [`Results::failures`] while the rest
    /// finish. Only the failure of a study's single subject is an error.
    ///
    /// # Errors
    /// If the settings contradict each other, the study's files cannot be had, its only subject fails, the folder
    /// cannot be written, or the observer cancels.
    pub fn run(&self, study: &Study) -> Result<Results, Error> {
        evaluate(self, study).map_err(public)
    }
}

fn evaluate(options: &Evaluation, study: &Study) -> Result<Results> {
    let (study, pipelines) = &settled(options, study)?;
    let Evaluation { shard, watch, .. } = options;
    let across_people = study.manifest.split.by == Some(Split::Subject);
    let mut results =
        Results { credits: study.credit().into_iter().collect(), ..Results::default() };
    let is_this_shards = |unit, units| across_people || shard.has_item(unit, units);
    let units = study.fetch_some(is_this_shards, &mut results.warnings)?;
    results.understood.push(study.account(&units));
    for text in results.understood.iter() {
        watch.note(text);
    }
    for text in results.warnings.iter() {
        watch.warning(text);
    }
    let items = items(&units, across_people);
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
        seen: Mutex::default(),
    };
    let is_own = |index: &usize| shard.has_item(*index, items.len());
    for (index, item) in items.iter().enumerate() {
        if is_own(&index) {
            run_item(&runner, index, item)?;
        } else if !across_people {
            let later: Vec<&Unit> =
                (index..items.len()).filter(is_own).map(|at| items[at][0]).collect();
            study.pass_over(item[0], &later, options.seed, &mut runner.seen());
        }
    }
    finish(runner)
}

/// What is loaded together: a unit, or across people all units of a task.
fn items(units: &[Unit], across_people: bool) -> Vec<Vec<&Unit>> {
    if !across_people {
        return units.iter().map(|unit| vec![unit]).collect();
    }
    let of_task = |task| units.iter().filter(|unit| unit.task_name() == task).collect();
    number(units.iter().map(Unit::task_name)).0.into_iter().map(of_task).collect()
}

fn run_item(runner: &Runner, index: usize, units: &[&Unit]) -> Result<()> {
    let watch = &runner.options.watch;
    let place = if runner.is_across_people() {
        String::new()
    } else {
        format!("subject {}: ", units[0].name())
    };
    let mut notes = Notes::default();
    let outcome = runner.item(index, units, &place, &mut notes);
    // Whatever failed meanwhile may have failed for this reason.
    watch.check(Error::Cancelled)?;
    runner.warn(&place, &mut notes.warnings);
    match outcome {
        Err(error) if runner.items == 1 && notes.failures.is_empty() => return Err(error),
        Err(error) => notes.failures.push(format!("{error:#}")),
        Ok(()) => {}
    }
    let failures = notes.failures.iter().map(|line| format!("{place}{line}")).collect();
    runner.shared().results.append(Results { failures, ..Results::default() });
    Ok(())
}

fn finish(runner: Runner) -> Result<Results> {
    let Evaluation { shard, watch, folder, .. } = runner.options;
    let Shared { mut results, reused, reused_permutations, .. } =
        runner.shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    if reused > 0 {
        let rows = results.rows.len();
        watch.note(&format!("Reused {reused} of {rows} results from progress.jsonl"));
    }
    if reused_permutations > 0 {
        watch.note(&format!("Reused {reused_permutations} scores of permutations"));
    }
    results.runs[0].finished_shards.push(shard.index);
    results.sort()?;
    // With no row, older results are left alone; but a shard must say that it has finished.
    if let Some(folder) = folder.as_ref().filter(|_| !results.rows.is_empty() || shard.count > 1) {
        results.save(folder)?;
    }
    Ok(results)
}
