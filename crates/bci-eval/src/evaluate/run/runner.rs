//! The state of one run.

use std::sync::{Mutex, MutexGuard, PoisonError};

use bci_study::internal::Seen;
use linalg_core::Observer;

use crate::evaluate::Evaluation;
use crate::evaluate::journal::Journal;
use crate::evaluate::plan::Plan;
use crate::evaluate::score::Fit;
use crate::evaluate::split::Fold;
use crate::{Pipeline, Results, Split, Study, Subject};

pub(super) struct Runner<'a> {
    pub options: &'a Evaluation,
    pub study: &'a Study,
    pub pipelines: Vec<Pipeline>,
    /// All that decides a result but the data and the pipeline.
    pub settings: String,
    pub items: usize,
    pub build: Option<String>,
    pub shared: Mutex<Shared>,
    /// The people so far, so that a copy of one is counted once.
    pub seen: Mutex<Seen>,
}

pub(super) struct Shared {
    pub results: Results,
    pub journal: Option<Journal>,
    pub reused: usize,
    pub reused_permutations: usize,
}

/// The trials that are loaded together, ready to be evaluated.
pub(super) struct Item<'a> {
    pub index: usize,
    pub subject: &'a Subject,
    pub plan: Plan,
    pub overlaps: &'a [(usize, usize)],
    pub pipelines: &'a [Pipeline],
    /// Stands for the trials in the journal's keys.
    pub fingerprint: String,
}

/// What an item has to say beside its rows.
#[derive(Default)]
pub(super) struct Notes {
    pub warnings: Vec<String>,
    pub failures: Vec<String>,
}

impl Runner<'_> {
    pub fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Tells the observer of these warnings, and moves them to the results. `place` goes before each.
    pub fn warn(&self, place: &str, warnings: &mut Vec<String>) {
        let warnings: Vec<_> = warnings.drain(..).map(|line| format!("{place}{line}")).collect();
        for text in warnings.iter() {
            self.options.watch.warning(text);
        }
        self.shared().results.append(Results { warnings, ..Results::default() });
    }

    pub fn is_across_people(&self) -> bool {
        self.study.manifest.split.by == Some(Split::Subject)
    }

    /// How many of these jobs may run together. Each copies its trials, and across people those are
    /// everyone's.
    pub fn at_once(&self, jobs: usize) -> usize {
        if self.is_across_people() { 1 } else { jobs.max(1) }
    }
}

impl<'a> Runner<'a> {
    pub fn fit(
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
