use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use linalg_core::LinearOperator;
use linalg_core::vector::add_scaled;
use ndarray::{Array2, ArrayView2, Axis, ShapeBuilder, aview_mut1};

use super::{Centred, Matrix, centre};
use crate::error::{Error, bad_column};
use crate::kernels::{
    combine_many, combine_with_squares, correlate, correlate_many, in_runs, subtract_and_combine,
};
use crate::parts::in_parts;

/// A matrix stored as contiguous rows or contiguous columns, whichever it came as.
pub(crate) struct Dense<'a> {
    entries: Cow<'a, [f64]>,
    shape: (usize, usize),
    lines_are_columns: bool,
    gram: OnceLock<Array2<f64>>,
}

impl<'a> Dense<'a> {
    pub fn prepare(a: ArrayView2<'a, f64>, centred: bool) -> Result<Centred<Self>, Error> {
        match (a.reversed_axes().to_slice(), a.to_slice()) {
            (Some(columns), _) => Self::from_lines(columns.into(), a.dim(), true, centred),
            (_, Some(rows)) => Self::from_lines(rows.into(), a.dim(), false, centred),
            _ => Self::prepare_copy(a, 0..0, centred),
        }
    }

    /// All rows but `held_out`, in the layout that is the nearer to theirs.
    pub fn prepare_copy(
        a: ArrayView2<f64>,
        held_out: Range<usize>,
        centred: bool,
    ) -> Result<Centred<Self>, Error> {
        let shape = (a.nrows() - held_out.len(), a.ncols());
        let lines_are_columns = a.strides()[0].abs() <= a.strides()[1].abs();
        let before = a.split_at(Axis(0), held_out.start).0;
        let after = a.split_at(Axis(0), held_out.end).1;
        let mut entries = Vec::with_capacity(shape.0 * shape.1);
        let mut append = |line: ndarray::ArrayView1<f64>| match line.as_slice() {
            Some(values) => entries.extend_from_slice(values),
            None => entries.extend(line),
        };
        if lines_are_columns {
            (0..shape.1)
                .flat_map(|column| [before.column(column), after.column(column)])
                .for_each(append);
        } else {
            before.outer_iter().chain(after.outer_iter()).for_each(&mut append);
        }
        Self::from_lines(entries.into(), shape, lines_are_columns, centred)
    }

    fn from_lines(
        entries: Cow<'a, [f64]>,
        shape: (usize, usize),
        lines_are_columns: bool,
        centred: bool,
    ) -> Result<Centred<Self>, Error> {
        let mut dense = Self { entries, shape, lines_are_columns, gram: OnceLock::new() };
        let mut means = None;
        if centred {
            // Centring would spread a NaN over its column and hide where it was.
            dense.checked_norms()?;
            let entries = dense.entries.to_mut();
            means = Some(if lines_are_columns {
                entries.chunks_mut(shape.0).map(centre).collect()
            } else {
                centre_rows(entries, shape)
            });
        }
        Ok((dense, means))
    }

    pub fn view(&self) -> ArrayView2<'_, f64> {
        ArrayView2::from_shape(self.shape.set_f(self.lines_are_columns), &self.entries)
            .unwrap_or(ndarray::aview2::<f64, 0>(&[]))
    }

    /// `Aᵀ A`, computed once.
    pub fn gram(&self) -> &Array2<f64> {
        self.gram.get_or_init(|| linalg_core::gram(&self.view()))
    }

    fn line_count(&self) -> usize {
        if self.lines_are_columns { self.shape.1 } else { self.shape.0 }
    }

    fn in_parts<T: Send>(&self, run: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
        in_parts(self.line_count(), self.entries.len(), run)
    }

    pub fn lines_are_columns(&self) -> bool {
        self.lines_are_columns
    }

    /// A column or a row.
    pub fn line(&self, index: usize) -> &[f64] {
        let length = if self.lines_are_columns { self.shape.0 } else { self.shape.1 };
        &self.entries[index * length..][..length]
    }

    /// `Aᵀ y` and the squared column norms, from one pass.
    pub fn survey(&self, y: &[f64]) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let mut products = Vec::new();
        let mut norms = Vec::new();
        if self.lines_are_columns {
            let of_columns = |part| correlate::<true>(y, part, |column| self.line(column));
            (products, norms) = self.in_parts(of_columns).into_iter().flatten().unzip();
        } else {
            products.resize(self.shape.1, 0.0);
            norms.resize(self.shape.1, 0.0);
            for [of_part, squares] in self.in_parts(|part| self.sums_over_rows(part, |row| y[row]))
            {
                add_scaled(&mut products, 1.0, &of_part);
                add_scaled(&mut norms, 1.0, &squares);
            }
        }
        self.require_finite(&norms)?;
        Ok((products, norms))
    }

    /// Of a row-major matrix: a weighted sum of these rows, and the sum of their squares.
    pub fn sums_over_rows(
        &self,
        rows: Range<usize>,
        weight: impl Fn(usize) -> f64,
    ) -> [Vec<f64>; 2] {
        let mut sums = vec![0.0; self.shape.1];
        let mut squares = sums.clone();
        combine_with_squares(
            &mut sums,
            &mut squares,
            in_runs(rows).map(|row| (weight(row), self.line(row))),
        );
        [sums, squares]
    }

    pub fn require_finite(&self, norms: &[f64]) -> Result<(), Error> {
        let Some(column) = norms.iter().position(|norm| !norm.is_finite()) else { return Ok(()) };
        Err(bad_column(
            "the matrix",
            column,
            self.view().column(column).iter().copied().enumerate(),
        ))
    }

    /// Subtracts `A x` from `residual`, and sets `correlations` to `Aᵀ residual`, in one pass over a row-major matrix.
    pub fn subtract_and_correlate(
        &self,
        x: &[f64],
        residual: &mut [f64],
        correlations: &mut [f64],
    ) {
        let of_rows = |part: Range<usize>| {
            let mut entries = residual[part.clone()].to_vec();
            let mut sums = vec![0.0; x.len()];
            subtract_and_combine(x, &mut entries, &mut sums, |at| self.line(part.start + at));
            (entries, sums)
        };
        let (entries, sums): (Vec<_>, Vec<_>) = self.in_parts(of_rows).into_iter().unzip();
        residual.copy_from_slice(&entries.concat());
        correlations.fill(0.0);
        for sums in &sums {
            add_scaled(correlations, 1.0, sums);
        }
    }

    /// Copies some columns, best in ascending order.
    pub fn copy_columns(&self, columns: &[usize], copies: &mut [&mut [f64]]) {
        /// So many rows are read side by side, and fill a cache line of each copy.
        const ROWS: usize = 8;
        let whole = if self.lines_are_columns { 0 } else { self.shape.0 / ROWS * ROWS };
        for first in (0..whole).step_by(ROWS) {
            let rows: [&[f64]; ROWS] = std::array::from_fn(|row| self.line(first + row));
            for (copy, &column) in copies.iter_mut().zip(columns) {
                copy[first..first + ROWS].copy_from_slice(&rows.map(|row| row[column]));
            }
        }
        let rest = self.view().split_at(Axis(0), whole).1;
        for (copy, &column) in copies.iter_mut().zip(columns) {
            aview_mut1(&mut copy[whole..]).assign(&rest.column(column));
        }
    }

    /// Copies of some columns, one a row.
    pub fn columns(&self, columns: &[usize]) -> Array2<f64> {
        let mut copies = Array2::zeros((columns.len(), self.shape.0));
        let rows = copies.as_slice_mut().unwrap_or_default().chunks_mut(self.shape.0);
        self.copy_columns(columns, &mut rows.collect::<Vec<_>>());
        copies
    }

    fn multiply(&self, along_lines: bool, vector: &[f64], out: &mut [f64]) {
        if along_lines {
            out.copy_from_slice(&correlate_many(vector, self.line_count(), |index| {
                self.line(index)
            }));
        } else {
            out.fill(0.0);
            combine_many(out, self.line_count(), |index| (vector[index], self.line(index)));
        }
    }
}

/// As [`centre`], for every column of a row-major matrix.
fn centre_rows(entries: &mut [f64], (rows, columns): (usize, usize)) -> Vec<f64> {
    let first = entries[..columns].to_vec();
    let mut means = vec![0.0; columns];
    for row in entries.chunks(columns) {
        for ((sum, value), first) in means.iter_mut().zip(row).zip(&first) {
            *sum += value - first;
        }
    }
    for (mean, first) in means.iter_mut().zip(first) {
        *mean = first + *mean / rows as f64;
    }
    for row in entries.chunks_mut(columns) {
        add_scaled(row, -1.0, &means);
    }
    means
}

impl LinearOperator for Dense<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.multiply(!self.lines_are_columns, x, out);
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.multiply(self.lines_are_columns, y, out);
    }
}

impl Matrix for Dense<'_> {
    fn checked_norms(&self) -> Result<Vec<f64>, Error> {
        Ok(self.survey(&vec![0.0; self.shape.0])?.1)
    }

    fn gram_of(&self, columns: &[usize]) -> Option<Array2<f64>> {
        Some(linalg_core::gram(&self.columns(columns).t()))
    }
}
