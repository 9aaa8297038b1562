//! A table that may be mostly text, found by a heading that it must have.

use super::bare;
use super::number::Decimal;
use super::parse::{DELIMITERS, cells, line_of, records};
use crate::error::{Parsed, malformed};

pub(crate) struct Words {
    pub header: Vec<String>,
    /// Each row's line and cells. A cell that says `n/a` is empty.
    rows: Vec<(u64, Vec<String>)>,
}

impl Words {
    /// The rows under the first that has one of these headings. `None` if no row does.
    pub fn under(text: &str, headings: &[&str]) -> Parsed<Option<Self>> {
        let is_heading = |cell: &str| headings.iter().any(|name| bare(cell) == name.to_lowercase());
        let mut found: Option<Self> = None;
        for delimiter in DELIMITERS {
            let records = records(text, delimiter)?;
            let rows = records.iter().take(30).enumerate();
            // A title may hold such a word too, but it is not as wide as the table.
            let width =
                |row: &csv::StringRecord| cells(row).filter(|cell| !cell.is_empty()).count();
            let fits = |&(index, row): &(usize, &csv::StringRecord)| {
                let next = records.get(index + 1).unwrap_or(row);
                cells(row).any(is_heading)
                    && width(row) >= width(next)
                    && width(row) <= next.len() + 1
                    && (width(row) > 1
                        || index == 0
                        || records.iter().skip(index + 1).all(|own| own != row))
            };
            let Some((index, row)) = { rows }.find(fits) else { continue };
            if found.as_ref().is_some_and(|found| {
                found.header.len() >= row.len() || delimiter == b' ' && found.header.len() > 1
            }) {
                continue;
            }
            let cell =
                |cell: &str| if cell.eq_ignore_ascii_case("n/a") { "" } else { cell }.to_owned();
            let row_of = |row| (line_of(row), cells(row).map(cell).collect());
            let rows = records[index + 1..].iter().map(row_of).collect();
            found = Some(Self { header: cells(row).map(String::from).collect(), rows });
        }
        let Some(found) = found else { return Ok(None) };
        let width = found.header.len();
        match found.rows.iter().find(|row| row.1.iter().skip(width).any(|cell| !cell.is_empty())) {
            Some((line, row)) => malformed(format!(
                "line {line} has {} cells, but the table has {width} columns",
                row.len()
            )),
            None => Ok(Some(found)),
        }
    }

    /// The column with the first of these names.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names
            .iter()
            .find_map(|name| self.header.iter().position(|own| bare(own) == name.to_lowercase()))
    }

    /// One for each row, and empty where there is none.
    pub fn cells(&self, column: Option<usize>) -> impl Iterator<Item = &str> + Clone {
        self.rows
            .iter()
            .map(move |row| column.and_then(|at| row.1.get(at)).map_or("", String::as_str))
    }

    /// The cells, with `1.0` and `1,0` spelled `1` as a trigger channel would give them.
    pub fn labels(&self, column: Option<usize>) -> Vec<String> {
        let label = |cell: &str| match cell.split_once(['.', ',']) {
            Some((whole, zeros))
                if whole.parse::<i64>().is_ok()
                    && zeros.len() != 3
                    && zeros.bytes().all(|digit| digit == b'0') =>
            {
                whole.into()
            }
            _ => cell.to_owned(),
        };
        self.cells(column).map(label).collect()
    }

    /// `None` for an empty cell.
    pub fn numbers(&self, column: usize) -> Parsed<Vec<Option<f64>>> {
        let cells = self.rows.iter().map(|row| row.0).zip(self.cells(Some(column)));
        let decimal = Decimal::detect(cells.clone())?;
        let number = |(line, cell): (u64, &str)| match decimal.parse(cell) {
            None if !cell.is_empty() => malformed(format!(
                "line {line}, column {}: `{cell}` is not a number",
                self.header[column]
            )),
            value => Ok(value),
        };
        cells.map(number).collect()
    }
}
