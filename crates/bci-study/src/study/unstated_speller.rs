//! The speller that epochs with `code`, `selection` and labels imply, where no study states one.

use std::collections::BTreeSet;

use bci_decode::internal::{number, target};
use bci_io::internal::FlashColumns;

use crate::manifest::SpellerRules;
use crate::subject::Flash;

/// The keys get these names, since the file has none. They are those of the usual six by six.
const KEYS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_";
/// Further keys are the letters from this one on.
const MORE_KEYS: char = '\u{100}';
const MOST_LINES: f64 = 32.0;

/// `None` unless every selection's targets are one row and one column.
pub fn of_trials(columns: &FlashColumns, labels: &[String]) -> Option<(SpellerRules, Vec<Flash>)> {
    let line = |&code: &f64| {
        (code.fract() == 0.0 && (1.0..=MOST_LINES).contains(&code)).then(|| code as usize - 1)
    };
    let lines: Vec<usize> = columns.codes.as_ref()?.iter().map(line).collect::<Option<_>>()?;
    let (names, classes) = number(labels.iter().map(String::as_str));
    let second: usize = classes.iter().sum();
    let target = (names.len() == 2).then(|| target(&names, &[classes.len() - second, second]))?;

    let selections = columns.selections.as_ref()?;
    let trials: Vec<_> = (0..lines.len()).collect();
    let characters: Vec<_> = trials.chunk_by(|&a, &b| selections[a] == selections[b]).collect();
    let attended = |trials: &&[usize]| {
        let targets = trials.iter().filter(|&&trial| classes[trial] == target);
        <[usize; 2]>::try_from(
            targets
                .map(|&trial| lines[trial])
                .collect::<BTreeSet<_>>()
                .into_iter()
                .collect::<Vec<_>>(),
        )
        .ok()
    };
    let attended: Vec<[usize; 2]> = characters.iter().map(attended).collect::<Option<_>>()?;
    let count = lines.iter().max()? + 1;
    let least_rows = attended.iter().map(|pair| pair[0]).max()? + 1;
    let most_rows = attended.iter().map(|pair| pair[1]).min()?;
    let rows = (least_rows <= most_rows).then(|| (count / 2).clamp(least_rows, most_rows))?;

    let mut keys = KEYS.chars().chain(MORE_KEYS..);
    let grid = (0..rows).map(|_| keys.by_ref().take(count - rows).collect()).collect();
    let mut flashes = Vec::new();
    for (character, (trials, [row, column])) in characters.into_iter().zip(attended).enumerate() {
        flashes.extend(trials.iter().map(|&trial| Flash {
            character,
            place: (row, column - rows),
            line: lines[trial],
        }));
    }
    let speller = SpellerRules {
        codes: "code".into(),
        grid,
        columns_first: false,
        flash_seconds: None,
        pause_seconds: 0.0,
    };
    Some((speller, flashes))
}
