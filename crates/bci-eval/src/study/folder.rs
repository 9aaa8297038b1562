//! Files named on the command line, and the recordings in folders named there.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bci_decode::internal::{Name, number};

use crate::manifest::{FileEntry, Task};

/// A file is a session of one person. In a folder, BIDS names give subjects, sessions and runs.
pub fn entries(paths: &[PathBuf]) -> Result<(Vec<FileEntry>, Vec<Task>)> {
    let mut entries = Vec::new();
    for path in paths {
        if !path.is_dir() {
            entries.push(entry(path)?);
            continue;
        }
        let files = bci_io::find_recordings(path)?;
        if files.is_empty() {
            bail!("there is no recording in the folder {}", path.display());
        }
        for file in &files {
            let subject = entity(file, "sub");
            entries.push(FileEntry {
                session: entity(file, "ses").or(subject.as_ref().map(|_| Name("1".into()))),
                subject,
                run: entity(file, "run"),
                task: entity(file, "task"),
                ..entry(file)?
            });
        }
    }
    // Tasks have their own classes, so each is evaluated alone.
    let names = number(entries.iter().flat_map(|entry| &entry.task).map(|name| &*name.0)).0;
    let task = |&name: &&str| Task { name: name.into(), runs: Vec::new(), classes: Vec::new() };
    let tasks = names.iter().filter(|_| names.len() > 1).map(task).collect();
    Ok((entries, tasks))
}

pub fn entry(path: &Path) -> Result<FileEntry> {
    let text =
        path.to_str().with_context(|| format!("the path {} is not Unicode", path.display()))?;
    Ok(FileEntry { path: text.into(), ..FileEntry::default() })
}

/// `01` for the key `sub` and the file `sub-01_run-2_eeg.edf` or `sub-01/rest.edf`.
fn entity(file: &Path, key: &str) -> Option<Name> {
    let parts = file.with_extension("");
    let words = parts
        .iter()
        .rev()
        .take(4)
        .filter_map(|part| part.to_str())
        .flat_map(|part| part.split('_'));
    { words }.find_map(|word| Some(Name(word.strip_prefix(key)?.strip_prefix('-')?.into())))
}
