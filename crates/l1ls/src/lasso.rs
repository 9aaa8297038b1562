use linalg_core::vector::add_scaled;
use ndarray::{Array1, ArrayRef1, ArrayRef2, Axis};

use crate::auto::GramMatrix;
use crate::design::Prepared;
use crate::error::{require_finite, require_length, require_nonnegative};
use crate::session::{Session, Target};
use crate::{Design, Error, LassoFit, batch};

/// Which algorithm runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Solver {
    /// Working sets or the whole Gram matrix, by the problem's shape, solved by accelerated
    /// coordinate descent and an active-set method. An operator gets `InteriorPoint`.
    #[default]
    Auto,
    /// The log-barrier method of Kim et al. (2007): direct Newton steps for small matrices,
    /// conjugate gradients otherwise.
    InteriorPoint,
    /// The log-barrier method with Newton steps by Cholesky. Needs a dense or sparse matrix.
    InteriorPointDirect,
    /// The log-barrier method with Newton steps by preconditioned conjugate gradients.
    InteriorPointCg,
}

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

    /// Solves one problem.
    pub fn fit<'a>(
        &self,
        a: impl Into<Design<'a>>,
        y: &ArrayRef1<f64>,
        lambda: f64,
    ) -> Result<LassoFit, Error> {
        Ok(self.fit_path(a, y, &[lambda])?.swap_remove(0))
    }

    /// Solves at each `λ` in turn, each from the answer before. Descending order is fastest.
    pub fn fit_path<'a>(
        &self,
        a: impl Into<Design<'a>>,
        y: &ArrayRef1<f64>,
        lambdas: &[f64],
    ) -> Result<Vec<LassoFit>, Error> {
        Ok(self.fit_batch_path(a, &y.view().insert_axis(Axis(1)), lambdas)?.swap_remove(0))
    }

    /// Solves one problem for each column of `targets`, in parallel on rayon's current pool.
    pub fn fit_batch<'a>(
        &self,
        a: impl Into<Design<'a>>,
        targets: &ArrayRef2<f64>,
        lambda: f64,
    ) -> Result<Vec<LassoFit>, Error> {
        Ok(self.fit_batch_path(a, targets, &[lambda])?.into_iter().flatten().collect())
    }

    /// One path for each column of `targets`: the result is indexed by target, then by `λ`.
    pub fn fit_batch_path<'a>(
        &self,
        a: impl Into<Design<'a>>,
        targets: &ArrayRef2<f64>,
        lambdas: &[f64],
    ) -> Result<Vec<Vec<LassoFit>>, Error> {
        let design = self.prepare(a.into(), targets.nrows())?;
        batch::solve(self, &design, targets.view(), lambdas)
    }

    /// Solves from `Aᵀ A`, `Aᵀ y` and `yᵀ y` alone, by [`Solver::Auto`].
    ///
    /// These hold the residual only to about 1e-8 of `‖y‖`. The reported gap includes that
    /// doubt, so a nearly exact fit can end as stalled where [`fit`](Self::fit) converges.
    pub fn fit_gram(
        &self,
        gram: &ArrayRef2<f64>,
        correlations: &ArrayRef1<f64>,
        target_energy: f64,
        lambda: f64,
    ) -> Result<LassoFit, Error> {
        let unsupported = |option| Err(Error::Unsupported { form: "the Gram form", option });
        if self.intercept {
            return unsupported("an intercept: centre the data first");
        }
        if self.solver != Solver::Auto {
            return unsupported("the interior-point solver");
        }
        let gram = GramMatrix::checked(gram, self.ridge)?;
        self.check(gram.norms().len())?;
        require_nonnegative("lambda", lambda)?;
        require_nonnegative("the target's energy", target_energy)?;
        let correlations = correlations.to_vec();
        require_length("the list of correlations", correlations.len(), gram.norms().len())?;
        require_finite("the list of correlations", &correlations)?;
        Ok(Session::new(self, gram.engine(&correlations, target_energy), target_energy).fit(lambda))
    }

    /// The smallest `λ` at which every penalised coefficient is zero.
    pub fn lambda_max<'a>(
        &self,
        a: impl Into<Design<'a>>,
        y: &ArrayRef1<f64>,
    ) -> Result<f64, Error> {
        let design = self.prepare(a.into(), y.len())?;
        self.lambda_max_of(&design, &Target::new(y.view(), 0, self.intercept)?)
    }

    /// `count` values for a path, falling geometrically from `λ_max` to `ratio · λ_max`.
    pub fn lambda_grid<'a>(
        &self,
        a: impl Into<Design<'a>>,
        y: &ArrayRef1<f64>,
        count: usize,
        ratio: f64,
    ) -> Result<Vec<f64>, Error> {
        if !(ratio > 0.0 && ratio <= 1.0) {
            let expected = "above 0 and at most 1";
            return Err(Error::InvalidParameter {
                name: "the path's ratio",
                expected,
                value: ratio,
            });
        }
        let largest = self.lambda_max(a, y)?;
        Ok(Array1::linspace(0.0, 1.0, count).iter().map(|&at| largest * ratio.powf(at)).collect())
    }

    pub(crate) fn lambda_max_of(&self, design: &Prepared, target: &Target) -> Result<f64, Error> {
        let norms = design.matrix.checked_norms()?;
        let penalised = || (0..norms.len()).filter(|&index| self.weight(index) > 0.0);
        let largest = |values: &[f64]| {
            penalised().map(|index| values[index] / self.weight(index)).fold(0.0, f64::max)
        };
        let mut residual = target.values.clone();
        if penalised().count() < norms.len() {
            // Fit the unpenalised part at a λ that no pull can reach.
            let reach: Vec<f64> = norms.iter().map(|n| 4.0 * (n * target.energy).sqrt()).collect();
            let mut session = Session::on_matrix(self, design, target)?;
            session.solve(largest(&reach), self.tolerance);
            let mut fitted = vec![0.0; residual.len()];
            design.matrix.apply(&session.point.x, &mut fitted);
            add_scaled(&mut residual, -1.0, &fitted);
        }
        let mut pull = vec![0.0; norms.len()];
        design.matrix.apply_transpose(&residual, &mut pull);
        if !self.nonnegative {
            pull.iter_mut().for_each(|value| *value = value.abs());
        }
        Ok(largest(&pull))
    }

    pub(crate) fn weight(&self, index: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[index])
    }

    pub(crate) fn prepare<'a>(&self, a: Design<'a>, rows: usize) -> Result<Prepared<'a>, Error> {
        require_length("the target", rows, a.shape().0)?;
        self.check(a.shape().1)?;
        a.prepare(self.intercept)
    }

    fn check(&self, columns: usize) -> Result<(), Error> {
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
