use crate::matrix::Matrix;
use crate::objective::Point;

/// The data term.
pub(super) struct Data<'a> {
    pub matrix: &'a dyn Matrix,
    pub y: &'a [f64],
    pub ridge: f64,
    pub norms: Vec<f64>,
}

impl Data<'_> {
    pub fn evaluate(&self, point: &mut Point) {
        point.evaluate(self.matrix, self.y, self.ridge, &mut vec![0.0; self.y.len()]);
    }
}
