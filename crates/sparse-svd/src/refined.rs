//! The error depends only on the span of the templates, so they are free to turn within it.
//! Turning them towards sparsity first makes most zeros nearly free.
//!
//! 1. Rotate `U S`: soft-threshold to the budget, solve the Procrustes problem, repeat.
//! 2. Choose the support by ADMM on the budget, with the exact `G` at every step.
//! 3. Refit the entries on that support, alternating with `G`.

use linalg_core::{Cholesky, Report, Status, Watch, gram, matmul, matvec, svd};
use ndarray::{Array1, Array2, Axis, Zip, s};

use crate::Error;
use crate::published::weakest;
use crate::spectrum::{Candidate, Spectrum, column_norms};

const ROTATIONS: usize = 40;
const SPLITTING_STEPS: usize = 60;
/// ADMM's ρ, which ties F to its sparse copy, grows between these. A small one lets the support move.
const COUPLING: (f64, f64) = (0.15, 1.0);
const REFITS: usize = 60;
/// The relative fall in error, for one refit, at which to stop.
const TOLERANCE: f64 = 1e-4;

/// Never returns anything worse than `fallback`.
pub(crate) fn refine(
    spectrum: &Spectrum,
    zeros: usize,
    fallback: Candidate,
    watch: &Watch,
) -> Result<(Candidate, Report), Error> {
    if zeros == 0 {
        return Ok((fallback, Report::new(Status::Converged, 0, 0.0)));
    }
    let rotated = rotate(spectrum, fallback.basis.ncols(), zeros, watch)?;
    let basis = choose_support(spectrum, rotated, zeros, watch)?;
    let candidate =
        spectrum.project(&basis).map(|(_, error)| Candidate { basis, error, shortfall: 0 });
    let (mut best, report) = refit(
        spectrum,
        candidate.filter(|candidate| candidate.beats(&fallback)).unwrap_or(fallback),
        watch,
    )?;

    // Strongest template first.
    if let Some((courses, _)) = spectrum.project(&best.basis) {
        let strengths = column_norms(&best.basis) * column_norms(&courses.reversed_axes());
        let mut order: Vec<usize> = (0..strengths.len()).collect();
        order.sort_by(|&a, &b| strengths[b].total_cmp(&strengths[a]));
        best.basis = best.basis.select(Axis(1), &order);
    }
    Ok((best, report))
}

fn rotate(
    spectrum: &Spectrum,
    rank: usize,
    zeros: usize,
    watch: &Watch,
) -> Result<Array2<f64>, Error> {
    let dense = spectrum.root.slice(s![.., ..rank]).as_standard_layout().into_owned();
    let mut rotated = dense.clone();
    for _ in 0..ROTATIONS {
        watch.check(Error::Cancelled)?;
        let sizes: Vec<f64> = rotated.iter().map(|entry| entry.abs()).collect();
        let level = weakest(&sizes, zeros).map(|index| sizes[index]).fold(0.0, f64::max);
        rotated.mapv_inplace(|entry| (entry.abs() - level).max(0.0).copysign(entry));
        // Procrustes: the rotation that brings U S nearest to its thresholded form.
        let factors = svd(&matmul(&dense.t(), &rotated)?)?;
        rotated = matmul(&dense, &matmul(&factors.u, &factors.vt)?)?;
    }
    Ok(rotated)
}

/// The least-squares problem for `F` given the best `G`, with the rows of `G` scaled to unit norm
/// so that an entry's square is what zeroing it costs.
struct Quadratic {
    /// `Y Gᵀ`
    linear: Array2<f64>,
    /// `G Gᵀ`
    curvature: Array2<f64>,
    /// What each column of `F` must be multiplied by to match.
    scales: Array1<f64>,
}

impl Quadratic {
    fn new(spectrum: &Spectrum, courses: Array2<f64>) -> Result<Self, Error> {
        let mut courses = courses.reversed_axes();
        let scales = column_norms(&courses).mapv(|norm| norm.max(f64::MIN_POSITIVE));
        courses /= &scales;
        Ok(Self { linear: matmul(&spectrum.root, &courses)?, curvature: gram(&courses), scales })
    }
}

fn choose_support(
    spectrum: &Spectrum,
    mut free: Array2<f64>,
    zeros: usize,
    watch: &Watch,
) -> Result<Array2<f64>, Error> {
    let mut sparse = threshold(free.clone(), zeros);
    let mut multiplier = Array2::zeros(free.dim());
    for step in 0..SPLITTING_STEPS {
        watch.check(Error::Cancelled)?;
        let coupling =
            COUPLING.0 * (COUPLING.1 / COUPLING.0).powf(step as f64 / (SPLITTING_STEPS - 1) as f64);
        let Some((courses, _)) = spectrum.project(&free) else { break };
        let Quadratic { linear, mut curvature, scales } = Quadratic::new(spectrum, courses)?;
        sparse *= &scales;
        multiplier /= &scales;
        curvature.diag_mut().mapv_inplace(|entry| entry + coupling);
        // F = (Y Gᵀ + ρ Z − M)(G Gᵀ + ρ I)⁻¹, with the sparse copy Z and the multiplier M.
        let right = &sparse * coupling + linear - &multiplier;
        free = Cholesky::new(&curvature)?.solve_many(&right.t())?.reversed_axes();
        // Z = F + M / ρ with its smallest entries zeroed; then M grows by ρ (F − Z).
        sparse = threshold(&multiplier / coupling + &free, zeros);
        Zip::from(&mut multiplier)
            .and(&free)
            .and(&sparse)
            .for_each(|m: &mut f64, f, s| *m += coupling * (f - s));
    }
    Ok(sparse)
}

/// Zeroes the smallest entries. Each template keeps one on a channel of its own, to keep the rank.
fn threshold(mut basis: Array2<f64>, zeros: usize) -> Array2<f64> {
    let (channels, rank) = basis.dim();
    let mut sizes: Vec<f64> = basis.iter().map(|entry| entry.abs()).collect();
    let mut taken = vec![false; channels];
    for template in 0..rank {
        let size = |channel: &usize| sizes[channel * rank + template];
        let largest = (0..channels)
            .filter(|&channel| !taken[channel])
            .max_by(|a, b| size(a).total_cmp(&size(b)));
        if let Some(channel) = largest {
            (taken[channel], sizes[channel * rank + template]) = (true, f64::INFINITY);
        }
    }
    for index in weakest(&sizes, zeros) {
        basis[[index / rank, index % rank]] = 0.0;
    }
    basis
}

fn refit(
    spectrum: &Spectrum,
    mut best: Candidate,
    watch: &Watch,
) -> Result<(Candidate, Report), Error> {
    let mut projection = spectrum.project(&best.basis);
    let mut fall = f64::INFINITY;
    for iteration in 1..=REFITS {
        watch.check(Error::Cancelled)?;
        let Some((courses, _)) = projection else {
            return Ok((best, Report::new(Status::Stalled, iteration, fall)));
        };
        let Quadratic { linear, curvature, scales } = Quadratic::new(spectrum, courses)?;
        let mut basis = &best.basis * &scales;
        for template in (0..scales.len()).cycle().take(3 * scales.len()) {
            let step = &linear.column(template) - matvec(&basis, &curvature.row(template))?;
            Zip::from(basis.column_mut(template)).and(&step).for_each(|entry, step| {
                // A sum that cancels exactly must not add to the count of zeros.
                if *entry != 0.0 && *entry + step != 0.0 {
                    *entry += step;
                }
            });
        }
        projection = spectrum.project(&basis);
        if let Some((_, error)) = projection {
            fall = if error < best.error { 1.0 - error / best.error } else { 0.0 };
            if fall > 0.0 {
                best = Candidate { basis, error, ..best };
            }
            if fall <= TOLERANCE {
                return Ok((best, Report::new(Status::Converged, iteration, fall)));
            }
        }
    }
    Ok((best, Report::new(Status::IterationLimit, REFITS, fall)))
}
