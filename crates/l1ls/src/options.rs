use std::sync::Arc;

use linalg_core::{Observer, Watch};
use ndarray::ArrayRef1;

use crate::error::{Error, require_finite, require_length, require_nonnegative};
use crate::solver::Solver;

/// Options for minimising `½‖A x + b − y‖² + λ Σ wⱼ|xⱼ| + ½ρ‖x‖²`.
///
/// | option | default |
/// |---|---|
/// | [`solver`](Self::solver) | [`Solver::Auto`] |
/// | [`nonnegative`](Self::nonnegative) | off |
/// | [`weights`](Self::weights), `w` | all 1 |
/// | [`ridge`](Self::ridge), `ρ` | 0 |
/// | [`intercept`](Self::intercept), `b` | off |
/// | [`tolerance`](Self::tolerance) | 1e-6 |
/// | [`max_iterations`](Self::max_iterations) | 500 |
/// | [`warm_start`](Self::warm_start) | zero |
/// | [`observer`](Self::observer) | none |
#[derive(Debug, Clone)]
pub struct Lasso {
    pub(crate) solver: Solver,
    pub(crate) nonnegative: bool,
    pub(crate) weights: Option<Vec<f64>>,
    pub(crate) ridge: f64,
    pub(crate) intercept: bool,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) warm_start: Option<Vec<f64>>,
    pub(crate) watch: Watch,
}

impl Default for Lasso {
    fn default() -> Self {
        Self {
            solver: Solver::Auto,
            nonnegative: false,
            weights: None,
            ridge: 0.0,
            intercept: false,
            tolerance: 1e-6,
            max_iterations: 500,
            warm_start: None,
            watch: Watch::default(),
        }
    }
}

impl Lasso {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the algorithm.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.solver = solver;
        self
    }

    /// Requires `x ≥ 0`.
    pub fn nonnegative(mut self, nonnegative: bool) -> Self {
        self.nonnegative = nonnegative;
        self
    }

    /// Weights each coefficient's penalty. A coefficient with weight zero is not penalised.
    pub fn weights(mut self, weights: &ArrayRef1<f64>) -> Self {
        self.weights = Some(weights.to_vec());
        self
    }

    /// Adds `½ρ‖x‖²`, which makes the problem an elastic net.
    pub fn ridge(mut self, ridge: f64) -> Self {
        self.ridge = ridge;
        self
    }

    /// Fits an unpenalised intercept. A dense matrix is then copied once, to centre it.
    pub fn intercept(mut self, intercept: bool) -> Self {
        self.intercept = intercept;
        self
    }

    /// Sets the gap `(primal − dual) / primal` at which to stop.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Limits the working sets or Newton steps for each `λ`.
    pub fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.max_iterations = max_iterations;
        self
    }

    /// Starts from these coefficients.
    pub fn warm_start(mut self, x: &ArrayRef1<f64>) -> Self {
        self.warm_start = Some(x.to_vec());
        self
    }

    /// Reports each problem solved to an observer, which can cancel the fit.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    pub(crate) fn weight(&self, index: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[index])
    }

    pub(crate) fn check(&self, columns: usize) -> Result<(), Error> {
        require_nonnegative("the tolerance", self.tolerance)?;
        require_nonnegative("the ridge term", self.ridge)?;
        if let Some(weights) = &self.weights {
            require_length("the list of weights", weights.len(), columns)?;
            if let Some(index) = weights.iter().position(|w| !(w.is_finite() && *w >= 0.0)) {
                return Err(Error::InvalidWeight { index, value: weights[index] });
            }
        }
        if let Some(start) = &self.warm_start {
            require_length("the warm start", start.len(), columns)?;
            require_finite("the warm start", start)?;
        }
        Ok(())
    }
}
