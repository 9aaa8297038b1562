//! A Gram matrix, as the small solvers read it.

/// A symmetric matrix with the ridge term on its diagonal, stored by padded rows.
#[derive(Clone, Copy)]
pub(crate) struct Square<'a> {
    pub entries: &'a [f64],
    pub stride: usize,
    pub size: usize,
}

impl<'a> Square<'a> {
    #[inline]
    pub fn row(&self, index: usize) -> &'a [f64] {
        &self.entries[index * self.stride..][..self.size]
    }
}
