use crate::entries::Entry;
use crate::error::Parsed;
use crate::limits::Budget;

/// A character array from its UTF-16 units, which are stored by columns.
pub(super) fn characters(units: &[f64], rows: usize, budget: &mut Budget) -> Parsed<Entry> {
    let rows = rows.min(units.len());
    budget.spend(rows * size_of::<String>())?;
    let row = |row: usize| {
        let of_row: Vec<u16> = units[row..].iter().step_by(rows).map(|&unit| unit as u16).collect();
        String::from_utf16_lossy(&of_row).trim_end_matches([' ', '\0']).to_owned()
    };
    Ok(Entry::Text((0..rows).map(row).collect()))
}
