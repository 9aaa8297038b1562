//! The loop over subjects, folds and pipelines.

mod resume;

use std::borrow::Cow;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use rayon::prelude::*;

use super::journal::{self, Journal};
use super::score::Fit;
use super::settings::{built_in, record, settings, settled};
use super::split::{self, Fold};
use super::{Evaluation, fold, overlap};
use crate::console::{self, Progress};
use crate::results::Results;
use crate::study::{self, Unit};
use crate::subject::number;
use crate::{Pipeline, Split, Study, Subject, pipelines};

/// The report shows what was learnt in the first fold of this many subjects.
const SUBJECTS_SHOWN: usize = 6;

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
        shared: Mutex::new(Shared { results, journal, reused: 0 }),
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

    let Shared { mut results, reused, .. } =
        runner.shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    if reused > 0 {
        console::note(format_args!(
            "Reused {reused} of {} results from progress.jsonl",
            results.rows.len()
        ));
    }
    results.runs[0].finished_shards.push(shard.index);
    results.sort();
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

    /// One subject, or everyone who does a task. Nobody else is in memory meanwhile.
    fn item(&self, index: usize, units: &[&Unit], notes: &mut Notes) -> Result<()> {
        let (options, rules) = (self.options, &self.study.manifest.split);
        let across = rules.by == Some(Split::Subject);
        let mut subject = if across {
            self.pool(units, notes)?
        } else {
            self.load(units[0], &mut notes.warnings)?
        };
        if options.shuffle_labels {
            subject.to_mut().shuffle_labels(options.seed.wrapping_add(index as u64));
        }
        self.shared().results.runs[0].add_inputs(&subject.inputs);
        let folds = split::folds(&subject, rules, &options.limits, &mut notes.warnings)?;
        let pipelines = match &self.pipelines[..] {
            [] => &built_in(pipelines::defaults(subject.classes.len()))?,
            named => named,
        };
        let overlaps = overlap::pairs(&subject, rules.gap);
        let data = self.fingerprint(&subject, units);
        let is_own = |fit: &usize| options.shard.has_fit(*fit, self.items);
        let progress = Progress::of_steps(
            subject.name.clone(),
            (0..folds.len() * pipelines.len()).filter(is_own).count(),
        );

        let run_fold = |(at, fold): (usize, &Fold)| {
            let (mut own, first) = (Notes::default(), at * pipelines.len());
            let fits: Vec<usize> = (first..first + pipelines.len()).filter(is_own).collect();
            if fits.is_empty() {
                return own;
            }
            match fold::sides(&subject, fold, &overlaps, &self.study.manifest, options.seed) {
                Err(error) => own.failures.push(format!("{error:#}")),
                Ok(sides) => {
                    let run = |&fit: &usize| {
                        let (pipeline, is_shown) =
                            (&pipelines[fit - first], index < SUBJECTS_SHOWN && at == 0);
                        let work = Fit {
                            options,
                            study: self.study,
                            subject: &subject,
                            fold,
                            pipeline,
                            is_shown,
                        };
                        let outcome =
                            self.reuse_or_do(&work, &data, [index, fit], || work.row(&sides));
                        progress.advance(1);
                        outcome.err().map(|error| format!("{}: {error:#}", pipeline.name))
                    };
                    own.failures = fits.par_iter().with_max_len(1).filter_map(run).collect();
                    own.warnings = sides.warnings;
                }
            }
            own
        };
        // A fold copies its trials, and across subjects those are everyone's.
        let at_once = if across { 1 } else { folds.len().max(1) };
        for group in Vec::from_iter(folds.iter().enumerate()).chunks(at_once) {
            let all: Vec<Notes> = group.par_iter().with_max_len(1).copied().map(run_fold).collect();
            for ((_, fold), own) in group.iter().zip(all) {
                notes
                    .warnings
                    .extend(own.warnings.iter().map(|line| format!("{}: {line}", fold.name)));
                notes
                    .failures
                    .extend(own.failures.iter().map(|line| format!("{}: {line}", fold.name)));
            }
        }
        Ok(())
    }

    fn load(&self, unit: &Unit, warnings: &mut Vec<String>) -> Result<Cow<'_, Subject>> {
        let subject = self.study.load(unit, self.options.seed, warnings)?;
        console::note(format_args!("subject {}: {}", subject.name, subject.describe()));
        subject
            .source
            .describe()
            .into_iter()
            .filter(|_| self.study.assumes)
            .for_each(console::note);
        Ok(subject)
    }

    fn pool(&self, units: &[&Unit], notes: &mut Notes) -> Result<Cow<'_, Subject>> {
        let mut people = Vec::new();
        for unit in units {
            let (name, mut warnings) = (unit.name(), Vec::new());
            match self.load(unit, &mut warnings) {
                Ok(subject) => people.push(subject),
                Err(error) => notes.failures.push(format!("subject {name}: {error:#}")),
            }
            notes.warnings.extend(warnings.iter().map(|line| format!("subject {name}: {line}")));
        }
        study::pool(people, &mut notes.warnings, &mut notes.failures).map(Cow::Owned)
    }
}
