//! MATLAB's files. Structs and cells are flattened to dotted names.

mod hdf5;
mod level5;

use crate::error::{Parsed, malformed};
use crate::limits::Budget;
use crate::variables::{Collector, Entry};

const HEADER_BYTES: usize = 128;

pub(crate) fn parse(bytes: Vec<u8>, found: &mut Collector) -> Parsed<()> {
    match bytes.get(HEADER_BYTES - 4..HEADER_BYTES) {
        _ if bytes.starts_with(b"\x89HDF") => hdf5::parse(bytes, found),
        Some([0, 1, b'I', b'M']) => level5::parse(&bytes[HEADER_BYTES..], false, found),
        Some([1, 0, b'M', b'I']) => level5::parse(&bytes[HEADER_BYTES..], true, found),
        Some([0, 2, b'I', b'M'] | [2, 0, b'M', b'I']) => hdf5::parse(bytes, found),
        _ => malformed("not a MAT file of version 5 to 7.3"),
    }
}

/// A character array from its UTF-16 units, which are stored by columns.
fn text(units: &[f64], rows: usize, budget: &mut Budget) -> Parsed<Entry> {
    let rows = rows.min(units.len());
    budget.spend(rows * size_of::<String>())?;
    let row = |row: usize| {
        let own: Vec<u16> = units[row..].iter().step_by(rows).map(|&unit| unit as u16).collect();
        String::from_utf16_lossy(&own).trim_end_matches([' ', '\0']).to_owned()
    };
    Ok(Entry::Text((0..rows).map(row).collect()))
}
