use ndarray::{ArrayBase, ArrayRef2, ArrayView1, ArrayViewMut1, Axis, Data, Ix2};

use crate::matmul_into;

/// A matrix known only by its products with vectors.
///
/// Solvers pass slices of the right lengths, and `out` may hold anything on entry.
pub trait LinearOperator: Sync {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// Sets `out` to `A x`.
    fn apply(&self, x: &[f64], out: &mut [f64]);

    /// Sets `out` to `Aᵀ y`.
    fn apply_transpose(&self, y: &[f64], out: &mut [f64]);

    /// The diagonal of `Aᵀ A` or an estimate of it, if that is cheap. Solvers precondition with it.
    fn squared_column_norms(&self) -> Option<Vec<f64>> {
        None
    }
}

/// Slices of the wrong length fill `out` with NaN.
impl<S: Data<Elem = f64> + Sync> LinearOperator for ArrayBase<S, Ix2> {
    fn shape(&self) -> (usize, usize) {
        self.dim()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        apply_matrix(self, x, out);
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        apply_matrix(&self.t(), y, out);
    }

    fn squared_column_norms(&self) -> Option<Vec<f64>> {
        Some(self.fold_axis(Axis(0), 0.0, |sum, value| sum + value * value).to_vec())
    }
}

fn apply_matrix(a: &ArrayRef2<f64>, x: &[f64], out: &mut [f64]) {
    let mut out = ArrayViewMut1::from(out).insert_axis(Axis(1));
    if matmul_into(1.0, a, &ArrayView1::from(x).insert_axis(Axis(1)), 0.0, &mut out).is_err() {
        out.fill(f64::NAN);
    }
}

/// A diagonal matrix, such as a Jacobi preconditioner.
#[derive(Debug, Clone, Copy)]
pub struct Diagonal<'a>(&'a [f64]);

impl<'a> Diagonal<'a> {
    /// The matrix with these diagonal entries.
    pub fn new(entries: &'a [f64]) -> Self {
        Self(entries)
    }
}

impl LinearOperator for Diagonal<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.0.len(), self.0.len())
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        for ((out, x), entry) in out.iter_mut().zip(x).zip(self.0) {
            *out = entry * x;
        }
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}
