//! The two terms of the objective, shared by every solver.
//!
//! The ridge term is folded into the data term, as if `√ρ I` were stacked under `A`.

use linalg_core::LinearOperator;
use linalg_core::vector::{add_scaled, dot};

/// Coefficients with what the data term says about them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    /// Each column's correlation with the residual: the negative gradient of the data term,
    /// `Aᵀ(y − A x) − ρ x`.
    pub correlations: Vec<f64>,
    /// Twice the data term, `‖y − A x‖² + ρ‖x‖²`.
    pub energy: f64,
}

impl Point {
    pub fn at(x: Vec<f64>) -> Self {
        Self { correlations: vec![0.0; x.len()], x, energy: 0.0 }
    }

    /// The non-zero coefficients, with their indices.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, f64)> {
        self.x.iter().copied().enumerate().filter(|&(_, value)| value != 0.0)
    }

    /// Brings `correlations` and `energy` up to date by two products, and leaves `y − A x` in `residual`.
    pub fn evaluate(
        &mut self,
        a: &dyn LinearOperator,
        y: &[f64],
        ridge: f64,
        residual: &mut [f64],
    ) {
        a.apply(&self.x, residual);
        residual.iter_mut().zip(y).for_each(|(fitted, y)| *fitted = y - *fitted);
        a.apply_transpose(residual, &mut self.correlations);
        self.energy = dot(residual, residual);
        self.add_ridge(ridge);
    }

    /// Completes `correlations` and an `energy` that were computed from the residual alone.
    pub fn add_ridge(&mut self, ridge: f64) {
        if ridge > 0.0 {
            add_scaled(&mut self.correlations, -ridge, &self.x);
            self.energy += ridge * dot(&self.x, &self.x);
        }
    }

    pub fn restrict(&self, indices: &[usize]) -> Self {
        Self {
            x: gather(&self.x, indices),
            correlations: gather(&self.correlations, indices),
            energy: self.energy,
        }
    }
}

pub(crate) fn gather(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| values[index]).collect()
}

/// The l1 term and the sign constraint.
#[derive(Debug, Clone, Default)]
pub(crate) struct Penalty {
    /// `λ` times each weight.
    pub thresholds: Vec<f64>,
    /// The largest correlation that a dual point may have. It equals the threshold, except that an
    /// unpenalised coefficient is allowed the rounding error of its correlation.
    pub limits: Vec<f64>,
    pub nonnegative: bool,
    /// With no l1 term, an energy this small is an exact fit.
    pub exact_energy: f64,
}

impl Penalty {
    /// The part of a correlation that can move a coefficient away from zero.
    #[inline]
    pub fn strength(&self, correlation: f64) -> f64 {
        if self.nonnegative { correlation } else { correlation.abs() }
    }

    /// Soft thresholding, one-sided under the sign constraint.
    #[inline]
    pub fn shrink(&self, index: usize, value: f64) -> f64 {
        let surplus = self.strength(value) - self.thresholds[index];
        if surplus > 0.0 { surplus.copysign(value) } else { 0.0 }
    }

    /// The l1 term; infinite where the sign constraint is broken.
    pub fn value(&self, x: &[f64]) -> f64 {
        if self.nonnegative && x.iter().any(|&value| value < 0.0) {
            return f64::INFINITY;
        }
        x.iter().zip(&self.thresholds).map(|(value, threshold)| value.abs() * threshold).sum()
    }

    /// The penalty on some coefficients, with `λ` multiplied by `scale`.
    pub fn restrict(&self, indices: &[usize], scale: f64) -> Self {
        let scaled = |values: &[f64]| indices.iter().map(|&index| values[index] * scale).collect();
        Self { thresholds: scaled(&self.thresholds), limits: scaled(&self.limits), ..*self }
    }
}
