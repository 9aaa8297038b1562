//! Single columns of a dense matrix. Those of a row-major one are copied once, when that pays.

use crate::kernels::{combine_many, correlate_many};
use crate::matrix::Dense;
use crate::parts::each;

/// Copying a column out of rows takes as long as reading so many in a whole pass.
const COPY_COST: usize = 10;
/// Columns that one thread copies together.
const GROUP: usize = 128;

pub(super) struct Columns<'a> {
    pub matrix: &'a Dense<'a>,
    /// Empty for a column that has no copy.
    copies: Vec<Vec<f64>>,
    copied: usize,
    /// What whole passes have cost, in columns, where copies would have spared them.
    regret: usize,
}

impl<'a> Columns<'a> {
    pub fn new(matrix: &'a Dense<'a>) -> Self {
        let slots = if matrix.lines_are_columns() { 0 } else { matrix.view().ncols() };
        Self { matrix, copies: vec![Vec::new(); slots], copied: 0, regret: 0 }
    }

    /// It must have been fetched.
    pub fn get(&self, column: usize) -> &[f64] {
        self.copies.get(column).map_or_else(|| self.matrix.line(column), Vec::as_slice)
    }

    fn missing(&self, columns: &[usize]) -> Vec<usize> {
        let is_missing = |&column: &usize| self.copies.get(column).is_some_and(Vec::is_empty);
        columns.iter().copied().filter(is_missing).collect()
    }

    /// Makes these columns readable, unless they are so many that whole rows are read as fast.
    pub fn fetch(&mut self, columns: &[usize]) -> bool {
        let (rows, all) = self.matrix.view().dim();
        let mut missing = self.missing(columns);
        let most = if rows < all { all / 2 } else { all / 4 };
        if missing.is_empty() {
            return true;
        } else if columns.len() > most {
            return false;
        } else if self.copied + missing.len() > most {
            self.keep_only(columns);
        }
        missing.sort_unstable();
        let copy = |group: &[usize]| {
            let mut copies = vec![vec![0.0; rows]; group.len()];
            self.matrix.copy_columns(
                group,
                &mut copies.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(),
            );
            copies
        };
        let copies = each(missing.chunks(GROUP).collect(), COPY_COST * rows * missing.len(), copy);
        self.copied += missing.len();
        for (column, copy) in missing.into_iter().zip(copies.into_iter().flatten()) {
            self.copies[column] = copy;
        }
        true
    }

    fn keep_only(&mut self, columns: &[usize]) {
        let mut kept = vec![Vec::new(); self.copies.len()];
        for &column in columns.iter() {
            kept[column] = std::mem::take(&mut self.copies[column]);
        }
        self.copied = kept.iter().filter(|copy| !copy.is_empty()).count();
        self.copies = kept;
    }

    /// As [`fetch`](Self::fetch), but only once the passes that the copies would have spared have cost as much as they do.
    pub fn fetch_if_it_pays(&mut self, columns: &[usize]) -> bool {
        let saving = self.matrix.view().ncols() - columns.len();
        self.regret += saving;
        let pays = COPY_COST * self.missing(columns).len() <= self.regret;
        if pays {
            self.regret = 0;
        }
        pays && self.fetch(columns)
    }

    /// Subtracts `A x` from `residual`, given the non-zeros of `x`.
    pub fn subtract(&self, nonzeros: &[(usize, f64)], residual: &mut [f64]) {
        combine_many(residual, nonzeros.len(), |at| (-nonzeros[at].1, self.get(nonzeros[at].0)));
    }

    /// The product of each of these columns with `vector`.
    pub fn correlate(&self, columns: &[usize], vector: &[f64]) -> Vec<f64> {
        correlate_many(vector, columns.len(), |at| self.get(columns[at]))
    }
}
