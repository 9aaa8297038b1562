//! All that the methods need to know of a signal: its left singular vectors and values.

use linalg_core::{Cholesky, gram, matmul, svd, symmetric_eigen};
use ndarray::{Array1, Array2, ArrayRef2, Axis, s};

use crate::error::require_finite;
use crate::{Error, Scatter};

/// `Y Yᵀ` gives an energy that is this share of the largest to about six digits.
const RESOLVED_BY_SCATTER: f64 = 1e-10;
/// A template counts as dependent if this share of its energy lies outside the others' span.
const DEPENDENT: f64 = 1e-10;

/// Energies are in units of the noise variance, as the paper's AIC and `λ` assume.
pub(crate) struct Spectrum {
    /// `U`, with a column for each unit of numerical rank.
    pub vectors: Array2<f64>,
    /// The squared singular values.
    pub energies: Array1<f64>,
    /// `U S`, which stands in for `Y` because both have the same `Y Yᵀ`.
    pub root: Array2<f64>,
    samples: usize,
}

impl Spectrum {
    pub fn of_scatter(scatter: &Scatter, variance: Option<f64>) -> Result<Self, Error> {
        let eigen = symmetric_eigen(&scatter.sum)?;
        // Eigenvalues below size · ε of the largest cannot be told from rounding error.
        let floor = eigen
            .values
            .first()
            .map_or(0.0, |largest| largest * f64::EPSILON * eigen.values.len() as f64);
        let rank = eigen.values.iter().filter(|&&energy| energy > floor).count();
        let is_flat = |channel: usize| scatter.sum[[channel, channel]] == 0.0;
        Self::new(
            eigen.vectors,
            eigen.values.slice_move(s![..rank]),
            scatter.samples,
            variance,
            is_flat,
        )
    }

    pub fn by_svd(y: &ArrayRef2<f64>, variance: Option<f64>) -> Result<Self, Error> {
        require_finite(y)?;
        let factors = svd(y)?;
        let energies = factors.s.slice(s![..factors.rank()]).pow2();
        Self::new(factors.u, energies, y.ncols(), variance, |channel| {
            y.row(channel).iter().all(|&v| v == 0.0)
        })
    }

    fn new(
        vectors: Array2<f64>,
        energies: Array1<f64>,
        samples: usize,
        variance: Option<f64>,
        is_flat: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let total = energies.sum();
        if total == 0.0 {
            return Err(Error::NoSignal);
        } else if !total.is_finite() {
            return Err(Error::Overflow);
        }
        let mut vectors = vectors.slice_move(s![.., ..energies.len()]);
        for channel in (0..vectors.nrows()).filter(|&channel| is_flat(channel)) {
            vectors.row_mut(channel).fill(0.0);
        }
        let energies = energies / variance.unwrap_or(total / (vectors.nrows() * samples) as f64);
        Ok(Self { root: &vectors * &energies.sqrt(), vectors, energies, samples })
    }

    /// Whether squaring the condition number left this many components accurate.
    pub fn resolves(&self, rank: usize) -> bool {
        self.energies
            .get(rank.saturating_sub(1))
            .is_some_and(|&last| last > RESOLVED_BY_SCATTER * self.energies[0])
    }

    /// The paper's equation 3 for each rank from 0.
    pub fn aic(&self) -> Vec<f64> {
        let penalty = (self.vectors.nrows() + self.samples) as f64;
        (0..=self.energies.len())
            .map(|rank| self.energies.slice(s![rank..]).sum() + rank as f64 * penalty)
            .collect()
    }

    /// The best time courses for these templates, against [`root`](Self::root), and their share
    /// of unexplained energy. `None` if the templates are dependent.
    pub fn project(&self, basis: &Array2<f64>) -> Option<(Array2<f64>, f64)> {
        // With Fᵀ F = L Lᵀ, the least-squares courses are L⁻ᵀ L⁻¹ Fᵀ Y, and they explain the energy
        // ‖L⁻¹ Fᵀ Y‖².
        let factor = independent(basis)?;
        let whitened = factor.solve_lower(&matmul(&basis.t(), &self.root).ok()?).ok()?;
        let error =
            1.0 - whitened.fold(0.0, |sum, value| sum + value * value) / self.energies.sum();
        Some((factor.solve_upper(&whitened).ok()?, error.max(0.0)))
    }
}

/// The factor of `Fᵀ F`, if `F` has full column rank.
pub(crate) fn independent(basis: &Array2<f64>) -> Option<Cholesky> {
    let products = gram(basis);
    let factor = Cholesky::new(&products).ok()?;
    // Lⱼⱼ² is the energy of template j outside the span of those before it.
    let lower = factor.lower();
    (0..basis.ncols())
        .all(|j| lower[[j, j]].powi(2) > DEPENDENT * products[[j, j]])
        .then_some(factor)
}

pub(crate) fn column_norms(basis: &Array2<f64>) -> Array1<f64> {
    basis.map_axis(Axis(0), |column| column.dot(&column).sqrt())
}

/// Templates on their way to being the answer.
pub(crate) struct Candidate {
    pub basis: Array2<f64>,
    pub error: f64,
    /// How many zeros the rank guard withheld.
    pub shortfall: usize,
}

impl Candidate {
    /// Meeting the budget comes before accuracy.
    pub fn beats(&self, other: &Self) -> bool {
        (self.shortfall, self.error) < (other.shortfall, other.error)
    }
}
