//! Orthogonal least squares: greedily take the atom that, made orthogonal to those already
//! taken, removes most of the residual.
//!
//! The atoms are never changed. One product with each new direction updates both their
//! correlation with the residual and their distance from the span.

use linalg_core::vector::{add_scaled, dot};
use linalg_core::{least_squares, matmul_into};
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, Axis};
use rayon::prelude::*;

use crate::error::{Error, require, require_count};

/// An atom this close to the span, in squared distance, brings only rounding error.
const DEPENDENT: f64 = 1e-10;
/// Vectors that share one product. It is fixed, so that results do not depend on the thread count.
const CHUNK: usize = 1024;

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
///
/// # Errors
/// If the lengths differ, or a value is not finite.
pub fn orthogonal_least_squares(
    dictionary: &ArrayRef2<f64>,
    target: &ArrayRef1<f64>,
    tolerance: f64,
    max_atoms: usize,
) -> Result<Code, Error> {
    require_count("entries in the target", target.len(), dictionary.ncols())?;
    require(tolerance >= 0.0, "the tolerance", "zero or above", tolerance)?;
    let atoms = UnitVectors::new(dictionary)?;
    let unit = UnitVectors::new(&target.view().insert_axis(Axis(0)))?;
    if unit.origins.is_empty() {
        return Ok(Code {
            atoms: Vec::new(),
            coefficients: Array1::zeros(0),
            relative_residual: 0.0,
        });
    }
    let span = atoms.code(&[(unit.row(0), None)], tolerance, max_atoms)?.swap_remove(0);
    let taken: Vec<usize> = span.atoms.iter().map(|&atom| atoms.origins[atom]).collect();
    let coefficients = least_squares(
        &dictionary.select(Axis(0), &taken).t(),
        &target.view().insert_axis(Axis(1)),
    )?;
    Ok(Code {
        atoms: taken,
        coefficients: coefficients.remove_axis(Axis(1)),
        relative_residual: span.residual_norm(),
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

/// One target's code so far.
pub(crate) struct Span {
    pub atoms: Vec<usize>,
    excluded: Option<usize>,
    /// Orthonormal, one after another.
    directions: Vec<f64>,
    residual: Vec<f64>,
    /// Each vector's product with the residual.
    correlations: Vec<f64>,
    /// Each vector's squared distance from the span.
    pub distances: Vec<f64>,
}

impl Span {
    pub fn basis(self) -> Array2<f64> {
        Array2::from_shape_vec((self.atoms.len(), self.residual.len()), self.directions)
            .unwrap_or_default()
    }

    fn residual_norm(&self) -> f64 {
        dot(&self.residual, &self.residual).sqrt()
    }

    /// Takes the best atom. Returns its new direction, and how much of the residual that explains.
    fn extend(&mut self, vectors: &UnitVectors) -> Option<(Vec<f64>, f64)> {
        // An atom with the correlation c and the squared distance d removes c² / d of the squared
        // residual.
        let mut best = None;
        let mut best_gain = f64::EPSILON * f64::EPSILON;
        for (index, (correlation, &distance)) in
            self.correlations.iter().zip(&self.distances).enumerate()
        {
            if correlation * correlation > best_gain * distance
                && distance > DEPENDENT
                && Some(index) != self.excluded
            {
                (best, best_gain) = (Some(index), correlation * correlation / distance);
            }
        }
        let mut direction = vectors.row(best?).to_vec();
        // A second round of Gram-Schmidt restores the digits that the first cancels.
        for earlier in self.directions.chunks(vectors.length).cycle().take(2 * self.atoms.len()) {
            let overlap = dot(earlier, &direction);
            add_scaled(&mut direction, -overlap, earlier);
        }
        let norm = dot(&direction, &direction).sqrt();
        direction.iter_mut().for_each(|entry| *entry /= norm);
        let explained = dot(&direction, &self.residual);
        add_scaled(&mut self.residual, -explained, &direction);
        self.atoms.extend(best);
        self.directions.extend(&direction);
        Some((direction, explained))
    }

    fn account_for(&mut self, explained: f64, products: &[f64]) {
        add_scaled(&mut self.correlations, -explained, products);
        self.distances
            .iter_mut()
            .zip(products)
            .for_each(|(distance, product)| *distance -= product * product);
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

    /// `(probe, vector)` products, from one pass over the vectors.
    fn products(&self, probes: &[&[f64]]) -> Result<Array2<f64>, Error> {
        let probes = Array2::from_shape_fn((probes.len(), self.length), |(probe, entry)| {
            probes[probe][entry]
        });
        let vectors = self.view();
        let mut out = Array2::zeros((probes.nrows(), self.origins.len()));
        let jobs: Vec<_> = vectors
            .axis_chunks_iter(Axis(0), CHUNK)
            .zip(out.axis_chunks_iter_mut(Axis(1), CHUNK))
            .collect();
        jobs.into_par_iter().try_for_each(|(chunk, out)| {
            matmul_into(1.0, &chunk, &probes.t(), 0.0, &mut out.reversed_axes())
        })?;
        Ok(out)
    }

    /// Codes unit vectors, each over all of these but the one that it excludes. They advance
    /// together, because a pass over many vectors costs the same for one direction as for several.
    pub fn code(
        &self,
        targets: &[(&[f64], Option<usize>)],
        tolerance: f64,
        max_atoms: usize,
    ) -> Result<Vec<Span>, Error> {
        let correlations =
            self.products(&targets.iter().map(|target| target.0).collect::<Vec<_>>())?;
        let start =
            |(&(target, excluded), correlations): (&(&[f64], _), ndarray::ArrayView1<f64>)| Span {
                atoms: Vec::new(),
                excluded,
                directions: Vec::new(),
                residual: target.to_vec(),
                correlations: correlations.to_vec(),
                distances: vec![1.0; self.origins.len()],
            };
        let mut spans: Vec<Span> = targets.iter().zip(correlations.rows()).map(start).collect();
        for _ in 0..max_atoms {
            let unfinished = spans.par_iter_mut().filter(|span| span.residual_norm() > tolerance);
            let steps: Vec<_> =
                unfinished.filter_map(|span| Some((span.extend(self)?, span))).collect();
            if steps.is_empty() {
                break;
            }
            let products = self.products(
                &steps.iter().map(|((direction, _), _)| &direction[..]).collect::<Vec<_>>(),
            )?;
            steps.into_par_iter().enumerate().for_each(|(index, ((_, explained), span))| {
                span.account_for(explained, products.row(index).to_slice().unwrap_or_default());
            });
        }
        Ok(spans)
    }
}
