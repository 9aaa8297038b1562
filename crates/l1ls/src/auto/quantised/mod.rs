//! A working set's Gram matrix from columns that are rounded to 16-bit integers.
//!
//! That matrix only steers: every round starts from correlations computed in double precision, so its
//! error shrinks with the step, as in iterative refinement. An entry is off by about 1e-5 of the two
//! columns' lengths, and costs a quarter of the time.
//!
//! In each block of rows, a column x becomes q = round(L x / ‖x‖), with L = 32,000 and the step
//! s = ‖x‖ / L. Then xᵀx′ ≈ s s′ qᵀq′. Each rounding has the variance 1/12, so the product's error has a
//! deviation near √(2/12) / L = 1.3e-5 of ‖x‖ ‖x′‖.

mod block;
mod products;
mod tile;
#[cfg(target_arch = "x86_64")]
mod x86;

use block::Block;
use ndarray::{ArrayViewMut2, Axis};

use super::columns::Columns;
use crate::parts::each;

/// Rows that share a scale.
const BLOCK_ROWS: usize = 1024;
/// So many columns of a block stay in the first-level cache while the others pass by.
const GROUP: usize = 12;
const NO_SLOT: usize = usize::MAX;

pub(super) struct Quantised {
    blocks: Vec<Block>,
    /// Each column's place in the blocks.
    slots: Vec<usize>,
    filled: usize,
}

impl Quantised {
    pub fn new((rows, columns): (usize, usize)) -> Self {
        let blocks = (0..rows)
            .step_by(BLOCK_ROWS)
            .map(|first| Block::new(first..rows.min(first + BLOCK_ROWS)));
        Self { blocks: blocks.collect(), slots: vec![NO_SLOT; columns], filled: 0 }
    }

    /// Fills `out` with the last rows of the members' Gram matrix, as far as the diagonal.
    pub fn gram_rows(
        &mut self,
        columns: &mut Columns,
        members: &[usize],
        mut out: ArrayViewMut2<f64>,
    ) {
        let rows = columns.matrix.view().nrows();
        let fresh: Vec<_> =
            members.iter().copied().filter(|&column| self.slots[column] == NO_SLOT).collect();
        let is_fetched = columns.fetch(members);
        let append = |block: &mut Block| {
            if is_fetched {
                block.append_columns(fresh.iter().map(|&column| columns.get(column)))
            } else {
                block.append_from_rows(columns.matrix, &fresh)
            }
        };
        if !fresh.is_empty() {
            each(self.blocks.iter_mut().collect(), rows * fresh.len(), append);
        }
        for column in fresh {
            self.slots[column] = self.filled;
            self.filled += 1;
        }

        let slots: Vec<_> = members.iter().map(|&column| self.slots[column]).collect();
        let first_new = members.len() - out.nrows();
        // An entry that is read once takes as long as about 16 multiply-adds.
        let entries = out.len() * rows / 16;
        // Each group of rows is one job, and sums its blocks in order, so threads change no result.
        let fill = |(first, mut group): (usize, ArrayViewMut2<f64>)| {
            let end = first + group.nrows();
            let mut sums = vec![0.0; end * group.nrows()];
            for block in &self.blocks {
                products::add(block, &slots[first..end], &slots[..end], &mut sums);
            }
            for (mut row, sums) in group.outer_iter_mut().zip(sums.chunks(end)) {
                row.iter_mut().zip(sums).for_each(|(entry, sum)| *entry = *sum);
            }
        };
        let groups = (first_new..).step_by(GROUP).zip(out.axis_chunks_iter_mut(Axis(0), GROUP));
        each(groups.collect(), entries, fill);
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, ShapeBuilder, s};

    use super::*;
    use crate::matrix::Dense;

    #[test]
    fn it_is_near_the_exact_matrix_in_either_layout_and_any_unit() {
        for (rows, count, column_major) in
            [(2100, 31, true), (2100, 31, false), (37, 90, false), (1, 5, true)]
        {
            let entry = |(row, column): (usize, usize)| match column {
                // The largest integers there can be.
                3 | 4 => f64::from(row == 0),
                _ => {
                    ((row * count + column + 1).pow(2) as f64).sin()
                        * 10f64.powi(column as i32 % 7 * 10 - 30)
                }
            };
            let a = Array2::from_shape_fn((rows, count).set_f(column_major), entry);
            let exact = a.t().dot(&a);
            let dense = Dense::prepare(a.view(), false).unwrap().0;
            let mut columns = Columns::new(&dense);
            let mut quantised = Quantised::new(a.dim());
            let members: Vec<_> = (0..count).collect();
            let mut gram = Array2::zeros((count, count));
            quantised.gram_rows(&mut columns, &members[..4], gram.slice_mut(s![..4, ..4]));
            quantised.gram_rows(&mut columns, &members, gram.slice_mut(s![4.., ..]));
            for ((row, column), value) in gram.indexed_iter().filter(|(at, _)| at.1 <= at.0) {
                let lengths = (exact[[row, row]] * exact[[column, column]]).sqrt();
                assert!(
                    (value - exact[[row, column]]).abs() <= 1e-4 * lengths,
                    "{rows} {row} {column}"
                );
            }
        }
    }
}
