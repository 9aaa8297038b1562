//! Delimited text to columns of numbers.

use csv::StringRecord;

use super::headings::{TIME_NAMES, bare};
use super::number::{Decimal, looks_numeric};
use crate::error::{Fault, Parsed, malformed};

/// In order of preference: a comma may be a decimal mark, and a space stands for any run of blanks.
pub(super) const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
const SNIFFED_LINES: usize = 200;

pub(super) struct Column {
    /// From the header, or the column's number from 0.
    pub name: String,
    /// NaN where a cell is empty or holds text.
    pub values: Vec<f64>,
    /// The row, line and contents of each cell that holds text.
    pub texts: Vec<(usize, u64, String)>,
}

impl Column {
    pub fn has_numbers(&self) -> bool {
        self.values.iter().any(|value| !value.is_nan())
    }

    pub fn require_numbers(&self) -> Parsed<()> {
        match self.texts.first() {
            Some((_, line, text)) => {
                malformed(format!("line {line}, column {}: `{text}` is not a number", self.name))
            }
            None => Ok(()),
        }
    }
}

pub(super) fn line_of(record: &StringRecord) -> u64 {
    record.position().map_or(0, csv::Position::line)
}

/// The rows that are neither blank nor comments.
pub(super) fn records(text: &str, delimiter: u8) -> Parsed<Vec<StringRecord>> {
    let mut reader = csv::ReaderBuilder::new();
    let is_blank = delimiter == b' ';
    reader.has_headers(false).flexible(true).quoting(!is_blank).delimiter(if is_blank {
        0
    } else {
        delimiter
    });
    let mut records = Vec::new();
    let mut has_begun = false;
    for record in reader.from_reader(text.as_bytes()).records() {
        let mut record = record.map_err(|cause| Fault::Malformed(cause.to_string()))?;
        if is_blank {
            let position = record.position().cloned();
            // Every second piece between quotes is one cell.
            let pieces = record.as_slice().split('"').enumerate();
            let split = |(index, piece)| {
                str::split(piece, move |c: char| index % 2 == 0 && c.is_ascii_whitespace())
            };
            record = pieces.flat_map(split).filter(|cell| !cell.is_empty()).collect();
            record.set_position(position);
        }
        // A spreadsheet's errors, such as `#REF!` and `#N/A`, are cells.
        let is_error =
            |cell: &str| cell.len() < 8 && (cell.ends_with(['!', '?']) || cell == "#N/A");
        let comment =
            record.get(0).is_some_and(|cell| cell.starts_with(['#', '%']) && !is_error(cell));
        // NumPy's `savetxt` writes its header as a comment.
        let could_be_header = comment && record.len() > 1 && !is_blank && !has_begun;
        if (!comment || could_be_header) && cells(&record).any(|cell| !cell.is_empty()) {
            has_begun = has_begun || numbers_in(&record) > 0;
            records.push(record);
        }
    }
    Ok(records)
}

pub(super) fn cells(record: &StringRecord) -> impl Iterator<Item = &str> + Clone {
    record
        .iter()
        .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\u{200b}'))
}

fn numbers_in(record: &StringRecord) -> usize {
    cells(record).filter(|cell| looks_numeric(cell)).count()
}

/// The delimiter, and how many numbers a typical row has with it.
fn sniff(text: &str) -> Parsed<(u8, usize)> {
    let head: String = text.split_inclusive('\n').take(SNIFFED_LINES).collect();
    let mut single_column = None;
    for delimiter in DELIMITERS {
        let rows = records(&head, delimiter)?;
        let mut counts: Vec<(usize, usize)> = rows
            .iter()
            .map(|row| (numbers_in(row), row.len()))
            .filter(|count| count.0 > 0)
            .collect();
        counts.sort_unstable();
        match counts.get(counts.len() / 2).filter(|_| 2 * counts.len() >= rows.len()) {
            Some(&(numbers, 2..)) => return Ok((delimiter, numbers)),
            Some(_) => single_column = single_column.or(Some((delimiter, 1))),
            None => {}
        }
    }
    single_column.map_or_else(|| malformed("there is no table of numbers"), Ok)
}

/// Skips any title above the table. Every row must be as wide as the first.
///
/// With `unfinished`, a last line that lacks cells and its ending is left out, and noted there.
pub(super) fn columns(text: &str, mut unfinished: Option<&mut Option<u64>>) -> Parsed<Vec<Column>> {
    let (delimiter, typical) = sniff(text)?;
    let records = records(text, delimiter)?;
    let is_data = |index: usize| {
        let record = &records[index];
        let numbers = numbers_in(&records[index]);
        // Under a header, a row with a spoilt cell is still a row, and must not pass for a title.
        let is_header = |row: &StringRecord| numbers_in(row) == 0 && row.len() == record.len();
        let follows_header = index > 0 && is_header(&records[index - 1]) && record.len() > 1;
        // Channels may be named by numbers.
        let has_headings = cells(record).any(|cell| TIME_NAMES.contains(&&*bare(cell)));
        numbers >= typical && !(index == 0 && has_headings)
            || !has_headings && 2 * numbers > typical && 2 * numbers > record.len()
            || !has_headings && follows_header && numbers > 0 && numbers + 1 >= typical
    };
    let first = (0..records.len()).find(|&index| is_data(index));
    let (above, rows) = records.split_at(first.unwrap_or(records.len()));
    let filled = |record: &StringRecord| cells(record).filter(|cell| !cell.is_empty()).count();
    // A row of units may stand under the names.
    let header = above
        .iter()
        .rev()
        .take(2)
        .rfind(|row| filled(row) >= typical.max(2) - 1 && row.len() >= typical);
    let width = header.or(rows.first()).map_or(0, StringRecord::len);
    let name = |index: usize| match header.and_then(|header| cells(header).nth(index)) {
        Some(name) => name.trim_start_matches(['#', '%', ' ']).to_owned(),
        None => index.to_string(),
    };
    let mut columns: Vec<Column> = (0..width)
        .map(|index| Column { name: name(index), values: Vec::new(), texts: Vec::new() })
        .collect();

    let with_commas = rows.iter().any(|row| row.as_slice().contains(','));
    let all_cells = rows.iter().flat_map(|row| cells(row).map(|cell| (line_of(row), cell)));
    let decimal = if with_commas { Decimal::detect(all_cells)? } else { Decimal::Point };
    // Programs drop empty cells from the end of a row, but never numbers.
    let needed = rows
        .iter()
        .take(SNIFFED_LINES.min(rows.len().saturating_sub(1)).max(1))
        .map(StringRecord::len)
        .min()
        .unwrap_or(0)
        .min(width);
    crate::limits::Budget::for_file(text.len()).spend_values(width.saturating_mul(rows.len()))?;
    for (row, record) in rows.iter().enumerate() {
        let line = line_of(record);
        if let Some(unfinished) = &mut unfinished
            && row + 1 == rows.len()
            && !text.ends_with('\n')
            && record.len() < needed.max(typical)
        {
            **unfinished = Some(line);
            break;
        } else if record.len() < needed.max(typical)
            || cells(record).skip(width).any(|cell| !cell.is_empty())
        {
            return malformed(format!(
                "line {line} has {} cells, but the table has {width} columns",
                record.len()
            ));
        }
        for (column, cell) in columns.iter_mut().zip(cells(record).chain(std::iter::repeat(""))) {
            let value = decimal.parse(cell);
            column.values.push(value.unwrap_or(f64::NAN));
            if value.is_none() && !cell.is_empty() {
                column.texts.push((row, line, cell.to_owned()));
            }
        }
    }
    // A delimiter at the end of every line leaves a column with nothing in it.
    let is_padding = |column: &Column| {
        (header.is_none() || column.name.is_empty())
            && !column.has_numbers()
            && column.texts.is_empty()
    };
    columns.retain(|column| !is_padding(column));
    Ok(columns)
}
