//! Labels for a row and column speller, from what flashed and what was spelled.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_decode::internal::Name;
use bci_io::internal::RecordedSpeller as Recorded;
use bci_io::{Contents, Loaded, ReadOptions};
use bci_signal::Event;
use linalg_core::statistics::median;

use crate::manifest::{FileEntry, SpellerRules};
use crate::subject::Flash;

const TARGET: &str = "target";
const NONTARGET: &str = "nontarget";
/// BCI2000's state that is 1 while a target flashes.
const RECORDED_TARGETS: &str = "StimulusType";

/// Reads a file. A continuous one gets its flashes as events, labelled by their codes.
pub fn read(
    speller: &SpellerRules,
    entry: &FileEntry,
    path: &Path,
    options: ReadOptions,
) -> Result<Loaded> {
    let by_codes = options.clone().events(&speller.codes);
    let loaded = bci_io::read(path, if entry.labels.is_some() { &options } else { &by_codes })?;
    let Contents::Recording(recording) = &loaded.contents else { return Ok(loaded) };
    // A file that says which flashes were targets shows whether the grid and the text are right.
    let recorded = bci_io::read(path, &options.events(RECORDED_TARGETS).onsets(&speller.codes));
    if let Ok(Loaded { contents: Contents::Recording(recorded), .. }) = recorded {
        let derived = of_events(speller, entry, recording.events())
            .with_context(|| path.display().to_string())?
            .1;
        let targets = |events: &[Event], label: &str| -> Vec<usize> {
            events.iter().filter(|event| event.label == label).map(|event| event.sample).collect()
        };
        let recorded = targets(recorded.events(), "1");
        if !recorded.is_empty() && recorded != targets(&derived, TARGET) {
            bail!(
                "{}: the targets in `{RECORDED_TARGETS}` are not those of `spelled`; check the text, the grid and `columns_first`",
                path.display()
            );
        }
    }
    Ok(loaded)
}

/// Each event's flash, and the events labelled as targets or not. Marks stay as they are.
pub fn of_events(
    speller: &SpellerRules,
    entry: &FileEntry,
    events: &[Event],
) -> Result<(Vec<Option<Flash>>, Vec<Event>)> {
    let mut events = events.to_vec();
    let code = |event: &Event| event.label.parse::<f64>().ok();
    let codes: Vec<f64> = events.iter().filter_map(code).collect();
    if codes.is_empty() {
        bail!("`{}` holds no code of a flash", speller.codes);
    }
    let mut labelled = flashes(speller, entry, &codes)?.into_iter();
    let relabel = |event: &mut Event| {
        let (flash, label) = code(event).and_then(|_| labelled.next())?;
        event.label = label;
        Some(flash)
    };
    Ok((events.iter_mut().map(relabel).collect(), events))
}

/// The flashes and labels of trials that are already cut.
pub fn of_variable(
    speller: &SpellerRules,
    entry: &FileEntry,
    path: &Path,
) -> Result<(Vec<Flash>, Vec<String>)> {
    let codes: Vec<_> =
        bci_io::Variables::read(path)?.get(&speller.codes)?.iter().copied().collect();
    Ok(flashes(speller, entry, &codes)?.into_iter().unzip())
}

/// Each flash with its label. The characters spelled share the file's flashes equally.
fn flashes(
    speller: &SpellerRules,
    entry: &FileEntry,
    codes: &[f64],
) -> Result<Vec<(Flash, String)>> {
    let find = |spelled: char| {
        let place = |(row, text): (usize, &String)| {
            Some((row, Name::new(text).0.chars().position(|other| other == spelled)?))
        };
        speller
            .grid
            .iter()
            .enumerate()
            .find_map(place)
            .with_context(|| format!("{spelled} is not in the grid"))
    };
    let spelled = entry.spelled.as_ref().filter(|text| !text.is_empty());
    let spelled = Name::new(spelled.context("with [speller], each file needs `spelled`")?);
    let places = spelled.0.chars().map(find).collect::<Result<Vec<_>>>()?;
    if !codes.len().is_multiple_of(places.len()) {
        bail!("{} flashes do not divide among {} characters", codes.len(), places.len());
    }
    let rows = speller.grid.len();
    let lines = rows + speller.columns();
    let flash = |(index, &code): (usize, &f64)| {
        if code.fract() != 0.0 || code < 1.0 || code > lines as f64 {
            bail!(
                "`{}` holds {code}, but the grid has rows and columns 1 to {lines}",
                speller.codes
            );
        }
        let character = index * places.len() / codes.len();
        let line = (code as usize - 1 + if speller.columns_first { rows } else { 0 }) % lines;
        let place = places[character];
        let label = if [place.0, rows + place.1].contains(&line) { TARGET } else { NONTARGET };
        Ok((Flash { character, place, line }, label.to_owned()))
    };
    codes.iter().enumerate().map(flash).collect()
}

/// The rules of a speller that its recording describes. A key with a longer text stands as its first letter.
pub fn rules(recorded: &Recorded, sample_rate: f64) -> SpellerRules {
    let row =
        |keys: &Vec<String>| keys.iter().map(|key| key.chars().next().unwrap_or(' ')).collect();
    let usual_wait = |is_between_characters: bool| {
        let pairs = recorded.flashes.windows(2);
        let pairs =
            pairs.filter(|pair| (pair[0].selection != pair[1].selection) == is_between_characters);
        let waits: Vec<f64> = pairs.map(|pair| (pair[1].sample - pair[0].sample) as f64).collect();
        (!waits.is_empty()).then(|| median(waits) / sample_rate)
    };
    let flash_seconds = usual_wait(false);
    SpellerRules {
        codes: String::new(),
        grid: recorded.grid.iter().map(row).collect(),
        columns_first: false,
        flash_seconds,
        pause_seconds: usual_wait(true)
            .zip(flash_seconds)
            .map_or(0.0, |(wait, flash)| wait - flash),
    }
}

/// Each event's flash, where the targets of its character are one row and one column.
pub fn of_recorded(recorded: &Recorded, events: &[Event]) -> Vec<Option<Flash>> {
    let rows = recorded.grid.len();
    let mut by_sample = HashMap::new();
    for flashes in recorded.flashes.chunk_by(|a, b| a.selection == b.selection) {
        let targets: BTreeSet<_> =
            flashes.iter().filter(|flash| flash.is_target).map(|flash| flash.line).collect();
        let place = match targets.into_iter().collect::<Vec<_>>()[..] {
            [row, column] if row < rows && column >= rows => (row, column - rows),
            _ => continue,
        };
        by_sample.extend(flashes.iter().map(|flash| {
            (flash.sample, Flash { character: flash.selection, place, line: flash.line })
        }));
    }
    events.iter().map(|event| by_sample.get(&event.sample).copied()).collect()
}
