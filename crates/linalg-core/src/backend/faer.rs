//! faer's low-level routines: the high-level ones read a global thread setting.

use faer::diag::DiagMut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::matmul::triangular::BlockStructure;
use faer::linalg::qr::no_pivoting::factor as householder_qr;
use faer::linalg::svd::ComputeSvdVectors;
use faer::linalg::{householder, matmul, triangular_solve};
use faer::{Accum, ColMut, Conj, Mat, MatMut, MatRef, Par};
use ndarray::{Array1, Array2, ArrayRef2, ShapeBuilder, s};

#[allow(unsafe_code)]
fn view(a: &ArrayRef2<f64>) -> MatRef<'_, f64> {
    let strides = a.strides();
    // SAFETY: pointer, shape and strides describe elements that `a` borrows for this lifetime.
    unsafe { MatRef::from_raw_parts(a.as_ptr(), a.nrows(), a.ncols(), strides[0], strides[1]) }
}

#[allow(unsafe_code)]
fn view_mut(a: &mut ArrayRef2<f64>) -> MatMut<'_, f64> {
    let ((rows, columns), down, across) = (a.dim(), a.strides()[0], a.strides()[1]);
    // SAFETY: as in `view`; the borrow is exclusive and a mutable array never aliases itself.
    unsafe { MatMut::from_raw_parts_mut(a.as_mut_ptr(), rows, columns, down, across) }
}

fn diagonal(values: &mut [f64]) -> DiagMut<'_, f64> {
    ColMut::from_slice_mut(values).as_diagonal_mut()
}

fn column_major_copy(a: &ArrayRef2<f64>) -> Array2<f64> {
    let mut copy = Array2::zeros(a.dim().f());
    view_mut(&mut copy).copy_from(view(a));
    copy
}

pub(crate) fn multiply(
    out: &mut ArrayRef2<f64>,
    accumulate: bool,
    alpha: f64,
    a: &ArrayRef2<f64>,
    b: &ArrayRef2<f64>,
) {
    let mode = if accumulate { Accum::Add } else { Accum::Replace };
    matmul::matmul(view_mut(out), mode, view(a), view(b), alpha, Par::Seq);
}

pub(crate) fn gram(a: &ArrayRef2<f64>) -> Array2<f64> {
    let size = a.ncols();
    let mut out = Array2::zeros((size, size));
    matmul::triangular::matmul(
        view_mut(&mut out).transpose_mut(),
        BlockStructure::TriangularLower,
        Accum::Replace,
        view(a).transpose(),
        BlockStructure::Rectangular,
        view(a),
        BlockStructure::Rectangular,
        1.0,
        Par::Seq,
    );
    if let Some(entries) = out.as_slice_mut() {
        mirror_upper_triangle(entries, size);
    }
    out
}

/// Works in strips of rows, so that each cache line read is used whole.
fn mirror_upper_triangle(entries: &mut [f64], size: usize) {
    const STRIP: usize = 8;
    for first in (0..size).step_by(STRIP) {
        let last = (first + STRIP).min(size);
        for column in 0..last {
            for row in first.max(column + 1)..last {
                entries[row * size + column] = entries[column * size + row];
            }
        }
    }
}

pub(crate) fn cholesky(a: &ArrayRef2<f64>) -> Option<Array2<f64>> {
    let mut lower = column_major_copy(a);
    let scratch = llt::cholesky_in_place_scratch::<f64>(a.nrows(), Par::Seq, Default::default());
    llt::cholesky_in_place(
        view_mut(&mut lower),
        Default::default(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    for column in 1..a.ncols() {
        lower.slice_mut(s![..column, column]).fill(0.0);
    }
    Some(lower)
}

/// Solves `L X = B`, or `Lᵀ X = B` if `transposed`.
pub(crate) fn solve_triangular(
    lower: &Array2<f64>,
    transposed: bool,
    b: &ArrayRef2<f64>,
) -> Option<Array2<f64>> {
    let mut x = column_major_copy(b);
    let lower = view(lower);
    let out = view_mut(&mut x);
    if transposed {
        triangular_solve::solve_upper_triangular_in_place(lower.transpose(), out, Par::Seq);
    } else {
        triangular_solve::solve_lower_triangular_in_place(lower, out, Par::Seq);
    }
    Some(x)
}

pub(crate) fn qr(a: &ArrayRef2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    let (rows, columns) = a.dim();
    let size = rows.min(columns);
    let block = householder_qr::recommended_block_size::<f64>(rows, columns);
    let mut packed = column_major_copy(a);
    let mut factors = Mat::zeros(block, size);
    let scratch = householder_qr::qr_in_place_scratch::<f64>(
        rows,
        columns,
        block,
        Par::Seq,
        Default::default(),
    )
    .or(householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<f64>(
        rows, block, size,
    ));
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    householder_qr::qr_in_place(
        view_mut(&mut packed),
        factors.as_mut(),
        Par::Seq,
        stack,
        Default::default(),
    );
    let mut q = Array2::zeros((rows, size).f());
    q.diag_mut().fill(1.0);
    householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
        view(&packed).subcols(0, size),
        factors.as_ref(),
        Conj::No,
        view_mut(&mut q),
        Par::Seq,
        stack,
    );
    let r =
        Array2::from_shape_fn((size, columns), |(i, j)| if i <= j { packed[[i, j]] } else { 0.0 });
    Some((q, r))
}

/// Eigenvalues in ascending order, from the lower triangle.
pub(crate) fn symmetric_eigen(a: &ArrayRef2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let size = a.nrows();
    let mut values = vec![0.0; size];
    let mut vectors = Array2::zeros((size, size).f());
    let scratch = evd::self_adjoint_evd_scratch::<f64>(
        size,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    evd::self_adjoint_evd(
        view(a),
        diagonal(&mut values),
        Some(view_mut(&mut vectors)),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    Some((values.into(), vectors))
}

/// The thin `(U, s, Vᵀ)`, singular values in descending order.
pub(crate) fn svd(a: &ArrayRef2<f64>) -> Option<(Array2<f64>, Array1<f64>, Array2<f64>)> {
    let (rows, columns) = a.dim();
    let size = rows.min(columns);
    let mut values = vec![0.0; size];
    let mut u = Array2::zeros((rows, size).f());
    let mut v = Array2::zeros((columns, size).f());
    let thin = ComputeSvdVectors::Thin;
    let scratch = faer::linalg::svd::svd_scratch::<f64>(
        rows,
        columns,
        thin,
        thin,
        Par::Seq,
        Default::default(),
    );
    faer::linalg::svd::svd(
        view(a),
        diagonal(&mut values),
        Some(view_mut(&mut u)),
        Some(view_mut(&mut v)),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .ok()?;
    Some((u, values.into(), v.reversed_axes()))
}
