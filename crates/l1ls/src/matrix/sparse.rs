use std::ops::Range;

use linalg_core::LinearOperator;
use ndarray::{Array2, ArrayViewMut2};

use super::{Centred, Matrix, centre};
use crate::error::{Error, bad_column};

/// Compressed columns. Their means are subtracted on the fly, which keeps them sparse.
pub(crate) struct Sparse {
    rows: usize,
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
    means: Vec<f64>,
    norms: Vec<f64>,
    centred: bool,
}

impl Sparse {
    pub fn prepare(
        a: sprs::CsMatView<f64>,
        held_out: Range<usize>,
        centred: bool,
    ) -> Result<Centred<Self>, Error> {
        let converted = a.is_csr().then(|| a.to_csc());
        let a = converted.as_ref().map_or(a.view(), |columns| columns.view());
        let rows = a.rows() - held_out.len();
        let mut starts = vec![0];
        let mut entries = Vec::with_capacity(a.nnz());
        let mut means = Vec::new();
        let mut norms = Vec::new();
        for (index, column) in a.outer_iterator().enumerate() {
            let start = entries.len();
            entries.extend(column.iter().filter(|(row, _)| !held_out.contains(row)).map(
                |(row, &value)| {
                    (if row < held_out.end { row } else { row - held_out.len() }, value)
                },
            ));
            let values = || entries[start..].iter().map(|&(_, value)| value);
            let mean = if centred { values().sum::<f64>() / rows as f64 } else { 0.0 };
            let zeros = rows - (entries.len() - start);
            let mut norm = values().map(|value| (value - mean).powi(2)).sum::<f64>()
                + zeros as f64 * mean * mean;
            if !norm.is_finite() {
                return Err(bad_column("the matrix", index, entries[start..].iter().copied()));
            }
            means.push(mean);
            if centred && zeros == 0 && values().all(|value| value == entries[start].1) {
                // A constant column is the intercept; rounding must not leave a trace of it.
                entries.truncate(start);
                (means[index], norm) = (0.0, 0.0);
            }
            norms.push(norm);
            starts.push(entries.len());
        }
        let removed = centred.then(|| means.clone());
        Ok((Self { rows, starts, entries, means, norms, centred }, removed))
    }

    fn column(&self, column: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[column]..self.starts[column + 1]]
    }

    pub fn mean(&self, column: usize) -> f64 {
        self.means[column]
    }

    /// The centred column times a vector whose entries add up to `sum`.
    pub fn correlate(&self, column: usize, vector: &[f64], sum: f64) -> f64 {
        let stored: f64 = self.column(column).iter().map(|&(row, value)| value * vector[row]).sum();
        stored - self.means[column] * sum
    }

    /// Adds a multiple of the column as stored, without centring.
    pub fn add_column(&self, column: usize, scale: f64, out: &mut [f64]) {
        self.column(column).iter().for_each(|&(row, value)| out[row] += scale * value);
    }

    /// Fills `out` with the products of the last columns listed and all of them.
    pub fn gram_rows(&self, columns: &[usize], mut out: ArrayViewMut2<f64>) {
        let mut scattered = vec![0.0; self.rows];
        for (&left, mut row) in columns[columns.len() - out.nrows()..].iter().zip(out.rows_mut()) {
            self.add_column(left, 1.0, &mut scattered);
            let sum = self.means[left] * self.rows as f64;
            for (entry, &right) in row.iter_mut().zip(columns) {
                *entry = self.correlate(right, &scattered, sum);
            }
            self.column(left).iter().for_each(|&(index, _)| scattered[index] = 0.0);
        }
    }
}

impl LinearOperator for Sparse {
    fn shape(&self) -> (usize, usize) {
        (self.rows, self.norms.len())
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (column, &scale) in x.iter().enumerate().filter(|(_, scale)| **scale != 0.0) {
            self.add_column(column, scale, out);
        }
        if self.centred {
            centre(out);
        }
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        let sum = y.iter().sum();
        for (column, out) in out.iter_mut().enumerate() {
            *out = self.correlate(column, y, sum);
        }
    }
}

impl Matrix for Sparse {
    fn checked_norms(&self) -> Result<Vec<f64>, Error> {
        Ok(self.norms.clone())
    }

    fn gram_of(&self, columns: &[usize]) -> Option<Array2<f64>> {
        let mut gram = Array2::zeros((columns.len(), columns.len()));
        self.gram_rows(columns, gram.view_mut());
        Some(gram)
    }
}
