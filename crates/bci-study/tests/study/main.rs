//! Study files and downloads. All data are simulated.
#![allow(clippy::unwrap_used)]

#[cfg(feature = "download")]
mod download;
mod groups;
mod labels;
mod simulated;
mod stored;

use std::ops::Range;
use std::path::{Path, PathBuf};

use bci_study::Study;

/// A scratch folder.
struct Desk {
    folder: tempfile::TempDir,
}

impl Desk {
    fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap() }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    #[cfg(feature = "download")]
    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }
}

/// These seconds of four channels at 50 Hz. Each has one event, and every sixth has the label 2.
fn simulated_table(seconds: Range<i64>) -> String {
    let line = |row: i64| {
        let values = [0, 1, 2, 3]
            .map(|at| ((row * row * (7 + at) + 13 * row) % (101 + 2 * at) - 50).to_string());
        let marker = if row % 50 == 5 { 1 + i64::from(row / 50 % 6 == 0) } else { 0 };
        format!("{:.2},{},{marker}\n", row as f64 / 50.0, values.join(","))
    };
    let lines: String = (50 * seconds.start..50 * seconds.end).map(line).collect();
    format!("time,Fz,Cz,Pz,Oz,Marker\n{lines}")
}

fn frozen_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name)
}

fn frozen(name: &str) -> String {
    std::fs::read_to_string(frozen_path(name)).unwrap()
}
