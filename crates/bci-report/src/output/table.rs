//! A table, for a terminal or a page.

pub struct Table {
    pub headings: Vec<String>,
    /// How many leading columns hold names and not numbers.
    pub names: usize,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(
        headings: &[&str],
        names: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        Self {
            headings: headings.iter().map(|&heading| heading.into()).collect(),
            names,
            rows: rows.into_iter().collect(),
        }
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let all = || std::iter::once(&self.headings).chain(&self.rows);
        let width = |column: usize| all().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        for row in all() {
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                if column < self.names {
                    write!(out, "{cell:width$}  ")?
                } else {
                    write!(out, "  {cell:>width$}")?
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
