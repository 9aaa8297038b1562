use std::borrow::Cow;
use std::ops::Range;

use linalg_core::LinearOperator;
use ndarray::{Array2, ArrayViewMut2};
use sprs::CsMatView;

use super::{Centred, Matrix, centre};
use crate::error::{Error, bad_column};
use crate::parts::in_parts;

/// Compressed columns. Their means are subtracted on the fly, which keeps them sparse.
pub(crate) struct Sparse<'a> {
    rows: usize,
    /// Each column's part of the next two.
    spans: Vec<Range<usize>>,
    indices: Cow<'a, [usize]>,
    values: Cow<'a, [f64]>,
    means: Vec<f64>,
    norms: Vec<f64>,
    centred: bool,
}

type Compressed<'a> = (Vec<usize>, Cow<'a, [usize]>, Cow<'a, [f64]>);

/// Where each column starts, and the entries' rows and values. They are borrowed where they can be.
fn by_columns<'a>(a: CsMatView<'a, f64>, held_out: &Range<usize>) -> Compressed<'a> {
    let renumbered = |row: usize| if row < held_out.end { row } else { row - held_out.len() };
    let mut starts = vec![0; a.cols() + 1];
    if a.is_csc() && held_out.is_empty() {
        starts.copy_from_slice(&a.proper_indptr());
        let (_, indices, values) = a.into_raw_storage();
        return (starts, indices.into(), values.into());
    }
    let for_each_entry = |visit: &mut dyn FnMut(usize, usize, f64)| {
        for (outer, line) in a.outer_iterator().enumerate() {
            for (inner, &value) in line.iter() {
                let (row, column) = if a.is_csc() { (inner, outer) } else { (outer, inner) };
                if !held_out.contains(&row) {
                    visit(renumbered(row), column, value);
                }
            }
        }
    };
    for_each_entry(&mut |_, column, _| starts[column + 1] += 1);
    for column in 0..a.cols() {
        starts[column + 1] += starts[column];
    }
    let mut next = starts.clone();
    let mut indices = vec![0; starts[a.cols()]];
    let mut values = vec![0.0; indices.len()];
    for_each_entry(&mut |row, column, value| {
        indices[next[column]] = row;
        values[next[column]] = value;
        next[column] += 1;
    });
    (starts, indices.into(), values.into())
}

impl<'a> Sparse<'a> {
    pub fn prepare(
        a: CsMatView<'a, f64>,
        held_out: Range<usize>,
        centred: bool,
    ) -> Result<Centred<Self>, Error> {
        let rows = a.rows() - held_out.len();
        let (starts, indices, values) = by_columns(a, &held_out);
        let mut spans: Vec<_> = starts.windows(2).map(|pair| pair[0]..pair[1]).collect();
        let mut means = Vec::with_capacity(spans.len());
        let mut norms = Vec::with_capacity(spans.len());
        for (column, span) in spans.iter_mut().enumerate() {
            let stored = &values[span.clone()];
            let mut mean = if centred { stored.iter().sum::<f64>() / rows as f64 } else { 0.0 };
            let zeros = rows - stored.len();
            let mut norm = stored.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
                + zeros as f64 * mean * mean;
            if !norm.is_finite() {
                let entries = indices[span.clone()].iter().copied().zip(stored.iter().copied());
                return Err(bad_column("the matrix", column, entries));
            }
            if centred && zeros == 0 && stored.iter().all(|&value| value == stored[0]) {
                // A constant column is the intercept; rounding must not leave a trace of it.
                *span = 0..0;
                mean = 0.0;
                norm = 0.0;
            }
            means.push(mean);
            norms.push(norm);
        }
        let removed = centred.then(|| means.clone());
        Ok((Self { rows, spans, indices, values, means, norms, centred }, removed))
    }

    /// Its entries' rows and values.
    #[inline]
    fn column(&self, column: usize) -> (&[usize], &[f64]) {
        (&self.indices[self.spans[column].clone()], &self.values[self.spans[column].clone()])
    }

    pub fn mean(&self, column: usize) -> f64 {
        self.means[column]
    }

    /// The centred column times a vector whose entries add up to `sum`.
    #[inline(always)]
    pub fn correlate(&self, column: usize, vector: &[f64], sum: f64) -> f64 {
        let (rows, values) = self.column(column);
        let (row_groups, last_rows) = rows.as_chunks::<4>();
        let (value_groups, last_values) = values.as_chunks::<4>();
        // Several sums hide the latency of an addition.
        let mut sums = [0.0; 4];
        for (rows, values) in row_groups.iter().zip(value_groups) {
            (0..4).for_each(|lane| sums[lane] += values[lane] * vector[rows[lane]]);
        }
        last_rows.iter().zip(last_values).for_each(|(&row, value)| sums[0] += value * vector[row]);
        (sums[0] + sums[1]) + (sums[2] + sums[3]) - self.means[column] * sum
    }

    /// Adds a multiple of the column as stored, without centring.
    #[inline]
    pub fn add_column(&self, column: usize, scale: f64, out: &mut [f64]) {
        let (rows, values) = self.column(column);
        rows.iter().zip(values).for_each(|(&row, value)| out[row] += scale * value);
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
            self.column(left).0.iter().for_each(|&index| scattered[index] = 0.0);
        }
    }
}

impl LinearOperator for Sparse<'_> {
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
        let products = |part: Range<usize>| {
            part.map(|column| self.correlate(column, y, sum)).collect::<Vec<_>>()
        };
        out.copy_from_slice(&in_parts(out.len(), self.values.len(), products).concat());
    }
}

impl Matrix for Sparse<'_> {
    fn checked_norms(&self) -> Result<Vec<f64>, Error> {
        Ok(self.norms.clone())
    }

    fn gram_of(&self, columns: &[usize]) -> Option<Array2<f64>> {
        let mut gram = Array2::zeros((columns.len(), columns.len()));
        self.gram_rows(columns, gram.view_mut());
        Some(gram)
    }
}
