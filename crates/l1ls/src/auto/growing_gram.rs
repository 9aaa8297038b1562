use ndarray::{ArrayViewMut2, s};

use super::square::Square;

/// A symmetric matrix with room to grow.
#[derive(Default)]
pub(super) struct GrowingGram {
    entries: Vec<f64>,
    stride: usize,
    pub size: usize,
}

impl GrowingGram {
    pub fn square(&self) -> Square<'_> {
        Square { entries: &self.entries, stride: self.stride, size: self.size }
    }

    /// Grows to the length of `diagonal`; `fill` writes the new rows.
    pub fn grow(&mut self, diagonal: &[f64], fill: impl FnOnce(ArrayViewMut2<f64>)) {
        let old = self.size;
        let size = diagonal.len();
        if size > self.stride {
            // An odd number of cache lines a row keeps a column from crowding one cache set.
            let stride = 8 * ((size + size / 3).div_ceil(8) | 1);
            let mut entries = vec![0.0; stride * stride];
            for (row, copy) in entries.chunks_mut(stride).take(old).enumerate() {
                copy[..old].copy_from_slice(self.square().row(row));
            }
            (self.entries, self.stride) = (entries, stride);
        }
        let stride = self.stride;
        let all = ArrayViewMut2::from_shape((stride, stride), &mut self.entries);
        if let Some(all) = all.ok().filter(|_| size > old) {
            fill(all.slice_move(s![old..size, ..size]));
        }
        // A strip of new rows fills a whole cache line of each row above.
        for first in (old..size).step_by(8) {
            let end = (first + 8).min(size);
            for row in 0..end {
                for column in first.max(row + 1)..end {
                    self.entries[row * stride + column] = self.entries[column * stride + row];
                }
            }
        }
        for (index, &value) in (old..).zip(&diagonal[old..size]) {
            self.entries[index * stride + index] = value;
        }
        self.size = size;
    }

    pub fn swap_remove(&mut self, index: usize) {
        let (Some(last), stride) = (self.size.checked_sub(1), self.stride) else { return };
        self.entries.copy_within(last * stride..last * stride + self.size, index * stride);
        for row in self.entries.chunks_mut(stride).take(last) {
            row[index] = row[last];
        }
        self.size = last;
    }
}
