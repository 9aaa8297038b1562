//! The P3Speller's grid, and which character each flash belongs to.

use super::parameters::{Cell, Matrix, Parameters};
use crate::contents::{Flash, RecordedSpeller};

/// The value of `PhaseInSequence` while rows and columns flash.
const FLASHING: f64 = 2.0;
/// Without that state, a wait of this many usual ones separates two characters.
const PAUSE: usize = 3;

/// Rows of symbols, of the first menu.
pub(super) fn grid(parameters: &Parameters) -> Option<Vec<Vec<String>>> {
    let count =
        |name: &str| parameters.value(name)?.parse::<usize>().ok().filter(|&count| count > 0);
    let columns = count("NumMatrixColumns")?;
    let mut targets = parameters.matrix("TargetDefinitions")?;
    if let Some(Cell::Nested(_)) = targets.cells.first() {
        let Cell::Nested(menu) = targets.cells.swap_remove(0) else { return None };
        targets = menu;
    }
    let Matrix { columns: fields, cells } = targets;
    let shown = |cell: &Cell| if let Cell::Text(text) = cell { Some(text.clone()) } else { None };
    let symbols: Vec<String> =
        cells.iter().step_by(fields.max(1)).map(shown).collect::<Option<_>>()?;
    let fills_it = count("NumMatrixRows")?.checked_mul(columns) == Some(symbols.len());
    fills_it.then(|| symbols.chunks(columns).map(Vec::from).collect())
}

/// `None` if a code is no row or column, as when groups of symbols flash.
pub(super) fn speller(
    grid: Vec<Vec<String>>,
    onsets: &[usize],
    codes: &[f64],
    targets: Option<&[f64]>,
    phases: Option<&[f64]>,
) -> Option<RecordedSpeller> {
    let lines = grid.len() + grid[0].len();
    let mut waits: Vec<_> = onsets.windows(2).map(|pair| pair[1] - pair[0]).collect();
    waits.sort_unstable();
    let usual = *waits.get(waits.len() / 2)?;
    let phases = phases.filter(|phases| phases.contains(&FLASHING));
    let mut flashes = Vec::<Flash>::new();
    for &sample in onsets {
        let starts_anew = |last: &Flash| match phases {
            Some(phases) => {
                phases[last.sample..sample].iter().any(|&phase| phase != phases[last.sample])
            }
            None => sample - last.sample > PAUSE * usual,
        };
        flashes.push(Flash {
            sample,
            line: (codes[sample] as usize).checked_sub(1).filter(|&line| line < lines)?,
            selection: flashes
                .last()
                .map_or(0, |last| last.selection + usize::from(starts_anew(last))),
            is_target: targets.is_some_and(|targets| targets[sample] != 0.0),
        });
    }
    Some(RecordedSpeller { grid, flashes })
}
