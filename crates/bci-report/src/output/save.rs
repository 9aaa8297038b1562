//! The three files of a folder of results.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use bci_decode::Error;
use bci_decode::internal::public;

use super::report;
use crate::Results;

impl Results {
    /// Writes `results.json`, `results.csv` and `report.html`, each atomically.
    ///
    /// # Errors
    /// If a file cannot be written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        save(self, folder.as_ref()).map_err(public)
    }
}

fn save(results: &Results, folder: &Path) -> Result<()> {
    let summaries = results.summaries();
    let write = |name: &str, bytes: &[u8]| {
        bci_io::write_atomically(folder.join(name), |file| file.write_all(bytes))
    };
    write("results.json", results.json(&summaries)?.as_bytes())?;
    write("results.csv", &results.csv()?)?;
    Ok(write("report.html", report::page(results, &summaries)?.as_bytes())?)
}
