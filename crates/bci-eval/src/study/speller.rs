//! Labels for a row and column speller, from what flashed and what was spelled.

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::manifest::{FileEntry, Speller};

pub fn labels(speller: &Speller, entry: &FileEntry, path: &Path) -> Result<Vec<String>> {
    let spelled = entry.spelled.context("with [speller], each file needs `spelled`")?;
    let place = |(row, text): (usize, &String)| {
        Some((row, text.chars().position(|other| other == spelled)?))
    };
    let (row, column) = speller
        .grid
        .iter()
        .enumerate()
        .find_map(place)
        .with_context(|| format!("{spelled} is not in the grid"))?;
    let rows = speller.grid.len();
    let lines = rows + speller.grid[row].chars().count();
    let label = |&code: &f64| {
        if code.fract() != 0.0 || code < 1.0 || code > lines as f64 {
            bail!(
                "`{}` holds {code}, but the grid has rows and columns 1 to {lines}",
                speller.codes
            );
        }
        let hit = [row, rows + column].contains(&(code as usize - 1));
        Ok(if hit { "target" } else { "nontarget" }.into())
    };
    bci_io::Variables::read(path)?.get(&speller.codes)?.iter().map(label).collect()
}
