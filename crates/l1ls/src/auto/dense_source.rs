use linalg_core::matmul_into;
use linalg_core::vector::{add_scaled, dot};
use ndarray::{Array2, ArrayViewMut2, aview1, s};

use super::columns::Columns;
use super::coordinate::{Coordinates, Effort, descend};
use super::quantised::Quantised;
use super::screening::Screen;
use super::working_set::{Restricted, Source};
use crate::matrix::Dense;
use crate::objective::{Penalty, Point};

/// The Gram matrix of this many members takes 500 MB with its room to grow.
const LARGEST_GRAM: usize = 6000;

/// If nearly all of so few columns exceed their thresholds, most will be needed: they are admitted at once.
const FEW_COLUMNS: usize = 640;

/// So few rows of an exact Gram matrix do not repay a copy of the members.
const FEW_ROWS: usize = 6;

pub(crate) struct DenseSource<'a> {
    columns: Columns<'a>,
    y: &'a [f64],
    ridge: f64,
    residual: Vec<f64>,
    screen: Screen,
    /// `None` once it has proved too coarse.
    quantised: Option<Quantised>,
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
        let quantised = Some(Quantised::new(matrix.view().dim()));
        Self { columns: Columns::new(matrix), y, ridge, residual: y.to_vec(), screen, quantised }
    }
}

impl Source for DenseSource<'_> {
    fn evaluate(&mut self, members: &[usize], penalty: &Penalty, point: &mut Point) -> f64 {
        let Self { columns, residual, screen, .. } = self;
        residual.copy_from_slice(self.y);
        if columns.fetch(members) {
            columns.subtract(&point.nonzeros().collect::<Vec<_>>(), residual);
            screen.correlate(columns, residual, members, penalty, &mut point.correlations);
        } else {
            columns.matrix.subtract_and_correlate(&point.x, residual, &mut point.correlations);
        }
        point.energy = dot(&self.residual, &self.residual);
        point.add_ridge(self.ridge);
        0.0
    }

    fn batch_size(&self, size: usize, violating_share: f64) -> usize {
        let (rows, columns) = self.columns.matrix.view().dim();
        if columns <= FEW_COLUMNS.min(rows) && violating_share > 0.98 {
            return columns;
        }
        // A product runs about 16 multiply-adds in the time that a pass reads one entry.
        (((size * size + 16 * columns) as f64).sqrt() as usize - size).min(rows / 2).max(16)
    }

    fn gram_rows(&mut self, members: &[usize], mut out: ArrayViewMut2<f64>) {
        if let Some(quantised) = &mut self.quantised {
            return quantised.gram_rows(&mut self.columns, members, out);
        } else if out.nrows() <= FEW_ROWS && self.columns.fetch(members) {
            for (&column, mut row) in
                members[members.len() - out.nrows()..].iter().zip(out.rows_mut())
            {
                row.assign(&aview1(&self.columns.correlate(members, self.columns.get(column))));
            }
            return;
        }
        let all = self.columns.matrix.columns(members);
        let new = all.slice(s![members.len() - out.nrows().., ..]);
        // The shapes fit by construction.
        let _ = matmul_into(1.0, &all, &new.t(), 0.0, &mut out.view_mut().reversed_axes());
    }

    fn sharpen(&mut self) -> bool {
        self.quantised.take().is_some()
    }

    fn descend(&mut self, members: &[usize], problem: Restricted) -> bool {
        // Far more members than rows: an elastic net, or a dense warm start.
        let too_many = members.len() > (3 * self.y.len()).clamp(1000, LARGEST_GRAM);
        if too_many {
            let Restricted { curvatures, penalty, point, goal } = problem;
            let form = Members { columns: self.columns.matrix.columns(members), ridge: self.ridge };
            descend(
                &form,
                curvatures,
                penalty,
                point,
                &mut self.residual,
                goal,
                Effort::Epochs(200),
            );
        }
        too_many
    }
}

/// Coordinate descent that tracks the residual.
struct Members {
    /// One a row.
    columns: Array2<f64>,
    ridge: f64,
}

impl Members {
    fn column(&self, index: usize) -> &[f64] {
        self.columns.row(index).to_slice().unwrap_or_default()
    }
}

impl Coordinates for Members {
    fn correlation(&self, index: usize, value: f64, state: &[f64]) -> f64 {
        dot(self.column(index), state) - self.ridge * value
    }

    fn shift(&self, index: usize, change: f64, state: &mut [f64]) {
        add_scaled(state, -change, self.column(index));
    }

    fn energy(&self, x: &[f64], state: &[f64]) -> f64 {
        dot(state, state) + self.ridge * dot(x, x)
    }
}
