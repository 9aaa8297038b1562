use crate::manifest::{FileEntry, Task};

/// The subject of files that name none.
const ONLY_SUBJECT: &str = "1";

/// One subject doing one task: what is evaluated on its own.
#[derive(Debug, Clone)]
pub struct Unit {
    pub subject: String,
    pub(super) task: Option<Task>,
    /// Why its files cannot be used, if they cannot.
    pub(super) unavailable: Option<String>,
}

/// Empty lists mean all.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    pub subjects: Vec<String>,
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

    pub(super) fn includes(&self, file: &FileEntry) -> bool {
        let in_task = |task: &Task| {
            file.task.as_ref().is_none_or(|name| name.0 == task.name)
                && (task.runs.is_empty()
                    || file.run.as_ref().is_some_and(|run| task.runs.contains(run)))
        };
        subject_of(file) == self.subject && self.task.as_ref().is_none_or(in_task)
    }
}

pub(super) fn subject_of(file: &FileEntry) -> &str {
    file.subject.as_ref().map_or(ONLY_SUBJECT, |name| &name.0)
}
