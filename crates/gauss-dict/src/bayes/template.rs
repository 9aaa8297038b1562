//! The response, from a mean that is mostly noise.

use l1ls::Lasso;
use linalg_core::{gram, matmul, matvec, symmetric_eigen};
use ndarray::{Array2, Axis, s};

use super::constants::Constants;
use super::separable::{Separable, congruent, of_unit_variance};
use crate::detector::{Code, Waveforms};
use crate::{Error, Timing};

/// The prior draws its waves from Gaussians of these deviations, in seconds,
const PRIOR_WIDTHS: [f64; 2] = [0.03, 0.1];
/// and leaves this much room for any other shape.
const ROUGHNESS: f64 = 0.02;
/// The response is taken to be at least this share of the mean's energy.
const LEAST_SIGNAL: f64 = 0.3;
/// Times that the prior is moved towards the response. More only follow the noise.
const UPDATES: usize = 2;
/// Spatial patterns that get atoms.
const PATTERNS: usize = 8;

/// The whitened `(direction, sample)` response, and its atoms.
pub(super) fn estimate(
    noise: &Separable,
    timing: Timing,
    waveforms: &Waveforms,
    constants: &Constants,
) -> Result<(Array2<f64>, Code), Error> {
    let observed =
        matmul(&matmul(&noise.space.whitener, &noise.difference)?, &noise.time.whitener.t())?;
    let smooth = posterior_mean(&observed, noise, timing, constants)?;
    let (sparse, code) = sparse_code(&observed, &smooth, noise, waveforms)?;
    Ok((smooth * (1.0 - constants.sparse_share) + sparse * constants.sparse_share, code))
}

/// Under the prior d ~ N(0, e · Kₛ ⊗ Kₜ). A response comes from the brain as the noise does, so Kₛ starts
/// as the noise's covariance; it is smooth, so Kₜ starts as that of random Gaussians.
fn posterior_mean(
    observed: &Array2<f64>,
    noise: &Separable,
    timing: Timing,
    constants: &Constants,
) -> Result<Array2<f64>, Error> {
    let Separable { space, time, error_variance, .. } = noise;
    let (channels, samples) = observed.dim();
    let of_lag = |(first, second): (usize, usize)| {
        let lag = first.abs_diff(second) as f64 / (timing.sample_rate * constants.smoothness);
        // Two Gaussians of deviation σ that lie τ apart have the correlation exp(−τ² / 4σ²). The
        // cap keeps the result far from subnormal numbers, which are slow.
        let overlap: f64 =
            PRIOR_WIDTHS.iter().map(|width| (-0.25 * (lag / width).powi(2).min(200.0)).exp()).sum();
        overlap / PRIOR_WIDTHS.len() as f64 + if first == second { ROUGHNESS } else { 0.0 }
    };
    let initial_in_time = Array2::from_shape_fn((samples, samples), of_lag);
    let initial_in_space = of_unit_variance(noise.between_channels.clone());
    // The prior's scale e, by moments: the observed difference d̂ has E‖d̂‖² = ‖d‖² + v · tr Σ,
    // where v is the error variance.
    let seen = noise.difference.pow2().sum() / observed.len() as f64;
    let energy = (seen - error_variance * noise.between_channels.diag().sum() / channels as f64)
        .max(LEAST_SIGNAL * seen);

    let mut in_space = initial_in_space.clone();
    let mut in_time = initial_in_time.clone();
    let mut updates = 0;
    loop {
        // In these two bases, both the prior and the noise are diagonal.
        let left = symmetric_eigen(&congruent(&space.whitener, &in_space)?)?;
        let right = symmetric_eigen(&congruent(&time.whitener, &in_time)?)?;
        // The eigenvalues of a Kronecker product are the products of its factors'.
        let prior = Array2::from_shape_fn((channels, samples), |(row, column)| {
            energy * left.values[row].max(0.0) * right.values[column].max(0.0)
        });
        let dual = matmul(&matmul(&left.vectors.t(), observed)?, &right.vectors)?
            / (&prior + *error_variance);
        let unrotated = |coefficients: &Array2<f64>| {
            matmul(&matmul(&left.vectors, coefficients)?, &right.vectors.t())
        };
        if updates == UPDATES {
            // The posterior mean is the Wiener filter: each coefficient times λ / (λ + v).
            return Ok(unrotated(&(dual * prior))?);
        }
        // With A = (K + vΣ)⁻¹ d̂, the marginal likelihood rises towards Kₛ A Kₜ Aᵀ Kₛ, and alike in time.
        let dual = matmul(&matmul(&space.whitener.t(), &unrotated(&dual)?)?, &time.whitener)?;
        let found_in_space = of_unit_variance(congruent(&matmul(&in_space, &dual)?, &in_time)?);
        let found_in_time = of_unit_variance(congruent(&matmul(&in_time, &dual.t())?, &in_space)?);
        in_space = &initial_in_space * (1.0 - constants.learnt_in_space)
            + found_in_space * constants.learnt_in_space;
        in_time = &initial_in_time * (1.0 - constants.learnt_in_time)
            + found_in_time * constants.learnt_in_time;
        updates += 1;
    }
}

/// The lasso over Gaussians, for each leading pattern of `smooth`. λ is the mean's standard error.
fn sparse_code(
    observed: &Array2<f64>,
    smooth: &Array2<f64>,
    noise: &Separable,
    waveforms: &Waveforms,
) -> Result<(Array2<f64>, Code), Error> {
    let directions = leading_directions(smooth, PATTERNS)?;
    // Whitened atoms of unit norm have correlations with pure noise whose deviation is the standard
    // error, so one penalty suits them all.
    let mut atoms = matmul(&waveforms.samples, &noise.time.whitener.t())?;
    let norms = atoms.map_axis(Axis(1), |atom| atom.dot(&atom).sqrt().max(f64::MIN_POSITIVE));
    atoms /= &norms.view().insert_axis(Axis(1));
    let error = noise.error_variance.sqrt();
    let mut courses = matmul(&directions.t(), observed)?;
    let mut terms = Vec::new();
    for (pattern, mut course) in courses.outer_iter_mut().enumerate() {
        let fit = Lasso::new().fit(atoms.t(), &course, error)?;
        course.assign(&matvec(&atoms.t(), &fit.coefficients())?);
        // An atom's amplitude on its original scale, and its size in standard errors.
        let term = |(&atom, &value): (&usize, &f64)| {
            (pattern, atom, value / norms[atom], value.abs() / error)
        };
        terms.extend(fit.support().iter().zip(fit.values()).map(term));
    }
    Ok((
        matmul(&directions, &courses)?,
        Code { patterns: matmul(&noise.space.lower, &directions)?, terms },
    ))
}

/// Orthonormal columns, at most `count` and no more than the response has.
pub(super) fn leading_directions(
    response: &Array2<f64>,
    count: usize,
) -> Result<Array2<f64>, Error> {
    let eigen = symmetric_eigen(&gram(&response.t()))?;
    let rank = eigen.values.iter().filter(|&&value| value > 1e-12 * eigen.values[0]).count();
    Ok(eigen.vectors.slice(s![.., ..rank.clamp(1, count)]).to_owned())
}
