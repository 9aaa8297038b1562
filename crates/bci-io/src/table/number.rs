//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use crate::error::{Parsed, malformed};

/// Marks that only ever group digits.
const GROUPING: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// Decides for a whole table. `1,234` alone could mean either.
    pub fn detect<'a>(cells: impl Iterator<Item = (u64, &'a str)> + Clone) -> Parsed<Self> {
        let numeric = cells.filter(|(_, cell)| looks_numeric(cell));
        let Some((line, example)) = numeric.clone().find(|(_, cell)| cell.contains(',')) else {
            return Ok(Self::Point);
        };
        let proof =
            |decimal| numeric.clone().find(|(_, cell)| Self::proven_by(cell) == Some(decimal));
        match (proof(Self::Point), proof(Self::Comma)) {
            (Some(_), None) => Ok(Self::Point),
            (None, Some(_)) => Ok(Self::Comma),
            (Some((point_line, point)), Some((comma_line, comma))) => malformed(format!(
                "decimal marks are mixed: `{point}` on line {point_line} and `{comma}` on line {comma_line}; save the table with one of them"
            )),
            (None, None) => malformed(format!(
                "line {line}: the comma in `{example}` could mark decimals or thousands; save the table with decimal points"
            )),
        }
    }

    fn proven_by(cell: &str) -> Option<Self> {
        let at = cell.rfind([',', '.'])?;
        let (mark, other) = if &cell[at..=at] == "," {
            (Self::Comma, Self::Point)
        } else {
            (Self::Point, Self::Comma)
        };
        let before = cell[..at].trim_start_matches(['-', '+', '\u{2212}']);
        let after = &cell[at + 1..];
        if before.contains(&cell[at..=at]) {
            return Some(other);
        }
        let could_group =
            after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
        (!could_group || after.contains(['e', 'E'])).then_some(mark)
    }

    pub fn parse(self, cell: &str) -> Option<f64> {
        if self == Self::Point
            && let Ok(value) = cell.parse()
        {
            return Some(value);
        }
        let (decimal, thousands) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let mut plain = Cow::from(cell);
        let is_grouping = |c: char| c == thousands || GROUPING.contains(&c);
        if cell.contains(is_grouping) {
            let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
            if fraction.contains(is_grouping)
                || whole.split(is_grouping).skip(1).any(|group| group.len() != 3)
            {
                return None;
            }
            plain = cell.replace(is_grouping, "").into();
        }
        plain.replace(decimal, ".").replace('\u{2212}', "-").parse().ok()
    }
}

pub(super) fn looks_numeric(cell: &str) -> bool {
    Decimal::Point.parse(cell).or_else(|| Decimal::Comma.parse(cell)).is_some()
}
