//! Rows of cells to named columns, under whatever title and header they have.

use std::borrow::Cow;

use csv::StringRecord;

use super::column::Column;
use super::headings::{TIME_NAMES, bare};
use super::number::{Decimal, looks_numeric};
use super::parse::{SNIFFED_LINES, cells, line_of, numbers_in, records, sniff};
use super::time_of_day;
use crate::error::{Parsed, malformed};
use crate::limits::Budget;
use crate::stated;

/// What a recorder that is writing may leave in a table, and a matrix must not have.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rows {
    Even,
    /// A column may start late, and the last line may be cut short.
    AsRecorded,
}

pub(super) struct Sheet {
    pub columns: Vec<Column>,
    /// The text above the first row, in lower case.
    pub preamble: String,
    /// Whether the columns have names, and not only numbers.
    pub has_header: bool,
    /// A last line that lacks cells and its ending, and is left out.
    pub unfinished: Option<u64>,
}

impl Sheet {
    pub fn parse(text: &str, form: Rows) -> Parsed<Self> {
        let text = &*with_plain_delimiter(text);
        let (delimiter, typical) = sniff(text)?;
        let records = records(text, delimiter)?;
        let (mut header, mut rows) = divide(&records, typical);
        let numbering =
            Numbering::of(rows).filter(|_| form == Rows::AsRecorded && header.is_none());
        if numbering.is_some() {
            (header, rows) = (rows.first(), &rows[1..]);
        }
        let shape = Shape::of(header, rows, typical, form);
        let is_cut = |last: &&StringRecord| {
            form == Rows::AsRecorded
                && !text.ends_with('\n')
                && last.len() < shape.least(rows.len() - 1)
        };
        let unfinished = rows.last().filter(is_cut).map(line_of);
        rows = &rows[..rows.len() - usize::from(unfinished.is_some())];

        Budget::for_file(text.len()).spend_values(shape.width.saturating_mul(rows.len()))?;
        let column = |index: usize| {
            let heading = header.and_then(|header| cells(header).nth(index));
            let name = heading
                .map_or(index.to_string(), |name| name.trim_start_matches(['#', '%', ' ']).into());
            Column { name, values: Vec::with_capacity(rows.len()), texts: Vec::new() }
        };
        let mut columns: Vec<_> = (0..shape.width).map(column).collect();
        fill(&mut columns, rows, &shape)?;
        let start =
            rows.first().and_then(StringRecord::position).map_or(0, |start| start.byte() as usize);
        let above = text.get(..start).unwrap_or_default().replace('\u{a0}', " ");
        // The last column may be empty, with or without a name of its own.
        let titled = [columns.len(), columns.len().saturating_sub(1)]
            .into_iter()
            .find_map(|count| stated::column_names(&above, count))
            .filter(|names| header.is_none() && columns[names.len()..].iter().all(is_empty));
        for (column, name) in columns.iter_mut().zip(titled.iter().flatten()) {
            column.name = name.to_string();
        }
        // A delimiter at the end of every line leaves a column with nothing in it.
        let mut is_headed = (0..).map(|index| header.is_some_and(|header| index < header.len()));
        columns.retain(|column| {
            let is_named = is_headed.next() == Some(true) && !column.name.is_empty();
            is_named || !is_empty(column)
        });
        if numbering.is_some_and(|numbering| numbering.has_index) && columns[0].name.is_empty() {
            columns.remove(0);
        }
        let has_header = titled.is_some() || (header.is_some() && numbering.is_none());
        Ok(Self { columns, preamble: above.to_lowercase(), has_header, unfinished })
    }
}

fn is_empty(column: &Column) -> bool {
    column.numbers() == 0 && column.texts.is_empty()
}

/// A first line that only numbers the columns, as a data frame without names has.
#[derive(Clone, Copy)]
struct Numbering {
    /// Whether the rows' own numbers come first, under an empty heading.
    has_index: bool,
}

impl Numbering {
    fn of(records: &[StringRecord]) -> Option<Self> {
        let [first, second, ..] = records else { return None };
        let has_index = cells(first).next() == Some("");
        let integers = |record: &StringRecord| -> Option<Vec<i64>> {
            let filled = cells(record).skip(usize::from(has_index)).filter(|cell| !cell.is_empty());
            // A spreadsheet may have given them decimals.
            let whole = |cell: &str| cell.parse().ok().filter(|value: &f64| value.fract() == 0.0);
            filled.map(|cell| Some(whole(cell)? as i64)).collect()
        };
        let counts_up = |numbers: &[i64]| {
            numbers.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
        };
        let headings = integers(first)?;
        let is_numbering = matches!(headings[..], [0 | 1, _, ..]) && counts_up(&headings);
        // Among whole numbers, a few may count up by chance, and a test pattern does in every row.
        let stands_out = match integers(second) {
            Some(samples) => headings.len() > 3 && !counts_up(&samples),
            None => {
                headings.len() > 3
                    || (headings.first() == Some(&0) && !first.as_slice().contains('.'))
            }
        };
        (is_numbering && stands_out && first.len() == second.len()).then_some(Self { has_index })
    }
}

/// Java programs in some locales write `1, -20,5, 3,25`: only a comma before a space delimits.
fn with_plain_delimiter(text: &str) -> Cow<'_, str> {
    let is_such = |line: &str| {
        let numbers = line.split(", ").filter(|cell| looks_numeric(cell));
        let has_decimal_comma = |cell: &&str| cell.matches(',').count() == 1;
        !line.contains([';', '\t', '"', '|'])
            && numbers.clone().filter(has_decimal_comma).count() > 2
            && { numbers }.all(|cell| !cell.contains('.'))
    };
    let lines = text
        .lines()
        .take(SNIFFED_LINES)
        .filter(|line| line.starts_with(|first: char| first.is_ascii_digit()));
    if 2 * lines.clone().filter(|line| is_such(line)).count() > lines.count() {
        return text.replace(", ", "\t").into();
    }
    text.into()
}

fn filled(record: &StringRecord) -> usize {
    cells(record).filter(|cell| !cell.is_empty()).count()
}

/// The header, if there is one, and the rows under it. `typical` is the count of numbers in a row.
fn divide(records: &[StringRecord], typical: usize) -> (Option<&StringRecord>, &[StringRecord]) {
    let is_data = |index: usize| {
        let record = &records[index];
        let numbers = numbers_in(record);
        // Under a header, a row with a spoilt cell is still a row, and must not pass for a title.
        let is_header = |row: &StringRecord| numbers_in(row) == 0 && row.len() == record.len();
        let follows_header = index > 0 && is_header(&records[index - 1]) && record.len() > 1;
        // Channels may be named by numbers.
        let has_headings = cells(record).any(|cell| TIME_NAMES.contains(&&*bare(cell)));
        numbers >= typical && !(index == 0 && has_headings)
            || !has_headings && 2 * numbers > typical && 2 * numbers > record.len()
            || !has_headings && follows_header && numbers > 0 && numbers + 1 >= typical
    };
    let first = (0..records.len()).find(|&index| is_data(index)).unwrap_or(records.len());
    // An event on a row of its own may come before the first sample.
    let is_event = |row: &&StringRecord| {
        let starts_with_time =
            |cell: &str| looks_numeric(cell) || time_of_day::seconds(cell).is_some();
        row.len() >= typical
            && filled(row) < row.len()
            && cells(row).next().is_some_and(starts_with_time)
    };
    let events = records[..first].iter().rev().take_while(is_event).count();
    let least = records.get(first).map_or(typical, |row| typical.min(row.len()));
    let could_be_header = |row: &&StringRecord| {
        let settings = cells(row).filter(|cell| cell.contains([':', '='])).count();
        filled(row) >= least.max(2) - 1 && row.len() >= least && (2 * settings <= filled(row))
    };
    // A row of units may stand under the names.
    let above = records[..first - events].iter().rev().take(2);
    let fallback = || {
        records[..first].last().filter(|row| filled(row) >= least.max(2) && numbers_in(row) == 0)
    };
    match { above }.rfind(could_be_header) {
        Some(header) => (Some(header), &records[first - events..]),
        None => (fallback(), &records[first..]),
    }
}

/// How many cells the rows have.
struct Shape {
    width: usize,
    /// The rows before a column that starts late, and their cells.
    early: (usize, usize),
    /// The least cells of the others.
    later: usize,
}

impl Shape {
    fn of(
        header: Option<&StringRecord>,
        rows: &[StringRecord],
        typical: usize,
        form: Rows,
    ) -> Self {
        let mut width = header.or(rows.first()).map_or(0, StringRecord::len);
        // The last line may be cut short.
        let whole = &rows[..rows.len().saturating_sub(1).max(rows.len().min(1))];
        let first = rows.first().map_or(0, StringRecord::len);
        let alike = whole.iter().take_while(|row| row.len() == first).count();
        let widened = whole.get(alike).map_or(0, StringRecord::len);
        let starts_late = form == Rows::AsRecorded
            && alike > 1
            && widened > first
            && whole.len() > alike + 1
            && whole[alike..].iter().all(|row| row.len() == widened);
        if starts_late {
            width = width.max(widened);
            return Self { width, early: (alike, first), later: widened };
        }
        // Programs drop empty cells from the end of a row, but never numbers.
        let shortest = whole.iter().take(SNIFFED_LINES).map(StringRecord::len).min().unwrap_or(0);
        Self { width, early: (0, 0), later: shortest.min(width).max(typical) }
    }

    fn least(&self, row: usize) -> usize {
        if row < self.early.0 { self.early.1 } else { self.later }
    }
}

fn fill(columns: &mut [Column], rows: &[StringRecord], shape: &Shape) -> Parsed<()> {
    let with_commas = rows.iter().any(|row| row.as_slice().contains(','));
    let all_cells = rows.iter().flat_map(|row| cells(row).map(|cell| (line_of(row), cell)));
    let decimal = if with_commas { Decimal::detect(all_cells)? } else { Decimal::Point };
    for (row, record) in rows.iter().enumerate() {
        let line = line_of(record);
        if record.len() < shape.least(row)
            || cells(record).skip(shape.width).any(|cell| !cell.is_empty())
        {
            let expected = if record.len() < shape.least(row) && shape.least(row) > shape.width {
                format!("most lines have {}", shape.least(row))
            } else {
                format!("the table has {} columns", shape.width)
            };
            return malformed(format!("line {line} has {} cells, but {expected}", record.len()));
        }
        for (column, cell) in columns.iter_mut().zip(cells(record).chain(std::iter::repeat(""))) {
            let value = if cell.is_empty() { None } else { decimal.parse(cell) };
            column.values.push(value.unwrap_or(f64::NAN));
            if value.is_none() && !cell.is_empty() {
                column.texts.push((row, line, cell.to_owned()));
            }
        }
    }
    Ok(())
}
