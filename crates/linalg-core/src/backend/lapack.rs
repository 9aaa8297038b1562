//! BLAS and LAPACK through ndarray-linalg. The provider decides how many threads run.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayRef2, ShapeBuilder};
use ndarray_linalg::{
    CholeskyInto, Diag, EighInto, JobSvd, QRInto, SVDDCInto, SolveTriangularInto, UPLO,
};

fn column_major_copy(a: &ArrayRef2<f64>) -> Array2<f64> {
    let mut copy = Array2::zeros(a.dim().f());
    copy.assign(a);
    copy
}

pub(crate) fn multiply(
    out: &mut ArrayRef2<f64>,
    accumulate: bool,
    alpha: f64,
    a: &ArrayRef2<f64>,
    b: &ArrayRef2<f64>,
) {
    general_mat_mul(alpha, a, b, if accumulate { 1.0 } else { 0.0 }, out);
}

pub(crate) fn gram(a: &ArrayRef2<f64>) -> Array2<f64> {
    let mut out = Array2::zeros((a.ncols(), a.ncols()));
    multiply(&mut out, false, 1.0, &a.t(), a);
    // A general product may round the two triangles differently.
    for row in 0..out.nrows() {
        for column in 0..row {
            out[[row, column]] = out[[column, row]];
        }
    }
    out
}

pub(crate) fn cholesky(a: &ArrayRef2<f64>) -> Option<Array2<f64>> {
    column_major_copy(a).cholesky_into(UPLO::Lower).ok()
}

/// Solves `L X = B`, or `Lᵀ X = B` if `transposed`.
pub(crate) fn solve_triangular(
    lower: &Array2<f64>,
    transposed: bool,
    b: &ArrayRef2<f64>,
) -> Option<Array2<f64>> {
    let (triangle, side) =
        if transposed { (lower.t(), UPLO::Upper) } else { (lower.view(), UPLO::Lower) };
    triangle.solve_triangular_into(side, Diag::NonUnit, column_major_copy(b)).ok()
}

pub(crate) fn qr(a: &ArrayRef2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    column_major_copy(a).qr_into().ok()
}

/// Eigenvalues in ascending order, from the lower triangle.
pub(crate) fn symmetric_eigen(a: &ArrayRef2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    column_major_copy(a).eigh_into(UPLO::Lower).ok()
}

/// The thin `(U, s, Vᵀ)`, singular values in descending order.
pub(crate) fn svd(a: &ArrayRef2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let (u, values, vt) = column_major_copy(a).svddc_into(JobSvd::Some).ok()?;
    Some((u?, values, vt?))
}
