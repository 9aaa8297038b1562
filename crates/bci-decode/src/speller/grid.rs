//! A speller's symbols, and which of them light up together.

use crate::Error;
use crate::classes::{self, Class};
use crate::name::Name;

/// Starts a marker that names the symbols which lit up.
const FLASH: &str = "flash:";
const MOST_SYMBOLS: usize = 4096;

/// The symbols of a speller, and the groups of them that flash.
///
/// In a row or a group, each character is a symbol, and so is any text in braces, such as `{del}`.
/// A flash's code counts the groups from 1. By default they are the rows, and then the columns.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    symbols: Vec<String>,
    rows: usize,
    groups: Vec<Vec<usize>>,
}

/// What lit up in one flash.
#[derive(Debug, Clone)]
pub struct Lit {
    /// From 0, if it is one of the grid's groups.
    pub group: Option<usize>,
    /// Their places in the grid, row by row.
    pub symbols: Vec<usize>,
}

fn symbols(text: &str) -> Vec<String> {
    let composed = Name::new(text).0;
    let mut rest = &*composed;
    let mut symbols = Vec::new();
    while let Some(first) = rest.chars().next() {
        let braced = rest.strip_prefix('{').and_then(|inner| inner.split_once('}'));
        let (symbol, after) =
            braced.filter(|(name, _)| !name.is_empty()).unwrap_or(rest.split_at(first.len_utf8()));
        symbols.push(symbol.into());
        rest = after;
    }
    symbols
}

impl Grid {
    /// From its rows, which may differ in length.
    ///
    /// # Errors
    /// If a row is empty, or there are under 2 or over 4096 symbols.
    pub fn new(rows: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        Self::of_keys(rows.into_iter().map(|row| symbols(row.as_ref())).collect())
    }

    #[doc(hidden)]
    pub fn of_keys(rows: Vec<Vec<String>>) -> Result<Self, Error> {
        let count: usize = rows.iter().map(Vec::len).sum();
        if rows.iter().any(Vec::is_empty) || !(2..=MOST_SYMBOLS).contains(&count) {
            return Err(Error::WrongCall(format!(
                "a grid needs 2 to {MOST_SYMBOLS} symbols, and no empty row"
            )));
        }
        let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut groups = vec![Vec::new(); rows.len() + columns];
        let places = rows
            .iter()
            .enumerate()
            .flat_map(|(row, keys)| (0..keys.len()).map(move |column| (row, column)));
        for (symbol, (row, column)) in places.enumerate() {
            groups[row].push(symbol);
            groups[rows.len() + column].push(symbol);
        }
        Ok(Self { rows: rows.len(), symbols: rows.concat(), groups })
    }

    /// Counts the columns before the rows.
    pub fn columns_first(mut self) -> Self {
        let rows = std::mem::take(&mut self.rows);
        self.groups.rotate_left(rows);
        self
    }

    /// Flashes these groups of symbols instead of rows and columns.
    ///
    /// # Errors
    /// If a symbol is not in the grid, or two symbols always flash together.
    pub fn groups(
        mut self,
        groups: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.groups =
            groups.into_iter().map(|group| self.find(group.as_ref())).collect::<Result<_, _>>()?;
        self.rows = 0;
        let mut patterns = std::collections::HashMap::new();
        for (symbol, name) in self.symbols.iter().enumerate() {
            let pattern: Vec<_> = self.groups.iter().map(|group| group.contains(&symbol)).collect();
            if let Some(twin) = patterns.insert(pattern, name).filter(|&twin| twin != name) {
                return Err(Error::WrongCall(format!("no group tells {twin} from {name}")));
            }
        }
        Ok(self)
    }

    /// Row by row.
    pub fn symbols(&self) -> &[String] {
        &self.symbols
    }

    /// The flashes in a repetition.
    #[doc(hidden)]
    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    fn find(&self, text: &str) -> Result<Vec<usize>, Error> {
        let wanted = symbols(text);
        if let Some(missing) = wanted.iter().find(|symbol| !self.symbols.contains(symbol)) {
            return Err(Error::WrongCall(format!("{missing} is not in the grid")));
        }
        Ok((0..self.symbols.len())
            .filter(|&symbol| wanted.contains(&self.symbols[symbol]))
            .collect())
    }

    #[doc(hidden)]
    pub fn of_code(&self, code: usize) -> Option<Lit> {
        let group = code.checked_sub(1)?;
        Some(Lit { group: Some(group), symbols: self.groups.get(group)?.clone() })
    }

    /// A marker is a flash if it is a code, such as `7` or `Stimulus/S  7`, or names the symbols.
    #[doc(hidden)]
    pub fn of_marker(&self, label: &str) -> Result<Option<Lit>, Error> {
        if let Some(named) = label.strip_prefix(FLASH) {
            let symbols = self
                .find(named)
                .map_err(|error| Error::Data(format!("marker {label}: {error}")))?;
            return Ok(Some(Lit { group: None, symbols }));
        }
        let digits = &label[label.trim_end_matches(|letter: char| letter.is_ascii_digit()).len()..];
        let Ok(code) = digits.parse::<usize>() else { return Ok(None) };
        let spellings = [code.to_string(), format!("S{code}")].map(|text| Class::of_label(&text));
        let is_code = label == digits || classes::class_of(&spellings, label).is_some();
        Ok(self.of_code(code).filter(|_| is_code))
    }
}

#[cfg(test)]
#[allow(clippy::unwrap_used)]
mod tests {
    use super::*;

    #[test]
    fn rows_may_be_ragged_and_keys_long() {
        let grid = Grid::new(["Ae\u{301}{del}", "{"]).unwrap();
        assert_eq!(grid.symbols, ["A", "é", "del", "{"]);
        assert_eq!(grid.groups, [vec![0, 1, 2], vec![3], vec![0, 3], vec![1], vec![2]]);
        assert_eq!(grid.clone().columns_first().groups[0], [0, 3]);
        let lit = |label| grid.of_marker(label).unwrap().map(|lit| lit.symbols);
        assert_eq!(lit("Stimulus/S  2"), Some(vec![3]));
        assert_eq!(lit("flash:{del}A"), Some(vec![0, 2]));
        assert!(
            ["6", "0", "run 2", "1.2", "Response/R  2"].iter().all(|label| lit(label).is_none())
        );
    }
}
