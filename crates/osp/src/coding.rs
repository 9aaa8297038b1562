//! Orthogonal least squares: greedily take the atom that, made orthogonal to those already
//! taken, removes most of the residual.
//!
//! The atoms are never changed. One product with each new direction updates both their
//! correlation with the residual and their distance from the span.

use linalg_core::least_squares;
use linalg_core::vector::{add_scaled, dot};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, Axis};
use rayon::prelude::*;

use crate::error::{Error, require, require_count};

/// An atom this close to the span, in squared distance, brings only rounding error.
const DEPENDENT: f64 = 1e-10;
/// Entries that are worth a job of their own.
const JOB: usize = 1 << 17;

/// A sparse approximation of one vector.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Code {
    /// Rows of the dictionary, in the order taken.
    pub atoms: Vec<usize>,
    /// One for each atom.
    pub coefficients: Array1<f64>,
    /// The residual's norm over the target's.
    pub relative_residual: f64,
}

/// Codes `target` over the rows of `dictionary`, until the relative residual is at most
/// `tolerance`, `max_atoms` are taken, or no atom helps.
pub fn orthogonal_least_squares(
    dictionary: &ArrayRef2<f64>,
    target: &ArrayRef1<f64>,
    tolerance: f64,
    max_atoms: usize,
) -> Result<Code, Error> {
    require_count("entries in the target", target.len(), dictionary.ncols())?;
    require(tolerance >= 0.0, "the tolerance", "zero or above", tolerance)?;
    let (atoms, unit) =
        (UnitVectors::new(dictionary)?, UnitVectors::new(&target.view().insert_axis(Axis(0)))?);
    if unit.origins.is_empty() {
        return Ok(Code {
            atoms: Vec::new(),
            coefficients: Array1::zeros(0),
            relative_residual: 0.0,
        });
    }
    let span = atoms.code(unit.row(0), None, tolerance, max_atoms);
    let taken: Vec<usize> = span.atoms.iter().map(|&atom| atoms.origins[atom]).collect();
    let coefficients = least_squares(
        &dictionary.select(Axis(0), &taken).t(),
        &target.view().insert_axis(Axis(1)),
    )?;
    Ok(Code {
        atoms: taken,
        coefficients: coefficients.remove_axis(Axis(1)),
        relative_residual: span.residual,
    })
}

/// The non-zero rows of a matrix, scaled to unit norm.
#[derive(Clone)]
pub(crate) struct UnitVectors {
    entries: Vec<f64>,
    pub length: usize,
    /// The row of the matrix that each came from.
    pub origins: Vec<usize>,
}

pub(crate) struct Span {
    atoms: Vec<usize>,
    /// Orthonormal, one after another.
    directions: Vec<f64>,
    residual: f64,
    /// Each vector's squared distance from the span.
    pub distances: Vec<f64>,
}

impl Span {
    pub fn basis(self) -> Array2<f64> {
        let shape = (self.atoms.len(), self.directions.len() / self.atoms.len().max(1));
        Array2::from_shape_vec(shape, self.directions).unwrap_or_default()
    }
}

impl UnitVectors {
    pub fn new(vectors: &ArrayRef2<f64>) -> Result<Self, Error> {
        let mut unit = Self {
            entries: Vec::with_capacity(vectors.len()),
            length: vectors.ncols(),
            origins: Vec::new(),
        };
        for (row, vector) in vectors.rows().into_iter().enumerate() {
            let norm = vector.dot(&vector).sqrt();
            if !norm.is_finite() {
                return Err(Error::NotFinite { row });
            } else if norm > 0.0 {
                unit.entries.extend(vector.iter().map(|entry| entry / norm));
                unit.origins.push(row);
            }
        }
        Ok(unit)
    }

    pub fn view(&self) -> ndarray::ArrayView2<'_, f64> {
        ndarray::ArrayView2::from_shape((self.origins.len(), self.length), &self.entries)
            .unwrap_or(ndarray::aview2::<f64, 0>(&[]))
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.entries[index * self.length..][..self.length]
    }

    pub fn swap_remove(&mut self, index: usize) {
        let last = self.entries.len() - self.length;
        self.entries.copy_within(last.., index * self.length);
        self.entries.truncate(last);
        self.origins.swap_remove(index);
    }

    fn products(&self, vector: &[f64]) -> Vec<f64> {
        let rows = self.entries.par_chunks(self.length).with_min_len(JOB.div_ceil(self.length));
        rows.map(|row| dot(row, vector)).collect()
    }

    /// Codes a unit vector over all of these but `excluded`.
    pub fn code(
        &self,
        target: &[f64],
        excluded: Option<usize>,
        tolerance: f64,
        max_atoms: usize,
    ) -> Span {
        let mut correlations = self.products(target);
        let mut residual = target.to_vec();
        let mut span = Span {
            atoms: Vec::new(),
            directions: Vec::new(),
            residual: 1.0,
            distances: vec![1.0; correlations.len()],
        };
        while span.atoms.len() < max_atoms && span.residual > tolerance {
            let (mut best, mut best_gain) = (None, f64::EPSILON * f64::EPSILON);
            for (index, (correlation, &distance)) in
                correlations.iter().zip(&span.distances).enumerate()
            {
                if correlation * correlation > best_gain * distance
                    && distance > DEPENDENT
                    && Some(index) != excluded
                {
                    (best, best_gain) = (Some(index), correlation * correlation / distance);
                }
            }
            let Some(atom) = best else { break };
            let mut direction = self.row(atom).to_vec();
            // A second round of Gram-Schmidt restores the digits that the first cancels.
            for earlier in span.directions.chunks(self.length).cycle().take(2 * span.atoms.len()) {
                let overlap = dot(earlier, &direction);
                add_scaled(&mut direction, -overlap, earlier);
            }
            let norm = dot(&direction, &direction).sqrt();
            direction.iter_mut().for_each(|entry| *entry /= norm);
            let explained = dot(&direction, &residual);
            add_scaled(&mut residual, -explained, &direction);
            for ((correlation, distance), product) in
                correlations.iter_mut().zip(&mut span.distances).zip(self.products(&direction))
            {
                *correlation -= explained * product;
                *distance -= product * product;
            }
            span.atoms.push(atom);
            span.directions.extend(direction);
            span.residual = dot(&residual, &residual).sqrt();
        }
        span
    }
}
