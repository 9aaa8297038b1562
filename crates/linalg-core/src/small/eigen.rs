//! The implicit QL iteration.

use ndarray::{Array1, Array2, ArrayRef2, ShapeBuilder};
use pulp::{Arch, Simd, WithSimd};

use super::NEGLIGIBLE;
use super::reduction::Workspace;

const MOST_SWEEPS_EACH: usize = 60;

/// Ascending eigenvalues and their vectors, from the lower triangle.
pub(crate) fn solve(a: &ArrayRef2<f64>) -> Option<(Array1<f64>, Array2<f64>)> {
    let mut memory = Vec::new();
    let mut work = Workspace::new(a, &mut memory);
    let values = Arch::new().dispatch(Diagonalise(&mut work))?;
    let Workspace { size, stride, matrix, .. } = work;
    let mut order: Vec<usize> = (0..size).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let vectors =
        order.iter().map(|&row| &matrix[row * stride..][..size]).collect::<Vec<_>>().concat();
    let vectors = Array2::from_shape_vec((size, size).f(), vectors).ok()?;
    Some((order.iter().map(|&row| values[row]).collect(), vectors))
}

/// Leaves the eigenvectors in the rows of `matrix`.
struct Diagonalise<'a, 'b>(&'a mut Workspace<'b>);

impl WithSimd for Diagonalise<'_, '_> {
    type Output = Option<Vec<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let work = self.0;
        let (mut diagonal, mut beside) = work.tridiagonalise(simd);
        work.multiply_reflectors(simd);
        for (column, row) in work.matrix.chunks_exact_mut(work.stride).enumerate() {
            row.iter_mut()
                .zip(work.basis.chunks_exact(work.stride))
                .for_each(|(entry, basis_row)| *entry = basis_row[column]);
        }
        work.iterate(simd, &mut diagonal, &mut beside).then_some(diagonal)
    }
}

impl Workspace<'_> {
    /// Rotates until only the diagonal is left. Returns whether that happened.
    #[inline(always)]
    fn iterate<S: Simd>(&mut self, simd: S, diagonal: &mut [f64], beside: &mut [f64]) -> bool {
        let mut first = 0;
        let mut sweeps = 0;
        while first < self.size && sweeps < MOST_SWEEPS_EACH * self.size {
            let splits = |&at: &usize| {
                beside[at].abs()
                    <= 0.5 * f64::EPSILON * (diagonal[at].abs() + diagonal[at + 1].abs())
                        + NEGLIGIBLE
            };
            match (first..self.size - 1).find(splits).unwrap_or(self.size - 1) {
                last if last == first => first += 1,
                last => {
                    self.sweep(simd, &mut diagonal[..=last], &mut beside[..=last], first);
                    sweeps += 1;
                }
            }
        }
        first == self.size
    }

    /// Chases one bulge from the last row up to `first`, with Wilkinson's shift.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, diagonal: &mut [f64], beside: &mut [f64], first: usize) {
        let last = diagonal.len() - 1;
        let ratio = (diagonal[first + 1] - diagonal[first]) / (2.0 * beside[first]);
        let shift = diagonal[first]
            - beside[first] / (ratio + (ratio * ratio + 1.0).sqrt().copysign(ratio));
        let mut sine = 1.0;
        let mut cosine = 1.0;
        let mut moved = 0.0;
        let mut along = diagonal[last] - shift;
        for row in (first..last).rev() {
            let bulge = sine * beside[row];
            let kept = cosine * beside[row];
            let square = bulge * bulge + along * along;
            if square < NEGLIGIBLE * NEGLIGIBLE * 1e-80 {
                (diagonal[row + 1], beside[row + 1], beside[last]) =
                    (diagonal[row + 1] - moved, 0.0, 0.0);
                return;
            }
            // The root and the division overlap, where one would otherwise wait for the other.
            let length = square.sqrt();
            let inverse_square = square.recip();
            beside[row + 1] = length;
            (sine, cosine) = (bulge * inverse_square * length, along * inverse_square * length);
            let below = diagonal[row + 1] - moved;
            let turned = (diagonal[row] - below) * sine + 2.0 * kept * cosine;
            (moved, along) = (sine * turned, cosine * turned - kept);
            diagonal[row + 1] = below + moved;

            let (upper, lower) =
                self.matrix[row * self.stride..][..2 * self.stride].split_at_mut(self.stride);
            let s = simd.splat_f64s(sine);
            let minus_s = simd.splat_f64s(-sine);
            let c = simd.splat_f64s(cosine);
            for (x, y) in S::as_mut_simd_f64s(upper).0.iter_mut().zip(S::as_mut_simd_f64s(lower).0)
            {
                (*x, *y) = (
                    simd.mul_add_e_f64s(c, *x, simd.mul_f64s(minus_s, *y)),
                    simd.mul_add_e_f64s(s, *x, simd.mul_f64s(c, *y)),
                );
            }
        }
        (diagonal[first], beside[first], beside[last]) = (diagonal[first] - moved, along, 0.0);
    }
}
