//! Reuses a fit that an earlier run finished with the same code, settings and data.

use anyhow::Result;

use super::{Runner, Shared};
use crate::Subject;
use crate::checksum::{Hasher, sha256};
use crate::evaluate::score::Fit;
use crate::results::{Place, Row};
use crate::study::Unit;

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
            epochs.data().iter().for_each(|value| hasher.add(value.to_le_bytes()));
        }
        hasher.finish()
    }

    pub(super) fn reuse_or_do(
        &self,
        fit: &Fit,
        data: &str,
        order: [usize; 2],
        work: impl FnOnce() -> Result<Row>,
    ) -> Result<()> {
        let Fit { fold, pipeline, is_shown, .. } = fit;
        let key = self.build.as_ref().zip(pipeline.settings.as_ref()).map(|code| {
            sha256(format!(
                "{:?}",
                (code, &self.settings, data, &fold.subject, &fold.name, &pipeline.name, is_shown)
            ))
        });
        let earlier = key.as_ref().and_then(|key| self.shared().journal.as_mut()?.take(key));
        let is_new = earlier.is_none();
        let mut row = earlier.map_or_else(work, Ok)?;
        let Shared { results, journal, reused } = &mut *self.shared();
        row.details.place = Some(Place { run: results.runs[0].id.clone(), order });
        results.rows.push(row.clone());
        *reused += usize::from(!is_new);
        if let Some(journal) = journal.as_mut().filter(|_| is_new) {
            key.into_iter().try_for_each(|key| journal.append(key, row.clone()))?;
            journal.snapshot(results)?;
        }
        Ok(())
    }
}
