//! Files named on the command line, and the recordings in folders named there.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::manifest::{FileEntry, Name};

/// A file is a session of one person. In a folder, BIDS names give subjects, sessions and runs.
pub fn entries(paths: &[PathBuf]) -> Result<Vec<FileEntry>> {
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
        let several_tasks =
            files.iter().any(|file| entity(file, "task") != entity(&files[0], "task"));
        for file in &files {
            let (subject, session) = (entity(file, "sub"), entity(file, "ses"));
            let task = entity(file, "task").filter(|_| several_tasks);
            // Tasks have their own classes, so each is evaluated alone.
            let subject = subject
                .map(|name| task.map_or(name.clone(), |task| Name(format!("{name}/{task}"))));
            let is_bids = subject.is_some();
            entries.push(FileEntry {
                subject,
                session: session.or(is_bids.then(|| Name("1".into()))),
                run: entity(file, "run"),
                ..entry(file)?
            });
        }
    }
    Ok(entries)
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
