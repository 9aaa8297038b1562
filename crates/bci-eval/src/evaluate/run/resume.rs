//! Reuses a fit that an earlier run finished with the same code, settings and data.

use std::fmt::Debug;
use std::ops::Range;

use anyhow::Result;
use bci_report::internal::{Permuted, Place};
use bci_study::internal::{Hasher, Unit, sha256};

use super::runner::{Item, Runner, Shared};
use crate::evaluate::journal::Entry;
use crate::evaluate::score::Fit;
use crate::{Pipeline, Row, Subject};

impl Runner<'_> {
    /// Stands for the subject's trials: their files, or their very numbers if there is no file.
    pub(super) fn fingerprint(&self, subject: &Subject, units: &[&Unit]) -> String {
        let files: Vec<_> = units.iter().flat_map(|unit| self.study.files_of(unit)).collect();
        let Subject { inputs, labels, classes, origins, .. } = subject;
        let mut hasher = Hasher::new();
        hasher.add(format!("{files:?} {inputs:?} {labels:?} {classes:?} {origins:?}"));
        if inputs.is_empty() && self.options.folder.is_some() {
            let epochs = &subject.epochs;
            hasher.add(format!("{:?}", (epochs.data().dim(), epochs.tmin(), &subject.source)));
            for value in epochs.data().iter() {
                hasher.add(value.to_le_bytes());
            }
            if let Some(staged) = &subject.shared.staged {
                let covariances = staged.covariances.trials().iter().flat_map(|trial| trial.iter());
                for value in covariances.chain(&staged.ranges) {
                    hasher.add(value.to_le_bytes());
                }
            }
        }
        hasher.finish()
    }

    /// `None` if the program or the pipeline cannot say what it is. `work` names the piece of work.
    fn key(&self, item: &Item, pipeline: &Pipeline, work: impl Debug) -> Option<String> {
        let code = self.build.as_ref().zip(pipeline.described_settings())?;
        let all = (code, &self.settings, &item.fingerprint, pipeline.name(), work);
        Some(sha256(format!("{all:?}")))
    }

    fn earlier(&self, key: Option<&str>) -> Option<Entry> {
        self.shared().journal.as_mut()?.take(key?)
    }

    /// `number` is the fit's among those of its item.
    pub(super) fn reuse_or_fit(
        &self,
        item: &Item,
        fit: &Fit,
        number: usize,
        work: impl FnOnce() -> Result<Row>,
    ) -> Result<()> {
        let key = self.key(item, fit.pipeline, (&fit.fold.subject, &fit.fold.name, fit.is_shown));
        let (mut row, is_new) = match self.earlier(key.as_deref()) {
            Some(Entry::Row(row)) => (*row, false),
            _ => (work()?, true),
        };
        let shared = &mut *self.shared();
        let run = shared.results.runs[0].id.clone();
        row.details.place = Some(Place { run, order: [item.index, number] });
        shared.results.rows.push(row.clone());
        shared.reused += usize::from(!is_new);
        if is_new { shared.keep(key, Entry::Row(Box::new(row))) } else { Ok(()) }
    }

    pub(super) fn reuse_or_permute(
        &self,
        item: &Item,
        pipeline: &Pipeline,
        range: &Range<usize>,
        work: impl FnOnce() -> Result<Vec<Permuted>>,
    ) -> Result<()> {
        let key = self.key(item, pipeline, (&item.subject.name, range));
        let (permuted, is_new) = match self.earlier(key.as_deref()) {
            Some(Entry::Permuted(permuted)) => (permuted, false),
            _ => (work()?, true),
        };
        let shared = &mut *self.shared();
        shared.results.permutations.extend_from_slice(&permuted);
        shared.reused_permutations += if is_new { 0 } else { range.len() };
        if is_new { shared.keep(key, Entry::Permuted(permuted)) } else { Ok(()) }
    }
}

impl Shared {
    fn keep(&mut self, key: Option<String>, entry: Entry) -> Result<()> {
        let Some(journal) = &mut self.journal else { return Ok(()) };
        if let Some(key) = key {
            journal.append(key, entry)?;
        }
        journal.snapshot(&mut self.results)
    }
}
