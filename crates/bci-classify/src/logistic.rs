use linalg_core::{ConjugateGradient, LinearOperator, Report, Status, matmul};
use ndarray::{Array2, ArrayRef2, ArrayView2, Axis, concatenate, s};

use crate::LinearClassifier;
use crate::error::{Error, require, require_data};
use crate::labels::class_sizes;

const MAX_ITERATIONS: usize = 100;
/// The gradient's norm, relative to its first, at which to stop.
const TOLERANCE: f64 = 1e-8;

/// Logistic regression with an l2 penalty, as in scikit-learn: one weight vector for two classes,
/// and the multinomial model for more. Features are used at the scale given.
///
/// | option | default |
/// |---|---|
/// | [`penalty`](Self::penalty), scikit-learn's `1 / C` | 1 |
#[derive(Debug, Clone)]
pub struct LogisticRegression {
    penalty: f64,
}

impl Default for LogisticRegression {
    fn default() -> Self {
        Self { penalty: 1.0 }
    }
}

impl LogisticRegression {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the weight of `½‖w‖²` against the summed loss.
    pub fn penalty(mut self, penalty: f64) -> Self {
        self.penalty = penalty;
        self
    }

    /// Fits to `(trial, feature)` rows by Newton's method. The certificate is the gradient's
    /// norm relative to its first.
    ///
    /// # Errors
    /// If a value is not finite, the labels are not one a trial, a class is missing, or the penalty is not positive.
    pub fn fit(
        &self,
        features: &ArrayRef2<f64>,
        labels: &[usize],
    ) -> Result<(LinearClassifier, Report), Error> {
        require(
            self.penalty > 0.0 && self.penalty.is_finite(),
            "the penalty",
            "positive and finite",
            self.penalty,
        )?;
        require_data(features)?;
        let classes = class_sizes(labels, features.nrows())?.len();
        let centre = features.sum_axis(Axis(0)) / features.nrows() as f64;
        let design =
            concatenate![Axis(1), &features.view() - &centre, Array2::ones((labels.len(), 1))];
        let loss = Loss { design, labels, penalty: self.penalty, pinned: classes == 2 };

        let mut weights = Array2::zeros((loss.design.ncols(), classes));
        let (mut value, mut probabilities) = loss.at(&weights)?;
        let mut first_norm = None;
        let mut iterations = 0;
        let report = loop {
            // The gradient is Xᵀ (P − Y) + λ W, for the probabilities P and the one-hot labels Y.
            let mut errors = probabilities.clone();
            for (trial, &label) in labels.iter().enumerate() {
                errors[[trial, label]] -= 1.0;
            }
            let gradient = loss.pull_back(&errors, weights.view())?;
            let norm = gradient.pow2().sum().sqrt();
            let certificate = if norm > 0.0 { norm / *first_norm.get_or_insert(norm) } else { 0.0 };
            if certificate <= TOLERANCE || iterations == MAX_ITERATIONS {
                break Report::new(
                    if certificate <= TOLERANCE {
                        Status::Converged
                    } else {
                        Status::IterationLimit
                    },
                    iterations,
                    certificate,
                );
            }
            let mut step = vec![0.0; weights.len()];
            // An inexact Newton step. Its tolerance shrinks with the root of the gradient, which
            // saves work early on and keeps the convergence superlinear.
            let solver = ConjugateGradient::new().tolerance(certificate.sqrt().min(0.1));
            let flat: Vec<f64> = gradient.iter().copied().collect();
            solver.solve(
                &Hessian { loss: &loss, probabilities: &probabilities },
                None,
                &flat,
                &mut step,
            )?;
            let step = Array2::from_shape_vec(weights.dim(), step).unwrap_or_default();
            // The step is halved until the objective does not rise by more than rounding.
            let attempt = |halvings: i32| {
                let moved = &weights - &step * 0.5f64.powi(halvings);
                loss.at(&moved)
                    .ok()
                    .filter(|found| found.0 <= value * (1.0 + 1e-14))
                    .map(|found| (moved, found))
            };
            match (0..30).find_map(attempt) {
                Some(better) => (weights, (value, probabilities)) = better,
                None => break Report::new(Status::Stalled, iterations, certificate),
            }
            iterations += 1;
        };
        // wᵀ(x − centre) + b = wᵀx + (b − wᵀcentre).
        let (slopes, offsets) = weights.view().split_at(Axis(0), features.ncols());
        Ok((
            LinearClassifier::new(slopes.to_owned(), &offsets.row(0) - centre.dot(&slopes)),
            report,
        ))
    }
}

struct Loss<'a> {
    /// Centred features and a column of ones.
    design: Array2<f64>,
    labels: &'a [usize],
    penalty: f64,
    /// Whether the first class's weights stay zero.
    pinned: bool,
}

impl Loss<'_> {
    /// The objective and the `(trial, class)` probabilities.
    fn at(&self, weights: &Array2<f64>) -> Result<(f64, Array2<f64>), Error> {
        let mut scores = matmul(&self.design, weights)?;
        let mut value = 0.5 * self.penalty * weights.slice(s![..-1, ..]).pow2().sum();
        for (mut row, &label) in scores.rows_mut().into_iter().zip(self.labels) {
            // The loss is ln Σ exp(s) − s[label]. Taking the largest score out keeps it from
            // overflowing.
            let largest = row.fold(f64::MIN, |largest, &score| largest.max(score));
            let normaliser =
                largest + row.fold(0.0, |sum, score| sum + (score - largest).exp()).ln();
            value += normaliser - row[label];
            row.mapv_inplace(|score| (score - normaliser).exp());
        }
        Ok((value, scores))
    }

    /// From derivatives by the scores to derivatives by the weights, with the penalty's share.
    fn pull_back(
        &self,
        by_scores: &Array2<f64>,
        weights: ArrayView2<f64>,
    ) -> Result<Array2<f64>, Error> {
        let mut by_weights = matmul(&self.design.t(), by_scores)?;
        by_weights.slice_mut(s![..-1, ..]).scaled_add(self.penalty, &weights.slice(s![..-1, ..]));
        if self.pinned {
            by_weights.column_mut(0).fill(0.0);
        }
        Ok(by_weights)
    }
}

struct Hessian<'a> {
    loss: &'a Loss<'a>,
    probabilities: &'a Array2<f64>,
}

impl LinearOperator for Hessian<'_> {
    fn shape(&self) -> (usize, usize) {
        let size = self.loss.design.ncols() * self.probabilities.ncols();
        (size, size)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let product = || {
            let direction =
                ArrayView2::from_shape((self.loss.design.ncols(), self.probabilities.ncols()), x)
                    .ok()?;
            // A change δ in a trial's scores changes its probabilities by p ⊙ (δ − pᵀδ).
            let change = matmul(&self.loss.design, &direction).ok()?;
            let mean = (&change * self.probabilities).sum_axis(Axis(1)).insert_axis(Axis(1));
            self.loss.pull_back(&((change - mean) * self.probabilities), direction).ok()
        };
        out.iter_mut().zip(product().unwrap_or_default()).for_each(|(out, value)| *out = value);
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}
