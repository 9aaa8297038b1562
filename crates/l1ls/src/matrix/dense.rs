use std::borrow::Cow;
use std::sync::OnceLock;

use linalg_core::LinearOperator;
use linalg_core::vector::dot;
use ndarray::{Array2, ArrayView2, Axis, ShapeBuilder};

use super::{Centred, Matrix, centre};
use crate::error::{Error, bad_column};
use crate::kernels::{combine, combine_with_squares, correlate};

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
            (_, Some(rows)) if !centred => Self::from_lines(rows.into(), a.dim(), false, false),
            _ => Self::prepare_copy(a, centred),
        }
    }

    pub fn prepare_copy(a: ArrayView2<f64>, centred: bool) -> Result<Centred<Self>, Error> {
        let columns = a.t().as_standard_layout().into_owned().into_raw_vec_and_offset().0;
        Self::from_lines(columns.into(), a.dim(), true, centred)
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
            means = Some(dense.entries.to_mut().chunks_mut(shape.0).map(centre).collect());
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

    fn lines(&self) -> std::slice::Chunks<'_, f64> {
        self.entries.chunks(if self.lines_are_columns { self.shape.0 } else { self.shape.1 })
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
        let columns = self.shape.1;
        let (mut products, mut norms) = (vec![0.0; columns], vec![0.0; columns]);
        if self.lines_are_columns {
            correlate::<true>(y, self.lines().enumerate(), |column, product, norm| {
                (products[column], norms[column]) = (product, norm);
            });
        } else {
            combine_with_squares(&mut products, &mut norms, y.iter().copied().zip(self.lines()));
        }
        self.require_finite(&norms)?;
        Ok((products, norms))
    }

    pub fn require_finite(&self, norms: &[f64]) -> Result<(), Error> {
        let Some(column) = norms.iter().position(|norm| !norm.is_finite()) else { return Ok(()) };
        Err(bad_column(
            "the matrix",
            column,
            self.view().column(column).iter().copied().enumerate(),
        ))
    }

    /// How many single columns can be read in the time of a whole pass, roughly halved.
    pub fn columns_worth_picking(&self) -> usize {
        self.shape.1 / if self.lines_are_columns { 3 } else { 32 }
    }

    /// Sets `out[j]` to column `j` times `vector`, for the listed columns.
    pub fn correlate_columns(&self, columns: &[usize], vector: &[f64], out: &mut [f64]) {
        if self.lines_are_columns {
            let lines = columns.iter().map(|&column| (column, self.line(column)));
            correlate::<false>(vector, lines, |column, product, _| out[column] = product);
            return;
        }
        columns.iter().for_each(|&column| out[column] = 0.0);
        for (row, scale) in self.lines().zip(vector) {
            columns.iter().for_each(|&column| out[column] += scale * row[column]);
        }
    }

    /// Subtracts `A x` from `residual`, given the non-zeros of `x`.
    pub fn subtract(&self, nonzeros: &[(usize, f64)], residual: &mut [f64]) {
        if self.lines_are_columns {
            return combine(
                residual,
                nonzeros.iter().map(|&(column, value)| (-value, self.line(column))),
            );
        }
        for (entry, row) in residual.iter_mut().zip(self.lines()) {
            *entry -= nonzeros.iter().map(|&(column, value)| value * row[column]).sum::<f64>();
        }
    }

    /// Whether finding the residual for so many non-zeros reads most of the matrix anyway.
    pub fn fuses(&self, nonzeros: usize) -> bool {
        !self.lines_are_columns && nonzeros > self.columns_worth_picking()
    }

    /// [`subtract`](Self::subtract), then `Aᵀ residual`, in one pass over rows.
    pub fn subtract_and_correlate(
        &self,
        x: &[f64],
        residual: &mut [f64],
        correlations: &mut [f64],
    ) {
        correlations.fill(0.0);
        let term = |(entry, row): (&mut f64, _)| {
            *entry -= dot(x, row);
            (*entry, row)
        };
        combine(correlations, residual.iter_mut().zip(self.lines()).map(term));
    }

    /// Copies of some columns, one a row.
    pub fn columns(&self, columns: &[usize]) -> Array2<f64> {
        let view = self.view();
        let mut copies = Array2::zeros((columns.len(), self.shape.0));
        // Short stretches of rows stay in cache while every column is read from them.
        let stretch = if self.lines_are_columns { self.shape.0 } else { 16 };
        for (rows, mut part) in view
            .axis_chunks_iter(Axis(0), stretch)
            .zip(copies.axis_chunks_iter_mut(Axis(1), stretch))
        {
            part.rows_mut()
                .into_iter()
                .zip(columns)
                .for_each(|(mut copy, &column)| copy.assign(&rows.column(column)));
        }
        copies
    }

    fn multiply(&self, along_lines: bool, vector: &[f64], out: &mut [f64]) {
        if along_lines {
            correlate::<false>(vector, self.lines().enumerate(), |index, sum, _| out[index] = sum);
        } else {
            out.fill(0.0);
            let terms = vector.iter().copied().zip(self.lines());
            combine(out, terms.filter(|&(scale, _)| scale != 0.0));
        }
    }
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
