//! Labels for a row and column speller, from what flashed and what was spelled.

use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::manifest::{FileEntry, Speller};
use crate::subject::Flash;

/// Each flash with its label. The characters spelled share the file's flashes equally.
pub fn flashes(
    speller: &Speller,
    entry: &FileEntry,
    path: &Path,
) -> Result<(Vec<Flash>, Vec<String>)> {
    let find = |spelled: char| {
        let place = |(row, text): (usize, &String)| {
            Some((row, text.chars().position(|other| other == spelled)?))
        };
        speller
            .grid
            .iter()
            .enumerate()
            .find_map(place)
            .with_context(|| format!("{spelled} is not in the grid"))
    };
    let spelled = entry
        .spelled
        .as_ref()
        .filter(|text| !text.is_empty())
        .context("with [speller], each file needs `spelled`")?;
    let places = spelled.chars().map(find).collect::<Result<Vec<_>>>()?;
    let variables = bci_io::Variables::read(path)?;
    let codes = variables.get(&speller.codes)?;
    if !codes.len().is_multiple_of(places.len()) {
        bail!("{} flashes do not divide among {} characters", codes.len(), places.len());
    }
    let rows = speller.grid.len();
    let lines = speller.grid.len() + speller.columns();
    let flash = |(index, &code): (usize, &f64)| {
        if code.fract() != 0.0 || code < 1.0 || code > lines as f64 {
            bail!(
                "`{}` holds {code}, but the grid has rows and columns 1 to {lines}",
                speller.codes
            );
        }
        let character = index * places.len() / codes.len();
        let line = code as usize - 1;
        let place = places[character];
        let label = if [place.0, rows + place.1].contains(&line) { "target" } else { "nontarget" };
        Ok((Flash { character, place, line }, label.to_owned()))
    };
    codes.iter().enumerate().map(flash).collect()
}
