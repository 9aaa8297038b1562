//! A table that may be mostly text, found by a heading that it must have.

use csv::StringRecord;

use super::headings::{bare, unit_of};
use super::number::Decimal;
use super::parse::{DELIMITERS, cells, line_of, records};
use super::time_of_day;
use crate::error::{Parsed, malformed};
use crate::names::same;

pub(crate) struct Words {
    pub header: Vec<String>,
    /// Each row's line and cells. A cell that says `n/a` is empty.
    rows: Vec<(u64, Vec<String>)>,
}

/// Lines above a header that are searched for it.
const LONGEST_TITLE: usize = 30;

/// A title may hold a heading's word too, but it is not as wide as the table. A list of labels may
/// hold such a word (`y`), but then it or a line above it recurs.
fn header_row(records: &[StringRecord], is_heading: impl Fn(&str) -> bool) -> Option<usize> {
    let filled = |row: &StringRecord| cells(row).filter(|cell| !cell.is_empty()).count();
    (0..records.len().min(LONGEST_TITLE)).find(|&index| {
        let row = &records[index];
        let below = &records[index + 1..];
        let next = below.first().unwrap_or(row);
        let is_unique = |line| records.iter().filter(|other| *other == line).count() == 1;

        cells(row).any(&is_heading)
            && (filled(next)..=next.len() + 1).contains(&filled(row))
            && (filled(row) > 1 || records[..=index].iter().all(is_unique))
    })
}

impl Words {
    /// The rows under the first that has one of these headings. `None` if no row does.
    pub fn under(text: &str, headings: &[&str]) -> Parsed<Option<Self>> {
        let is_heading = |cell: &str| headings.iter().any(|name| same(&bare(cell), name));
        let mut found: Option<Self> = None;
        for delimiter in DELIMITERS {
            let records = records(text, delimiter)?;
            let Some(index) = header_row(&records, is_heading) else { continue };
            let row = &records[index];
            // Spaces occur within cells, so they delimit only if nothing else does.
            let is_better = |other: &Self| {
                row.len() > other.header.len() && (delimiter != b' ' || other.header.len() == 1)
            };
            if !found.as_ref().is_none_or(is_better) {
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
        names.iter().find_map(|name| {
            let is_it = |heading: &String| {
                let bare = bare(heading);
                same(&bare, name)
                    || same(heading, name)
                    || same(&bare.replace([' ', '-'], "_"), name)
            };
            self.header.iter().position(is_it)
        })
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

    /// The seconds in a column of numbers in its heading's unit, or of times of day.
    pub fn seconds(&self, column: usize) -> Parsed<Vec<Option<f64>>> {
        let cells = self.cells(Some(column));
        let mut of_day: Vec<_> = cells.clone().map(time_of_day::seconds).collect();
        if cells.zip(&of_day).all(|(cell, time)| cell.is_empty() || time.is_some()) {
            time_of_day::count_on(of_day.iter_mut().flatten());
            return Ok(of_day);
        }
        let in_seconds = |time: Option<f64>| Some(time? * unit_of(&self.header[column], time?));
        Ok(self.numbers(column)?.into_iter().map(in_seconds).collect())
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
