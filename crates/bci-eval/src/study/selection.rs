//! Which subjects and tasks of a study to work on.

use anyhow::{Result, bail};

use super::manifest::{Class, FileEntry, Task};
use super::{Study, simulated};
use crate::subject::number;
use crate::{Error, cache};

/// The subject of files that name none.
const ONLY_SUBJECT: &str = "1";

/// One subject doing one task: what is evaluated on its own.
#[derive(Debug, Clone)]
pub struct Unit {
    pub subject: String,
    task: Option<Task>,
}

#[derive(Debug, Clone, Default, clap::Args)]
pub struct Selection {
    /// Only these subjects
    #[arg(long = "subject", value_name = "NAME", value_delimiter = ',')]
    pub subjects: Vec<String>,
    /// Only these of the study's tasks
    #[arg(long = "task", value_name = "NAME", value_delimiter = ',')]
    pub tasks: Vec<String>,
}

impl Unit {
    pub fn name(&self) -> String {
        self.task
            .as_ref()
            .map_or(self.subject.clone(), |task| format!("{}/{}", self.subject, task.name))
    }

    pub fn task_name(&self) -> &str {
        self.task.as_ref().map_or("", |task| &task.name)
    }

    fn includes(&self, file: &FileEntry) -> bool {
        let in_task = |task: &Task| {
            file.task.as_ref().is_none_or(|own| own.0 == task.name)
                && (task.runs.is_empty()
                    || file.run.as_ref().is_some_and(|run| task.runs.contains(run)))
        };
        subject_of(file) == self.subject && self.task.as_ref().is_none_or(in_task)
    }
}

fn subject_of(file: &FileEntry) -> &str {
    file.subject.as_ref().map_or(ONLY_SUBJECT, |name| &name.0)
}

impl Study {
    /// The units asked for. Files to download are put in place, and all that have a checksum are
    /// verified. `is_own` picks, by their index and number, the units that need their files now.
    pub(crate) fn fetch(
        &self,
        is_own: impl Fn(usize, usize) -> bool,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Unit>> {
        let selection = &self.selection;
        let mut units = self.units(selection)?;
        let usual = self.manifest.usual_subjects.iter().map(|name| &name.0);
        let is_usual = |unit: &&Unit| {
            !selection.subjects.is_empty()
                || usual.len() == 0
                || usual.clone().any(|name| *name == unit.subject)
        };
        let wanted: Vec<Unit> = units.iter().filter(is_usual).cloned().collect();
        let files: Vec<&FileEntry> = self
            .manifest
            .files
            .iter()
            .filter(|file| {
                wanted
                    .iter()
                    .enumerate()
                    .any(|(at, unit)| is_own(at, wanted.len()) && unit.includes(file))
            })
            .collect();
        let mut verified = std::collections::HashSet::new();
        let Err(error) = cache::complete(&self.manifest, &self.folder, &files, &mut verified)
        else {
            return Ok(wanted);
        };

        units.retain(|unit| {
            usual.len() > 0 && cache::holds(&self.folder, &self.files_of(unit), &verified)
        });
        let lacks_subject =
            selection.subjects.iter().any(|name| units.iter().all(|unit| unit.subject != *name));
        if units.is_empty() || lacks_subject {
            return Err(error);
        }
        let names: Vec<String> = units.iter().map(Unit::name).collect();
        let cause = error.to_string();
        warnings.push(format!(
            "{}\nUsing only what the cache has: {}",
            cause.lines().next().unwrap_or_default(),
            names.join(", ")
        ));
        Ok(units)
    }

    fn units(&self, selection: &Selection) -> Result<Vec<Unit>> {
        let manifest = &self.manifest;
        let subjects = match &manifest.simulation {
            Some(simulation) => simulated::subjects(simulation),
            None if !self.given.is_empty() => {
                self.given.iter().map(|own| own.name.clone()).collect()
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
                .map(|task| Unit { subject: subject.clone(), task: task.clone() })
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

    pub(crate) fn files_of(&self, unit: &Unit) -> Vec<&FileEntry> {
        self.manifest.files.iter().filter(|file| unit.includes(file)).collect()
    }

    /// The task's classes, or else the study's; of those, the ones that `--classes` names.
    pub(super) fn classes_of(&self, unit: &Unit) -> Vec<Class> {
        let own =
            unit.task.as_ref().map(|task| &task.classes).filter(|classes| !classes.is_empty());
        let declared = own.unwrap_or(&self.manifest.trials.classes);
        let class = |name: &String| {
            declared
                .iter()
                .find(|class| class.name.0 == *name)
                .cloned()
                .unwrap_or(Class::of_label(name))
        };
        if self.only_classes.is_empty() {
            declared.clone()
        } else {
            self.only_classes.iter().map(class).collect()
        }
    }
}
