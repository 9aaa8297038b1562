//! What flashed in a file, and in which selection. Its labels play no part.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_decode::internal::{Lit, NEW_SELECTION, Read, extension};
use bci_io::{Loaded, Trials, Variables};
use bci_signal::{Event, Recording};

use crate::commands::console;
use crate::commands::speller_flags::SpellerFlags;
use crate::{Model, Selection, Speller};

/// BCI2000's name for the codes, which its exports keep.
const CODES: &str = "StimulusCode";

pub fn read(
    model: Option<&Model>,
    path: &Path,
    mut flags: Read,
    labels: Option<&Path>,
) -> Result<Loaded> {
    let may_have_codes = flags.events.is_none() && labels.is_none() && extension(path) == "mat";
    if may_have_codes && Variables::read(path)?.get(CODES).is_ok() {
        flags.events = Some(CODES.into());
    }
    match model {
        Some(model) => model.read_file(path, flags, labels),
        None => Ok(bci_io::read(path, &flags.options_with_labels(labels))?),
    }
}

/// With the flashes and selections that its file describes, if it does, as its events.
pub fn with_codes(
    recording: Recording,
    recorded: Option<&bci_io::internal::RecordedSpeller>,
) -> Result<Recording> {
    let Some(recorded) = recorded else { return Ok(recording) };
    let mut events = Vec::new();
    for flashes in recorded.flashes.chunk_by(|a, b| a.selection == b.selection) {
        events.push(Event::new(flashes[0].sample, NEW_SELECTION));
        events.extend(
            flashes.iter().map(|flash| Event::new(flash.sample, (flash.line + 1).to_string())),
        );
    }
    Ok(recording.with_events(events)?)
}

/// Each selection with its number.
pub fn spell_trials(
    speller: &mut Speller,
    trials: Trials,
    codes_are_labels: bool,
    flags: &SpellerFlags,
) -> Result<Vec<(usize, Selection)>> {
    let count = trials.epochs.len();
    let lit = what_lit_up(speller, &trials, codes_are_labels)?;
    let whole = |&value: &f64| (value >= 0.0 && value.fract() == 0.0).then_some(value as usize);
    let numbers: Vec<usize> = match (flags.flashes, &trials.flashes.selections) {
        (Some(flashes), _) => (0..count).map(|trial| trial / flashes as usize).collect(),
        (None, Some(stated)) => stated
            .iter()
            .map(whole)
            .collect::<Option<_>>()
            .context("`selection` must hold whole numbers from 0")?,
        (None, None) => vec![0; count],
    };
    if flags.pause.is_some() {
        console::warn("the trials are already cut, so --pause does not apply");
    }
    // Numbers that start again belong to another run, unless the flashes are shuffled.
    let mut order: Vec<_> = (0..count).collect();
    if numbers.chunk_by(|a, b| a == b).count() * speller.grid().group_count() > count
        && !numbers.is_sorted()
    {
        order.sort_by_key(|&trial| numbers[trial]);
        console::warn("the flashes are not in order of their selections, so they are sorted");
    }
    let mut numbers: Vec<_> = order.iter().map(|&trial| numbers[trial]).collect();
    let lit = order.iter().map(|&trial| lit[trial].clone()).collect();
    let spelled = speller.on_epochs(&trials.epochs.select(&order)?, lit, &numbers)?;
    numbers.dedup();
    Ok(numbers.into_iter().zip(spelled).collect())
}

fn what_lit_up(speller: &Speller, trials: &Trials, codes_are_labels: bool) -> Result<Vec<Lit>> {
    let grid = speller.grid();
    let symbols = grid.symbols().len();
    let labels: Vec<String> = match (&trials.labels, &trials.flashes.flashed, &trials.flashes.codes)
    {
        (Some(labels), ..) if codes_are_labels => labels.clone(),
        (_, Some(flashed), _) if flashed.ncols() != symbols => {
            bail!("`flashed` has {} columns, and the grid has {symbols} symbols", flashed.ncols())
        }
        (_, Some(flashed), _) => {
            let lit = |row: ndarray::ArrayView1<f64>| Lit {
                group: None,
                symbols: (0..symbols).filter(|&symbol| row[symbol] > 0.0).collect(),
            };
            return Ok(flashed.outer_iter().map(lit).collect());
        }
        (_, _, Some(codes)) => codes.iter().map(f64::to_string).collect(),
        _ => bail!(
            "nothing says what flashed: add `code`, with an integer for each of the {} flashes, or name it with --events",
            trials.epochs.len()
        ),
    };
    let lit = |label: &String| {
        grid.of_marker(label)?.with_context(|| {
            format!(
                "a flash has the code {label}, but the grid has codes 1 to {}",
                grid.group_count()
            )
        })
    };
    labels.iter().map(lit).collect()
}
