//! What the members see of a band.

use std::f64::consts::SQRT_2;

use linalg_core::vector::{add_scaled, dot};
use linalg_core::{Padded, Symmetric};
use ndarray::{Array2, ArrayRef2, Axis, aview1};
use rayon::prelude::*;

use crate::CspFit;
use crate::error::{Error, require_data};
use crate::matrices::{EMPTY_DIRECTION, diagonal_places, map_eigenvalues, packed, unpacked};
use crate::ridge::Regressors;

pub(super) struct Features {
    /// Each trial's packed covariance. Their mean in training is the identity, plus a floor.
    whitened: Vec<Vec<f64>>,
    /// Empty unless a member needs them.
    pub tangents: Regressors,
    pub log_powers: Regressors,
}

impl Features {
    /// `covariance` gives each of `count` trials'.
    pub fn new(
        count: usize,
        covariance: impl Fn(usize) -> Symmetric + Sync,
        whitener: &Array2<f64>,
        floor: f64,
        has_tangents: bool,
    ) -> Result<Self, Error> {
        let size = whitener.nrows();
        let entries = size * (size + 1) / 2;
        let filters = Padded::of(&whitener.t());
        let mut tangents = Array2::zeros((count, if has_tangents { entries } else { 0 }));
        let of_trial = |(trial, mut tangent): (usize, ndarray::ArrayViewMut1<f64>)| {
            let mut matrix = covariance(trial).congruent(&filters);
            matrix.add_identity(floor);
            let mut whitened = vec![0.0; entries];
            // With √2 on the entries off the diagonal, packed vectors have the matrices' inner
            // product.
            matrix.pack(&mut whitened, 1.0, SQRT_2);
            if has_tangents {
                cayley(matrix, size, tangent.as_slice_mut().unwrap_or_default())?;
            }
            Ok(whitened)
        };
        let rows = tangents.outer_iter_mut().collect::<Vec<_>>().into_par_iter().enumerate();
        let whitened: Vec<Vec<f64>> = rows.map(of_trial).collect::<Result<_, Error>>()?;
        let places: Vec<_> = diagonal_places(size).collect();
        let log_powers =
            Array2::from_shape_fn((count, size), |(trial, row)| whitened[trial][places[row]].ln());
        Ok(Self {
            whitened,
            tangents: Regressors::new(tangents),
            log_powers: Regressors::new(log_powers),
        })
    }

    pub fn channels(&self) -> usize {
        self.log_powers.centred().ncols()
    }

    /// The sum of each class's whitened covariances. `labels` are those of `trials`.
    pub fn class_sums(
        &self,
        trials: &[usize],
        labels: &[usize],
        classes: usize,
    ) -> Vec<Array2<f64>> {
        let mut sums = vec![vec![0.0; self.whitened[0].len()]; classes];
        for (&trial, &label) in trials.iter().zip(labels) {
            add_scaled(&mut sums[label], 1.0, &self.whitened[trial]);
        }
        sums.iter().map(|sum| unpacked(aview1(sum), self.channels())).collect()
    }

    /// `(trial, filter)` log powers. uᵀ C u is the inner product of C and u uᵀ.
    pub fn filtered(&self, csp: &CspFit, trials: &[usize]) -> Array2<f64> {
        let filters = csp.filters();
        let squares = filters.outer_iter().map(|filter| {
            packed(&(&filter.insert_axis(Axis(1)) * &filter.insert_axis(Axis(0)))).to_vec()
        });
        let squares: Vec<_> = squares.collect();
        Array2::from_shape_fn((trials.len(), squares.len()), |(at, filter)| {
            dot(&self.whitened[trials[at]], &squares[filter]).max(EMPTY_DIRECTION).ln()
        })
    }
}

/// 2 (C − I)(C + I)⁻¹. It agrees with log C to second order at the identity, needs no eigenvectors, and is bounded.
fn cayley(mut covariance: Symmetric, size: usize, packed: &mut [f64]) -> Result<(), Error> {
    // Beside a huge artefact, 1 would be lost to rounding.
    covariance.add_identity((1e-12 * covariance.trace()).max(1.0));
    // It equals 4 (½ I − (C + I)⁻¹).
    let mut tangent =
        covariance.negated_inverse().ok_or(linalg_core::Error::NotPositiveDefinite { size })?;
    tangent.add_identity(0.5);
    tangent.pack(packed, 4.0, 4.0 * SQRT_2);
    Ok(())
}

/// Of the mean covariance. The symmetric root keeps each channel in its place, so that its power still means something.
pub(super) fn whitener(mean: &ArrayRef2<f64>) -> Result<Array2<f64>, Error> {
    require_data(mean)?;
    let variance = mean.diag().sum();
    if !variance.is_normal() {
        return Err(Error::NoVariance);
    }
    // C^(−½), taken at a trace of 1 so that the floor on the eigenvalues is relative.
    Ok(map_eigenvalues(&(mean / variance), |value| value.max(1e-14).sqrt().recip())?
        / variance.sqrt())
}
