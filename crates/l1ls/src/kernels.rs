//! Passes over the lines of a matrix. They take several lines at once, which saves loads and
//! keeps more requests to memory in flight.

use std::array;

use linalg_core::vector::{add_scaled, dot};
use pulp::{Arch, Simd, WithSimd};

const LINES: usize = 8;

/// Adds `scale · line` to `out` for every term.
pub(crate) fn combine<'a>(out: &mut [f64], terms: impl Iterator<Item = (f64, &'a [f64])>) {
    combine_in_groups::<false>(out, &mut [], terms);
}

/// As [`combine`], and adds the square of every entry to `squares`.
pub(crate) fn combine_with_squares<'a>(
    out: &mut [f64],
    squares: &mut [f64],
    terms: impl Iterator<Item = (f64, &'a [f64])>,
) {
    combine_in_groups::<true>(out, squares, terms);
}

/// Calls `found(index, line · vector, squared norm)` for every line; the norm only if `SQUARES`.
pub(crate) fn correlate<'a, const SQUARES: bool>(
    vector: &[f64],
    lines: impl Iterator<Item = (usize, &'a [f64])>,
    mut found: impl FnMut(usize, f64, f64),
) {
    let mut group = [(0, &[][..]); LINES];
    let mut filled = 0;
    for line in lines {
        group[filled] = line;
        filled += 1;
        if filled == LINES {
            let lines = group.map(|(_, line)| &line[..vector.len()]);
            let sums = Arch::new().dispatch(Correlate::<SQUARES> { vector, lines });
            for ((index, _), (product, square)) in group.into_iter().zip(sums) {
                found(index, product, square);
            }
            filled = 0;
        }
    }
    for &(index, line) in &group[..filled] {
        found(index, dot(line, vector), if SQUARES { dot(line, line) } else { 0.0 });
    }
}

fn combine_in_groups<'a, const SQUARES: bool>(
    out: &mut [f64],
    squares: &mut [f64],
    terms: impl Iterator<Item = (f64, &'a [f64])>,
) {
    let mut group = [(0.0, &[][..]); LINES];
    let mut filled = 0;
    for (scale, line) in terms {
        group[filled] = (scale, &line[..out.len()]);
        filled += 1;
        if filled == LINES {
            Arch::new().dispatch(Combine::<LINES, SQUARES> { out, squares, terms: group });
            filled = 0;
        }
    }
    let (fours, singles) = group[..filled].as_chunks::<4>();
    for &terms in fours {
        Arch::new().dispatch(Combine::<4, SQUARES> { out, squares, terms });
    }
    for &(scale, line) in singles {
        add_scaled(out, scale, line);
        for (square, value) in squares.iter_mut().zip(line) {
            *square += value * value;
        }
    }
}

struct Combine<'a, const N: usize, const SQUARES: bool> {
    out: &'a mut [f64],
    squares: &'a mut [f64],
    terms: [(f64, &'a [f64]); N],
}

impl<const N: usize, const SQUARES: bool> WithSimd for Combine<'_, N, SQUARES> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (out, out_tail) = S::as_mut_simd_f64s(self.out);
        let (squares, squares_tail) = S::as_mut_simd_f64s(self.squares);
        let length = out.len();
        let lines: [_; N] = array::from_fn(|k| &S::as_simd_f64s(self.terms[k].1).0[..length]);
        let mut scales = [simd.splat_f64s(0.0); N];
        for (scale, term) in scales.iter_mut().zip(self.terms) {
            *scale = simd.splat_f64s(term.0);
        }
        for index in 0..length {
            let mut sum = out[index];
            let mut square = if SQUARES { squares[index] } else { sum };
            for k in 0..N {
                let value = lines[k][index];
                sum = simd.mul_add_e_f64s(scales[k], value, sum);
                square = simd.mul_add_e_f64s(value, value, square);
            }
            out[index] = sum;
            if SQUARES {
                squares[index] = square;
            }
        }
        for (scale, line) in self.terms {
            let tail = S::as_simd_f64s(line).1;
            for (out, value) in out_tail.iter_mut().zip(tail) {
                *out += scale * value;
            }
            for (square, value) in squares_tail.iter_mut().zip(tail) {
                *square += value * value;
            }
        }
    }
}

struct Correlate<'a, const SQUARES: bool> {
    vector: &'a [f64],
    lines: [&'a [f64]; LINES],
}

impl<const SQUARES: bool> WithSimd for Correlate<'_, SQUARES> {
    type Output = [(f64, f64); LINES];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (vector, vector_tail) = S::as_simd_f64s(self.vector);
        let lines: [_; LINES] =
            array::from_fn(|k| &S::as_simd_f64s(self.lines[k]).0[..vector.len()]);
        let mut products = [simd.splat_f64s(0.0); LINES];
        let mut squares = products;
        for (index, &entry) in vector.iter().enumerate() {
            for k in 0..LINES {
                let value = lines[k][index];
                products[k] = simd.mul_add_e_f64s(value, entry, products[k]);
                if SQUARES {
                    squares[k] = simd.mul_add_e_f64s(value, value, squares[k]);
                }
            }
        }
        let entry = simd.partial_load_f64s(vector_tail);
        let mut sums = [(0.0, 0.0); LINES];
        for k in 0..LINES {
            let value = simd.partial_load_f64s(S::as_simd_f64s(self.lines[k]).1);
            sums[k].0 = simd.reduce_sum_f64s(simd.mul_add_e_f64s(value, entry, products[k]));
            if SQUARES {
                sums[k].1 = simd.reduce_sum_f64s(simd.mul_add_e_f64s(value, value, squares[k]));
            }
        }
        sums
    }
}
