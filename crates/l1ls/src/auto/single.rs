//! A working set's Gram matrix in single precision.
//!
//! That matrix only steers: every round starts from correlations computed in double precision, so its
//! error shrinks with the step, as in iterative refinement. It costs half the time.

use std::ops::Range;

use ndarray::ArrayViewMut2;
use pulp::{Arch, Simd, WithSimd};

use crate::matrix::Dense;

/// Columns in a panel: a cache line of each row.
const WIDTH: usize = 16;
/// Vectors of columns in a tile.
const VECTORS: usize = 3;
/// So many rows of a tile's vectors stay in the first-level cache.
const DEPTH: usize = 128;

/// One row of a panel.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Line([f32; WIDTH]);

/// Fills `out` with the last rows of the members' Gram matrix, as far as the diagonal.
pub(super) fn gram_rows(matrix: &Dense, members: &[usize], norms: &[f64], out: ArrayViewMut2<f64>) {
    let lengths: Vec<f64> = members.iter().map(|&column| norms[column].sqrt()).collect();
    let scales = lengths.iter().map(|length| length.recip()).collect();
    Arch::new().dispatch(GramRows { matrix, members, lengths, scales, out });
}

/// Adding and removing one turns the far tails of a smooth column into zeros. Their products
/// would be subnormal, which processors handle a hundred times more slowly.
#[inline(always)]
fn narrow(value: f64) -> f32 {
    (value + 1.0 - 1.0) as f32
}

/// Columns are scaled to unit norm, so that any unit fits single precision.
struct GramRows<'a, 'b> {
    matrix: &'a Dense<'a>,
    members: &'a [usize],
    lengths: Vec<f64>,
    scales: Vec<f64>,
    out: ArrayViewMut2<'b, f64>,
}

impl WithSimd for GramRows<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // A tile's sums, and a few more, must fit the registers.
        if S::REGISTER_COUNT >= 32 {
            self.in_tiles::<S, 8>(simd)
        } else {
            self.in_tiles::<S, 4>(simd)
        }
    }
}

impl GramRows<'_, '_> {
    /// Interleaves some rows of the members as the tiles read them.
    #[inline(always)]
    fn pack(&self, rows: Range<usize>, panels: &mut [[Line; DEPTH]]) {
        let groups = || self.members.chunks(WIDTH).zip(self.scales.chunks(WIDTH));
        if self.matrix.lines_are_columns() {
            for (panel, (columns, scales)) in panels.iter_mut().zip(groups()) {
                for ((lane, &column), scale) in (0..WIDTH).zip(columns).zip(scales) {
                    let values = &self.matrix.line(column)[rows.clone()];
                    panel
                        .iter_mut()
                        .zip(values)
                        .for_each(|(line, value)| line.0[lane] = narrow(value * scale));
                }
            }
            return;
        }
        let in_order =
            self.members.iter().enumerate().all(|(position, &column)| position == column);
        for (depth, row) in rows.enumerate() {
            let source = self.matrix.line(row);
            for (panel, (columns, scales)) in panels.iter_mut().zip(groups()) {
                let entries = panel[depth].0.iter_mut().zip(scales);
                if in_order {
                    entries
                        .zip(&source[columns[0]..])
                        .for_each(|((entry, scale), value)| *entry = narrow(value * scale));
                } else {
                    entries.zip(columns).for_each(|((entry, scale), &column)| {
                        *entry = narrow(source[column] * scale)
                    });
                }
            }
        }
    }

    /// A tile is `ROWS` rows of the Gram matrix by `VECTORS` vectors of its columns.
    #[inline(always)]
    fn in_tiles<S: Simd, const ROWS: usize>(mut self, simd: S) {
        let size = self.members.len();
        let span = VECTORS * S::F32_LANES;
        let rows = self.matrix.view().nrows();
        let first_new = size - self.out.nrows();
        let tops = |side: usize| (first_new.max(side) / ROWS * ROWS..size).step_by(ROWS);
        let tiles: Vec<_> = (0..size)
            .step_by(span)
            .flat_map(|side| tops(side).map(move |top| (side, top)))
            .collect();
        let mut sums = vec![[[simd.splat_f32s(0.0); VECTORS]; ROWS]; tiles.len()];
        // The spare panels are for tiles that overhang the end.
        let mut panels = vec![[Line::default(); DEPTH]; size.div_ceil(WIDTH) + VECTORS];
        for first in (0..rows).step_by(DEPTH) {
            let depth = DEPTH.min(rows - first);
            self.pack(first..first + depth, &mut panels);
            let at = |column: usize| (&panels[column / WIDTH][..depth], column % WIDTH);
            for (&(side, top), sums) in tiles.iter().zip(&mut sums) {
                add_tile(
                    simd,
                    at(top),
                    std::array::from_fn(|vector| at(side + vector * S::F32_LANES)),
                    sums,
                );
            }
        }
        for (&(side, top), sums) in tiles.iter().zip(&sums) {
            for (row, vectors) in (top..size).zip(sums).filter(|(row, _)| *row >= first_new) {
                let mut target = self.out.row_mut(row - first_new);
                let entries = target.as_slice_mut().unwrap_or_default()[side..]
                    .iter_mut()
                    .zip(&self.lengths[side..]);
                for ((entry, length), &sum) in
                    entries.zip(pulp::bytemuck::cast_slice::<_, f32>(vectors))
                {
                    *entry = f64::from(sum) * length * self.lengths[row];
                }
            }
        }
    }
}

/// Each operand is a stretch of a panel and the first lane to use.
#[inline(always)]
fn add_tile<S: Simd, const ROWS: usize>(
    simd: S,
    (left, left_lane): (&[Line], usize),
    right: [(&[Line], usize); VECTORS],
    totals: &mut [[S::f32s; VECTORS]; ROWS],
) {
    // The remainders change nothing, but they let the compiler drop its bounds checks.
    let left_lane = left_lane % WIDTH / ROWS * ROWS;
    let [a, b, c] = right.map(|(_, lane)| lane % WIDTH / S::F32_LANES);
    let mut sums = [[simd.splat_f32s(0.0); VECTORS]; ROWS];
    for (((left, first), second), third) in
        left.iter().zip(right[0].0).zip(right[1].0).zip(right[2].0)
    {
        let vectors = [
            S::as_simd_f32s(&first.0).0[a],
            S::as_simd_f32s(&second.0).0[b],
            S::as_simd_f32s(&third.0).0[c],
        ];
        for (row, sums) in sums.iter_mut().enumerate() {
            let factor = simd.splat_f32s(left.0[left_lane + row]);
            for (sum, vector) in sums.iter_mut().zip(vectors) {
                *sum = simd.mul_add_e_f32s(factor, vector, *sum);
            }
        }
    }
    for (total, sum) in totals.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *total = simd.add_f32s(*total, *sum);
    }
}
