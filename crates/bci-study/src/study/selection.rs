//! Which subjects and tasks of a study to work on.

use std::collections::HashSet;

use anyhow::{Result, bail};
use bci_decode::Error;
use bci_decode::internal::{Class, number};

use super::unit::{Selection, Unit, subject_of};
use super::{Study, simulated, unused};
use crate::cache;
use crate::manifest::{FileEntry, Task};

impl Study {
    /// The units asked for, with their files in place and sound.
    #[doc(hidden)]
    pub fn fetch(&self, warnings: &mut Vec<String>) -> Result<Vec<Unit>> {
        let units = self.fetch_some(|_, _| true, warnings)?;
        match units.iter().find_map(|unit| unit.unavailable.clone()) {
            Some(reason) => bail!(reason),
            None => Ok(units),
        }
    }

    /// As [`Self::fetch`], but only for the units that `is_wanted` picks by their index and number.
    /// It fails only if none of those is available.
    #[doc(hidden)]
    pub fn fetch_some(
        &self,
        is_wanted: impl Fn(usize, usize) -> bool,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Unit>> {
        warnings
            .extend(self.warnings.iter().cloned().chain(self.guess.warning(&self.named_classes())));
        warnings.extend(unused::of_study(&self.manifest, self.assumes, !self.given.is_empty()));
        if !self.given.is_empty() && !self.only_classes.is_empty() {
            warnings.push(
                "`classes` has no effect, since trials from memory are used as they are".into(),
            );
        }
        let selection = &self.selection;
        let usual = &self.manifest.usual_subjects;
        let mut units = self.units(selection)?;
        let is_usual = |unit: &&Unit| {
            !selection.subjects.is_empty()
                || usual.is_empty()
                || usual.iter().any(|name| name.0 == unit.subject)
        };
        let mut wanted: Vec<Unit> = units.iter().filter(is_usual).cloned().collect();
        // Falling back on the cache changes the list of units, which all shards must agree on.
        let is_there = |unit: &Unit| {
            self.files_of(unit).iter().all(|file| self.folder.join(&file.path).exists())
        };
        let may_fall_back = !usual.is_empty() && !wanted.iter().all(is_there);
        let needed: Vec<usize> =
            (0..wanted.len()).filter(|&at| may_fall_back || is_wanted(at, wanted.len())).collect();
        let is_needed = |file: &&FileEntry| needed.iter().any(|&at| wanted[at].includes(file));
        let files: Vec<_> = self.manifest.files.iter().filter(is_needed).collect();
        let mut verified = HashSet::new();
        let Err(error) =
            cache::complete(&self.manifest, &self.folder, &files, &mut verified, &self.watch)
        else {
            return Ok(wanted);
        };

        self.watch.check(Error::Cancelled)?;
        let holds = |unit: &Unit| cache::holds(&self.folder, &self.files_of(unit), &verified);
        units.retain(|unit| may_fall_back && holds(unit));
        let has_subject = |name: &String| units.iter().any(|unit| unit.subject == *name);
        if !units.is_empty() && selection.subjects.iter().all(has_subject) {
            let cause = error.to_string();
            let names = units.iter().map(Unit::name).collect::<Vec<_>>().join(", ");
            let cause = cause.lines().next().unwrap_or_default();
            warnings.push(format!("{cause}\nUsing only what the cache has: {names}"));
            return Ok(units);
        }
        let lacking: Vec<usize> =
            needed.iter().copied().filter(|&at| !holds(&wanted[at])).collect();
        if lacking.len() == needed.len() {
            return Err(error);
        }
        // The first tells the whole cause, which may list many files.
        for (index, at) in lacking.into_iter().enumerate() {
            let reason = if index == 0 {
                format!("{error:#}")
            } else {
                "its files are missing or damaged".into()
            };
            wanted[at].unavailable = Some(reason);
        }
        Ok(wanted)
    }

    fn units(&self, selection: &Selection) -> Result<Vec<Unit>> {
        let manifest = &self.manifest;
        let subjects = match &manifest.simulation {
            Some(simulation) => simulated::subjects(simulation),
            None if !self.given.is_empty() => {
                self.given.iter().map(|subject| subject.name.clone()).collect()
            }
            None => number(manifest.files.iter().map(subject_of))
                .0
                .into_iter()
                .map(String::from)
                .collect(),
        };
        if number(subjects.iter().map(String::as_str)).0.len() < subjects.len() {
            bail!("two subjects of {} have the same name", manifest.name);
        }
        let tasks: Vec<String> = manifest.tasks.iter().map(|task| task.name.clone()).collect();
        for (kind, wanted, known) in
            [("subject", &selection.subjects, &subjects), ("task", &selection.tasks, &tasks)]
        {
            if let Some(unknown) = wanted.iter().find(|name| !known.contains(name)) {
                bail!(Error::WrongCall(format!(
                    "{} has no {kind} {unknown}; it has [{}]",
                    manifest.name,
                    known.join(", ")
                )));
            }
        }
        let chosen = |wanted: &[String], name: &String| wanted.is_empty() || wanted.contains(name);
        let mut tasks: Vec<Option<Task>> = manifest
            .tasks
            .iter()
            .filter(|task| chosen(&selection.tasks, &task.name))
            .cloned()
            .map(Some)
            .collect();
        if tasks.is_empty() {
            tasks.push(None);
        }
        let of_subject = |subject: &String| {
            tasks
                .iter()
                .map(|task| Unit {
                    subject: subject.clone(),
                    task: task.clone(),
                    unavailable: None,
                })
                .collect::<Vec<_>>()
        };
        let units =
            subjects.iter().filter(|name| chosen(&selection.subjects, name)).flat_map(of_subject);
        let units: Vec<Unit> = units
            .filter(|unit| manifest.files.is_empty() || !self.files_of(unit).is_empty())
            .collect();
        if units.is_empty() {
            bail!("{} has no recording of those subjects and tasks", manifest.name);
        }
        Ok(units)
    }

    #[doc(hidden)]
    pub fn files_of(&self, unit: &Unit) -> Vec<&FileEntry> {
        self.manifest.files.iter().filter(|file| unit.includes(file)).collect()
    }

    /// The task's classes, or else the study's.
    pub(super) fn declared_classes<'a>(&'a self, unit: &'a Unit) -> &'a [Class] {
        let of_task =
            unit.task.as_ref().map(|task| &task.classes).filter(|classes| !classes.is_empty());
        of_task.unwrap_or(&self.manifest.trials.classes)
    }
}
