//! Householder's reduction to tridiagonal form.

use ndarray::ArrayRef2;
use pulp::{Simd, WithSimd};

use super::{NEGLIGIBLE, PADDING};

/// Two square matrices and two vectors, in rows of `stride` entries.
pub(super) struct Workspace<'a> {
    pub size: usize,
    pub stride: usize,
    /// The matrix, then the reflectors, and after that free for other use.
    pub matrix: &'a mut [f64],
    pub basis: &'a mut [f64],
    pub scratch: &'a mut [f64],
}

impl<'a> Workspace<'a> {
    /// Takes the lower triangle.
    pub fn new(a: &ArrayRef2<f64>, memory: &'a mut Vec<f64>) -> Self {
        let size = a.nrows();
        let stride = a.nrows().next_multiple_of(PADDING);
        *memory = vec![0.0; 2 * stride * stride + 2 * stride + PADDING];
        // A vector that straddles two cache lines costs double.
        let start = memory.as_ptr().align_offset(PADDING * size_of::<f64>()).min(PADDING);
        let (matrix, rest) = memory[start..].split_at_mut(stride * stride);
        let (basis, scratch) = rest.split_at_mut(stride * stride);
        for (row, entries) in a.outer_iter().enumerate() {
            for (column, &entry) in entries.iter().take(row + 1).enumerate() {
                (matrix[row * stride + column], matrix[column * stride + row]) = (entry, entry);
            }
        }
        Self { size, stride, matrix, basis, scratch }
    }

    /// The diagonal, and the entries that join each row to the next.
    #[inline(always)]
    pub fn tridiagonalise<S: Simd>(&mut self, simd: S) -> (Vec<f64>, Vec<f64>) {
        let (mut diagonal, mut beside) = (vec![0.0; self.size], vec![0.0; self.size]);
        for last in (1..self.size).rev() {
            let width = last.next_multiple_of(PADDING);
            let (v, w) = self.scratch[..2 * width].split_at_mut(width);
            let row = &mut self.matrix[last * self.stride..][..self.stride];
            (diagonal[last], beside[last - 1]) = (row[last], row[last - 1]);
            row[last..].fill(0.0);
            let pivot = row[last - 1];
            let others = dot(simd, &row[..last - 1], &row[..last - 1]);
            if others <= NEGLIGIBLE * NEGLIGIBLE {
                row.fill(0.0);
                continue;
            }
            // The reflector is I − v vᵀ.
            let norm = (others + pivot * pivot).sqrt().copysign(pivot);
            (beside[last - 1], row[last - 1]) = (-norm, pivot + norm);
            let scale = (norm * (pivot + norm)).sqrt().recip();
            row[..width].iter_mut().for_each(|entry| *entry *= scale);
            v.copy_from_slice(&row[..width]);

            combine_rows(simd, self.matrix, self.stride, v, w);
            w[last..].fill(0.0);
            let half = 0.5 * dot(simd, v, w);
            w.iter_mut().zip(&*v).for_each(|(w, v)| *w -= half * v);
            let wide_v = S::as_simd_f64s(v).0;
            let wide_w = S::as_simd_f64s(w).0;
            for (index, row) in self.matrix.chunks_exact_mut(self.stride).take(last).enumerate() {
                let own_v = simd.splat_f64s(-v[index]);
                let own_w = simd.splat_f64s(-w[index]);
                for ((entry, &v), &w) in
                    S::as_mut_simd_f64s(row).0.iter_mut().zip(wide_v).zip(wide_w)
                {
                    *entry = simd.mul_add_e_f64s(own_v, w, simd.mul_add_e_f64s(own_w, v, *entry));
                }
            }
        }
        diagonal[0] = self.matrix[0];
        (diagonal, beside)
    }

    /// Leaves the basis in which the matrix is tridiagonal, a vector a column.
    #[inline(always)]
    pub fn multiply_reflectors<S: Simd>(&mut self, simd: S) {
        let stride = self.stride;
        (0..self.size).for_each(|index| self.basis[index * stride + index] = 1.0);
        for last in 2..self.size {
            let width = last.next_multiple_of(PADDING);
            let v = &self.matrix[last * stride..][..width];
            let product = &mut self.scratch[..width];
            combine_rows(simd, self.basis, stride, v, product);
            for (row, &own) in self.basis.chunks_exact_mut(stride).zip(&v[..last]) {
                let own = simd.splat_f64s(-own);
                for (entry, &product) in
                    S::as_mut_simd_f64s(row).0.iter_mut().zip(S::as_simd_f64s(product).0)
                {
                    *entry = simd.mul_add_e_f64s(own, product, *entry);
                }
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f64], b: &[f64]) -> f64 {
    crate::vector::Dot(a, b).with_simd(simd)
}

/// Sets `out` to the sum of the first rows times `weights`, whose length is padded.
#[inline(always)]
fn combine_rows<S: Simd>(simd: S, matrix: &[f64], stride: usize, weights: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    let out = S::as_mut_simd_f64s(out).0;
    for (rows, weights) in matrix.chunks_exact(4 * stride).zip(weights.as_chunks::<4>().0) {
        let row = |index: usize| &S::as_simd_f64s(&rows[index * stride..]).0[..out.len()];
        let a = row(0);
        let b = row(1);
        let c = row(2);
        let d = row(3);
        let [p, q, r, s] = *weights;
        let p = simd.splat_f64s(p);
        let q = simd.splat_f64s(q);
        let r = simd.splat_f64s(r);
        let s = simd.splat_f64s(s);
        for at in 0..out.len() {
            let first = simd.mul_add_e_f64s(p, a[at], simd.mul_f64s(q, b[at]));
            let second = simd.mul_add_e_f64s(r, c[at], simd.mul_add_e_f64s(s, d[at], out[at]));
            out[at] = simd.add_f64s(first, second);
        }
    }
}
