//! Some rows of the columns, as integers.

use std::ops::Range;

use linalg_core::vector::{dot, vectorised};

use crate::matrix::Dense;

/// The norm of every column in a block. Every entry then fits in an i16, whose limit is 32,767. By
/// Cauchy-Schwarz, every partial sum of products is at most about 32,000² ≈ 1e9, which fits in an
/// i32.
const COLUMN_NORM: f64 = 32000.0;
/// Integers in a cache line.
pub(super) const LANES: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Line(pub [i16; LANES]);

pub(super) struct Block {
    rows: Range<usize>,
    /// Lines from one column to the next. An odd number keeps them from crowding one cache set.
    stride: usize,
    lines: Vec<Line>,
    /// What each column's 1 stands for.
    pub steps: Vec<f64>,
}

/// Doubles from 2⁵² to 2⁵³ lie 1 apart. So adding 1.5 · 2⁵² rounds to the nearest integer, and
/// leaves it in the lowest bits, in two's complement. Unlike `round` and a saturating cast, this
/// vectorises well.
#[inline(always)]
fn rounded(value: f64) -> i16 {
    (value + 6_755_399_441_055_744.0).to_bits() as i16
}

impl Block {
    pub fn new(rows: Range<usize>) -> Self {
        Self { stride: rows.len().div_ceil(LANES) | 1, rows, lines: Vec::new(), steps: Vec::new() }
    }

    #[inline(always)]
    pub fn column(&self, slot: usize) -> &[Line] {
        &self.lines[slot * self.stride..][..self.rows.len().div_ceil(LANES)]
    }

    /// Adds a column of zeros with room for this squared norm, and returns the factor for its entries.
    fn push_zeros(&mut self, squared_norm: f64) -> f64 {
        self.lines.resize(self.lines.len() + self.stride, Line([0; LANES]));
        let norm = squared_norm.sqrt();
        self.steps.push(norm / COLUMN_NORM);
        if squared_norm.is_normal() { COLUMN_NORM / norm } else { 0.0 }
    }

    pub fn append_columns<'a>(&mut self, columns: impl ExactSizeIterator<Item = &'a [f64]>) {
        self.lines.reserve(columns.len() * self.stride);
        for column in columns {
            let values = &column[self.rows.clone()];
            let first = self.lines.len();
            let factor = self.push_zeros(dot(values, values));
            vectorised(
                #[inline(always)]
                || {
                    let (whole, rest) = values.as_chunks::<LANES>();
                    let lines = &mut self.lines[first..];
                    for (line, values) in lines.iter_mut().zip(whole) {
                        line.0
                            .iter_mut()
                            .zip(values)
                            .for_each(|(entry, value)| *entry = rounded(factor * value));
                    }
                    for (lane, value) in rest.iter().enumerate() {
                        lines[whole.len()].0[lane] = rounded(factor * value);
                    }
                },
            );
        }
    }

    /// From a row-major matrix.
    pub fn append_from_rows(&mut self, matrix: &Dense, columns: &[usize]) {
        /// Rows that are read side by side.
        const ROWS: usize = 8;
        let [_, squared_norms] = matrix.sums_over_rows(self.rows.clone(), |_| 0.0);
        let first = self.lines.len();
        self.lines.reserve(columns.len() * self.stride);
        let factors: Vec<_> =
            columns.iter().map(|&column| self.push_zeros(squared_norms[column])).collect();
        let zeros = vec![0.0; squared_norms.len()];
        vectorised(
            #[inline(always)]
            || {
                for depth in (0..self.rows.len()).step_by(ROWS) {
                    let rows: [&[f64]; ROWS] = std::array::from_fn(|at| {
                        let row = self.rows.start + depth + at;
                        &(if row < self.rows.end { matrix.line(row) } else { &zeros })
                            [..zeros.len()]
                    });
                    let lines = self.lines[first + depth / LANES..].iter_mut().step_by(self.stride);
                    for ((line, &column), factor) in lines.zip(columns).zip(&factors) {
                        // `depth` is a multiple of ROWS already. Rounding it again lets the
                        // compiler see that the slice lies within the line.
                        let entries = &mut line.0[depth % LANES / ROWS * ROWS..][..ROWS];
                        entries
                            .iter_mut()
                            .zip(rows)
                            .for_each(|(entry, row)| *entry = rounded(factor * row[column]));
                    }
                }
            },
        );
    }
}
