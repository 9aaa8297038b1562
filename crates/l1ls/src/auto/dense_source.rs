use linalg_core::vector::{add_scaled, dot};
use linalg_core::{gram, matmul_into};
use ndarray::{ArrayView2, ArrayViewMut2, Axis};

use super::coordinate::{Coordinates, Effort, descend};
use super::screening::Screen;
use super::working_set::{Restricted, Source};
use crate::kernels::{combine, correlate};
use crate::matrix::Dense;
use crate::objective::{Penalty, Point};

/// The Gram matrix of this many members takes 500 MB with its room to grow.
const LARGEST_GRAM: usize = 6000;

/// A dense matrix, with a contiguous copy of the working set's columns.
pub(crate) struct DenseSource<'a> {
    matrix: &'a Dense<'a>,
    y: &'a [f64],
    ridge: f64,
    copies: Vec<f64>,
    residual: Vec<f64>,
    screen: Screen,
}

impl<'a> DenseSource<'a> {
    pub fn new(
        matrix: &'a Dense<'a>,
        y: &'a [f64],
        products: Vec<f64>,
        norms: &[f64],
        ridge: f64,
    ) -> Self {
        let screen = Screen::new(y, products, norms);
        Self { matrix, y, ridge, copies: Vec::new(), residual: y.to_vec(), screen }
    }

    fn copy(&self, position: usize) -> &[f64] {
        &self.copies[position * self.y.len()..][..self.y.len()]
    }
}

impl Source for DenseSource<'_> {
    fn evaluate(&mut self, members: &[usize], penalty: &Penalty, point: &mut Point) -> f64 {
        let copies = || members.iter().copied().zip(self.copies.chunks(self.y.len()));
        let terms = copies().map(|(column, copy)| (-point.x[column], copy));
        self.residual.copy_from_slice(self.y);
        combine(&mut self.residual, terms.filter(|&(scale, _)| scale != 0.0));
        if !self.screen.correlate(self.matrix, &self.residual, members, penalty, &mut point.pull) {
            correlate::<false>(&self.residual, copies(), |column, sum, _| point.pull[column] = sum);
        }
        point.energy = dot(&self.residual, &self.residual);
        point.add_ridge(self.ridge);
        0.0
    }

    fn appetite(&self, size: usize) -> usize {
        // A product runs about 16 multiply-adds in the time that a pass reads one entry.
        let (rows, columns) = self.matrix.view().dim();
        (((size * size + 16 * columns) as f64).sqrt() as usize - size).min(rows).max(16)
    }

    fn gram_rows(&self, members: &[usize], out: ArrayViewMut2<f64>) {
        let Ok(copies) = ArrayView2::from_shape((members.len(), self.y.len()), &self.copies) else {
            return;
        };
        let first = members.len() - out.nrows();
        let (old, new) = copies.split_at(Axis(0), first);
        let (cross, mut corner) = out.split_at(Axis(1), first);
        // The shapes fit by construction.
        let _ = matmul_into(1.0, &old, &new.t(), 0.0, &mut cross.reversed_axes());
        corner.assign(&gram(&new.t()));
    }

    fn descend(&mut self, members: &[usize], problem: Restricted) -> bool {
        // Far more members than rows: an elastic net, or a dense warm start.
        let too_many = members.len() > (3 * self.y.len()).clamp(1000, LARGEST_GRAM);
        if too_many {
            let Restricted { curvatures, penalty, point, goal } = problem;
            let mut state = self.residual.clone();
            descend(self, curvatures, penalty, point, &mut state, goal, Effort::Epochs(200));
        }
        too_many
    }

    fn admit(&mut self, columns: &[usize]) {
        self.matrix.append_columns(columns, &mut self.copies);
    }

    fn dismiss(&mut self, position: usize) {
        let last = self.copies.len() - self.y.len();
        self.copies.copy_within(last.., position * self.y.len());
        self.copies.truncate(last);
    }
}

/// Coordinate descent that tracks the residual.
impl Coordinates for DenseSource<'_> {
    fn pull(&self, index: usize, value: f64, state: &[f64]) -> f64 {
        dot(self.copy(index), state) - self.ridge * value
    }

    fn shift(&self, index: usize, change: f64, state: &mut [f64]) {
        add_scaled(state, -change, self.copy(index));
    }

    fn energy(&self, x: &[f64], state: &[f64]) -> f64 {
        dot(state, state) + self.ridge * dot(x, x)
    }
}
