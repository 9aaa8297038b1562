use std::ops::Range;

use linalg_core::LinearOperator;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{Centred, Matrix, centre};
use crate::error::{Error, require_length};

/// A caller's operator, less some rows and its column means.
pub(crate) struct MatrixFree<'a> {
    operator: &'a dyn LinearOperator,
    held_out: Range<usize>,
    centred: bool,
}

impl<'a> MatrixFree<'a> {
    pub fn prepare(
        operator: &'a dyn LinearOperator,
        held_out: Range<usize>,
        centred: bool,
    ) -> Centred<Self> {
        let mut matrix = Self { operator, held_out, centred: false };
        let (rows, columns) = matrix.shape();
        let means = centred.then(|| {
            let mut means = vec![0.0; columns];
            matrix.apply_transpose(&vec![(rows as f64).recip(); rows], &mut means);
            means
        });
        matrix.centred = centred;
        (matrix, means)
    }

    /// For random signs `z`, the square of `(Aᵀ z)ⱼ` has the squared norm of column `j` as its mean.
    fn estimate_norms(&self) -> Vec<f64> {
        const PROBES: usize = 24;
        let (rows, columns) = self.shape();
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let (mut image, mut norms) = (vec![0.0; columns], vec![0.0; columns]);
        for _ in 0..PROBES {
            let signs: Vec<f64> =
                (0..rows).map(|_| if rng.random() { 1.0 } else { -1.0 }).collect();
            self.apply_transpose(&signs, &mut image);
            for (norm, value) in norms.iter_mut().zip(&image) {
                *norm += value * value / PROBES as f64;
            }
        }
        // Differences within the estimate's own noise would only spoil the preconditioner.
        let mean = norms.iter().sum::<f64>() / columns as f64;
        let snap = |norm: f64| if norm > mean / 5.0 && norm < 3.0 * mean { mean } else { norm };
        norms.into_iter().map(snap).collect()
    }
}

impl LinearOperator for MatrixFree<'_> {
    fn shape(&self) -> (usize, usize) {
        let (rows, columns) = self.operator.shape();
        (rows - self.held_out.len(), columns)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        if self.held_out.is_empty() {
            self.operator.apply(x, out);
        } else {
            let mut all = vec![0.0; self.operator.shape().0];
            self.operator.apply(x, &mut all);
            all.drain(self.held_out.clone());
            out.copy_from_slice(&all);
        }
        if self.centred {
            centre(out);
        }
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        if self.held_out.is_empty() && !self.centred {
            return self.operator.apply_transpose(y, out);
        }
        let mut all = y.to_vec();
        if self.centred {
            centre(&mut all);
        }
        let start = self.held_out.start;
        all.splice(start..start, self.held_out.clone().map(|_| 0.0));
        self.operator.apply_transpose(&all, out);
    }
}

impl Matrix for MatrixFree<'_> {
    fn checked_norms(&self) -> Result<Vec<f64>, Error> {
        let given = if self.centred { None } else { self.operator.squared_column_norms() };
        let norms = given.unwrap_or_else(|| self.estimate_norms());
        require_length("the operator's list of column norms", norms.len(), self.shape().1)?;
        match norms.iter().position(|norm| !(norm.is_finite() && *norm >= 0.0)) {
            Some(column) => Err(Error::Overflow { what: "the operator", column }),
            None => Ok(norms),
        }
    }
}
