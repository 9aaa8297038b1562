//! Keeps results as they finish, so that a killed run can resume.
//!
//! `progress.jsonl` has a line for each finished fit or set of permutations, under a hash of all
//! that decided it. A line that a kill tore is skipped, and so is one of another version: it is
//! only done again.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use bci_report::internal::Permuted;
use serde::{Deserialize, Serialize};

use crate::{Results, Row};

const VERSION: u64 = 1;
/// The three files are written again at most this often, and with at most a twentieth of the time.
const SNAPSHOT_EVERY: Duration = Duration::from_secs(2);

#[derive(Serialize, Deserialize)]
struct Line {
    version: u64,
    key: String,
    #[serde(flatten)]
    entry: Entry,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Entry {
    Row(Box<Row>),
    Permuted(Vec<Permuted>),
}

pub(super) struct Journal {
    folder: PathBuf,
    file: File,
    earlier: HashMap<String, Entry>,
    next_snapshot: Instant,
}

/// The file that holds this code, if it is a library in another's program.
pub static CODE_FILE: std::sync::OnceLock<std::path::PathBuf> = std::sync::OnceLock::new();

/// Changes whenever the program is built again, and with it any pipeline's code.
pub(super) fn build() -> Option<String> {
    let program = CODE_FILE.get().cloned().or(std::env::current_exe().ok())?.metadata().ok()?;
    Some(format!("{} {:?}", program.len(), program.modified().ok()?))
}

impl Journal {
    pub fn open(folder: &Path) -> Result<Self> {
        std::fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
        let path = folder.join("progress.jsonl");
        let bytes = std::fs::read(&path).unwrap_or_default();
        let lines =
            bytes.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice(line).ok());
        let earlier = lines
            .filter(|line: &Line| line.version == VERSION)
            .map(|line| (line.key, line.entry))
            .collect();
        let open = || {
            let mut file = File::options().create(true).append(true).open(&path)?;
            if bytes.last().is_some_and(|&last| last != b'\n') {
                file.write_all(b"\n")?;
            }
            std::io::Result::Ok(file)
        };
        let file = open().with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self {
            folder: folder.into(),
            file,
            earlier,
            next_snapshot: Instant::now() + SNAPSHOT_EVERY,
        })
    }

    pub fn take(&mut self, key: &str) -> Option<Entry> {
        self.earlier.remove(key)
    }

    pub fn append(&mut self, key: String, entry: Entry) -> Result<()> {
        let line = serde_json::to_string(&Line { version: VERSION, key, entry })? + "\n";
        self.file.write_all(line.as_bytes()).context("cannot write progress.jsonl")
    }

    /// Shows what has finished so far, if it is time to.
    pub fn snapshot(&mut self, results: &mut Results) -> Result<()> {
        let start = Instant::now();
        if start >= self.next_snapshot {
            results.sort()?;
            results.save(&self.folder)?;
            self.next_snapshot = Instant::now() + SNAPSHOT_EVERY.max(20 * start.elapsed());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frozen_lines_of_each_kind_are_read() {
        let entry = |name: &str| {
            let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name);
            serde_json::from_slice::<Line>(&std::fs::read(path).unwrap()).unwrap().entry
        };
        let row = entry("progress-v1.jsonl");
        assert!(matches!(row, Entry::Row(row) if row.accuracy == 0.95));
        let permuted = entry("progress-v1-permuted.jsonl");
        assert!(matches!(permuted, Entry::Permuted(parts) if parts[0].scores.len() == 10));
    }

    #[test]
    fn a_journal_of_release_0cfbf47_is_read_whole() {
        let manifest = Path::new(env!("CARGO_MANIFEST_DIR"));
        let frozen = manifest.join("tests/frozen/release-0cfbf47/progress.jsonl");
        let folder = tempfile::tempdir().unwrap();
        std::fs::copy(frozen, folder.path().join("progress.jsonl")).unwrap();
        let mut accuracies = Vec::new();
        let mut permuted = Vec::new();
        for entry in Journal::open(folder.path()).unwrap().earlier.into_values() {
            match entry {
                Entry::Row(row) => accuracies.push(row.accuracy),
                Entry::Permuted(parts) => permuted.push(parts[0].scores.len()),
            }
        }
        accuracies.sort_by(f64::total_cmp);
        assert_eq!((accuracies, permuted), (vec![0.55, 0.575], vec![10]));
    }
}
