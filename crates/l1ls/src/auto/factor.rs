//! A Cholesky factor of the Gram matrix of a changing list of columns.

use linalg_core::Cholesky;
use linalg_core::vector::{add_scaled, dot};
use ndarray::Array2;

use super::Square;

/// The share added to the diagonal. With it a dependent column needs no special case: the Newton
/// step becomes very long along the dependency and stops where a coefficient reaches zero.
pub(super) const DAMPING: f64 = 1e-12;
/// From this size a fresh blocked factorisation beats appending row by row.
const BLOCKED: usize = 48;
/// Shorter loops do not repay the call of a SIMD kernel.
const SHORT: usize = 12;

#[derive(Default)]
pub(super) struct Factor {
    /// The indices into the Gram matrix, in the factor's order.
    pub indices: Vec<usize>,
    /// The rows of the lower triangle, packed. The diagonal holds reciprocals.
    packed: Vec<f64>,
}

fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Factor {
    pub fn rebuild(&mut self, gram: Square, indices: &[usize]) {
        self.indices.clear();
        self.packed.clear();
        let size = indices.len();
        let blocked = (size >= BLOCKED).then(|| {
            let mut damped = Array2::zeros((size, size));
            for (position, mut row) in damped.rows_mut().into_iter().enumerate() {
                let source = gram.row(indices[position]);
                for (entry, &index) in row.iter_mut().zip(indices).skip(position) {
                    *entry = source[index];
                }
                row[position] *= 1.0 + DAMPING;
            }
            Cholesky::new(&damped.t())
        });
        let Some(Ok(factor)) = blocked else {
            return indices.iter().for_each(|&index| self.push(gram, index));
        };
        self.indices.extend_from_slice(indices);
        for (position, row) in factor.lower().rows().into_iter().enumerate() {
            self.packed.extend(row.iter().take(position));
            self.packed.push(row[position].recip());
        }
    }

    pub fn push(&mut self, gram: Square, index: usize) {
        let source = gram.row(index);
        let start = self.packed.len();
        self.packed.extend(self.indices.iter().map(|&other| source[other]));
        let (above, row) = self.packed.split_at_mut(start);
        forward(above, row);
        let pivot = (source[index] - dot(row, row)).max(0.0) + DAMPING * source[index];
        self.packed.push(pivot.sqrt().recip());
        self.indices.push(index);
    }

    /// Removes one row and column, restoring the triangle by Givens rotations.
    pub fn remove(&mut self, position: usize) {
        self.indices.remove(position);
        let size = self.indices.len();
        let mut rotations: Vec<(f64, f64)> = Vec::with_capacity(size - position);
        for row in position..size {
            let to = row_start(row);
            let from = row_start(row + 1);
            self.packed.copy_within(from..from + position, to);
            let mut carried = self.packed[from + position];
            for (column, &(cos, sin)) in (position..).zip(&rotations) {
                let next = self.packed[from + column + 1];
                self.packed[to + column] = cos * carried + sin * next;
                carried = cos * next - sin * carried;
            }
            let diagonal = self.packed[from + row + 1].recip();
            let inverse = (carried * carried + diagonal * diagonal).sqrt().recip();
            rotations.push((carried * inverse, diagonal * inverse));
            self.packed[to + row] = inverse;
        }
        self.packed.truncate(row_start(size));
    }

    /// Replaces `b` by the solution of `L Lᵀ x = b`.
    pub fn solve(&self, b: &mut [f64]) {
        forward(&self.packed, b);
        for position in (0..b.len()).rev() {
            let row = &self.packed[row_start(position)..][..=position];
            let (rest, value) = b.split_at_mut(position);
            value[0] *= row[position];
            if position < SHORT {
                rest.iter_mut().zip(row).for_each(|(rest, entry)| *rest -= value[0] * entry);
            } else {
                add_scaled(rest, -value[0], row);
            }
        }
    }
}

fn forward(packed: &[f64], b: &mut [f64]) {
    for position in 0..b.len() {
        let row = &packed[row_start(position)..][..=position];
        let known = &b[..position];
        let sum = if position < SHORT {
            known.iter().zip(row).map(|(known, entry)| known * entry).sum()
        } else {
            dot(known, row)
        };
        b[position] = (b[position] - sum) * row[position];
    }
}
