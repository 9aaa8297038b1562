//! Passes over the lines of a matrix. They take several lines at once, which saves loads and
//! keeps more requests to memory in flight.

use std::array;
use std::ops::Range;

use linalg_core::vector::{add_scaled, dot};
use pulp::{Arch, Simd, WithSimd};

use crate::parts::in_parts;

const LINES: usize = 8;

/// An order in which each of the lines that are read together continues where the last in its place ended.
/// The processor fetches a few long runs ahead far better than many short ones.
pub(crate) fn in_runs(lines: Range<usize>) -> impl Iterator<Item = usize> + Clone {
    let length = lines.len() / LINES;
    let runs = (0..length * LINES).map(move |at| lines.start + at % LINES * length + at / LINES);
    runs.chain(lines.start + length * LINES..lines.end)
}

/// [`combine`] on all threads. `term` gives each of `count` scales and lines.
pub(crate) fn combine_many<'a>(
    out: &mut [f64],
    count: usize,
    term: impl Fn(usize) -> (f64, &'a [f64]) + Sync,
) {
    let length = out.len();
    let sum = |part: Range<usize>| {
        let mut sum = vec![0.0; length];
        combine(&mut sum, in_runs(part).map(&term).filter(|&(scale, _)| scale != 0.0));
        sum
    };
    in_parts(count, count * length, sum).iter().for_each(|sum| add_scaled(out, 1.0, sum));
}

/// The product of `vector` with each of `count` lines, on all threads.
pub(crate) fn correlate_many<'a>(
    vector: &[f64],
    count: usize,
    line: impl Fn(usize) -> &'a [f64] + Sync,
) -> Vec<f64> {
    let products = |part| {
        correlate::<false>(vector, part, &line).into_iter().map(|sums| sums.0).collect::<Vec<_>>()
    };
    in_parts(count, count * vector.len(), products).concat()
}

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

/// Each of these lines' product with `vector`, and its squared norm if `SQUARES`.
pub(crate) fn correlate<'a, const SQUARES: bool>(
    vector: &[f64],
    part: Range<usize>,
    line: impl Fn(usize) -> &'a [f64],
) -> Vec<(f64, f64)> {
    let mut found = vec![(0.0, 0.0); part.len()];
    let order: Vec<_> = in_runs(0..part.len()).collect();
    let line = |at: usize| &line(part.start + at)[..vector.len()];
    let (groups, rest) = order.as_chunks::<LINES>();
    for group in groups {
        let sums = Arch::new().dispatch(Correlate::<SQUARES> { vector, lines: group.map(line) });
        group.iter().zip(sums).for_each(|(&at, sums)| found[at] = sums);
    }
    for &at in rest {
        found[at] = (dot(line(at), vector), if SQUARES { dot(line(at), line(at)) } else { 0.0 });
    }
    found
}

/// Subtracts each line's product with `x` from its entry, and adds the line times that entry to `out`.
/// A group of lines is used twice while it is in the cache.
pub(crate) fn subtract_and_combine<'a>(
    x: &[f64],
    entries: &mut [f64],
    out: &mut [f64],
    line: impl Fn(usize) -> &'a [f64],
) {
    let order: Vec<_> = in_runs(0..entries.len()).collect();
    let (groups, rest) = order.as_chunks::<LINES>();
    for group in groups {
        let lines = group.map(&line);
        let sums = Arch::new().dispatch(Correlate::<false> { vector: x, lines });
        group.iter().zip(sums).for_each(|(&at, sums)| entries[at] -= sums.0);
        combine(out, group.iter().map(|&at| entries[at]).zip(lines));
    }
    for &at in rest {
        entries[at] -= dot(x, line(at));
        add_scaled(out, entries[at], line(at));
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
