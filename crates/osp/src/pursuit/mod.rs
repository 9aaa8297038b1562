mod candidates;

use std::sync::Arc;

use linalg_core::{Observer, ProgressUnit, Report, Status, Watch};
use ndarray::{ArrayRef2, Axis};

use rayon::prelude::*;

use crate::coding::UnitVectors;
use crate::error::{Error, require};
use crate::refit::{assign, find_parts, keep_dimension, without_contained, without_redundant};
use crate::{Format, Subspace};

/// Rounds in which every candidate may still grow or merge, before the smallest are pruned.
const GRACE_ROUNDS: usize = 2;

/// Re-clustering has converged when at most this share of the vectors moves.
const SETTLED: f64 = 1e-3;

/// Clusters vectors around subspaces of differing dimensions.
///
/// A random remaining vector is coded by orthogonal least squares over the other remaining ones.
/// Its atoms span a candidate, and every vector within the tolerance of that is removed. The
/// largest candidates are then refined by re-clustering and refitting. Vectors are scaled to unit
/// norm first, and zero vectors are skipped. Memory is linear in their number.
///
/// | option | default |
/// |---|---|
/// | [`tolerance`](Self::tolerance) | 0.31 |
/// | [`max_dimension`](Self::max_dimension) | 10 |
/// | [`max_candidates`](Self::max_candidates) | 200 |
/// | [`max_subspaces`](Self::max_subspaces) | 20 |
/// | [`max_iterations`](Self::max_iterations) | 10 |
/// | [`adapt_dimensions`](Self::adapt_dimensions) | on |
/// | [`seed`](Self::seed) | 0 |
#[derive(Debug, Clone)]
pub struct Pursuit {
    tolerance: f64,
    max_dimension: usize,
    max_candidates: usize,
    max_subspaces: usize,
    max_iterations: usize,
    adapt_dimensions: bool,
    pub(crate) seed: u64,
    watch: Watch,
}

/// The subspaces that a [`Pursuit`] found.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PursuitFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    subspaces: Vec<Subspace>,
    assignments: Vec<Option<usize>>,
    report: Report,
}

impl Default for Pursuit {
    fn default() -> Self {
        Self {
            tolerance: 0.31,
            max_dimension: 10,
            max_candidates: 200,
            max_subspaces: 20,
            max_iterations: 10,
            adapt_dimensions: true,
            seed: 0,
            watch: Watch::default(),
        }
    }
}

impl Pursuit {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the paper's `ε`: the distance within which a unit vector counts as in a subspace.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Limits a subspace's dimension.
    pub fn max_dimension(mut self, max_dimension: usize) -> Self {
        self.max_dimension = max_dimension;
        self
    }

    /// Limits the search, which on pure noise would make a candidate of every few vectors.
    /// Large clusters are met first, because the vectors to code are drawn at random.
    pub fn max_candidates(mut self, max_candidates: usize) -> Self {
        self.max_candidates = max_candidates;
        self
    }

    /// Sets how many subspaces survive pruning.
    pub fn max_subspaces(mut self, max_subspaces: usize) -> Self {
        self.max_subspaces = max_subspaces;
        self
    }

    /// Limits the rounds of re-clustering.
    pub fn max_iterations(mut self, max_iterations: usize) -> Self {
        self.max_iterations = max_iterations;
        self
    }

    /// Lets a refit choose the dimension from its cluster's spectrum, splits independent parts, and
    /// drops a subspace that others make redundant. Off, as published, a loose tolerance leaves a
    /// subspace in fragments.
    pub fn adapt_dimensions(mut self, adapt: bool) -> Self {
        self.adapt_dimensions = adapt;
        self
    }

    /// Seeds the choice of vectors to code.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Reports the search and each round of re-clustering to an observer, which can cancel the fit.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// Fits to vectors, one a row.
    ///
    /// # Errors
    /// If a value is not finite, every vector is zero, or an option is out of range.
    pub fn fit(&self, vectors: &ArrayRef2<f64>) -> Result<PursuitFit, Error> {
        require(
            self.tolerance > 0.0 && self.tolerance < 1.0,
            "the tolerance",
            "between 0 and 1",
            self.tolerance,
        )?;
        let least = self.max_dimension.min(self.max_candidates).min(self.max_subspaces);
        require(least > 0, "each limit on dimension, candidates and subspaces", "at least 1", 0.0)?;
        let unit = UnitVectors::new(vectors)?;
        let mut subspaces = self.candidates(unit.clone())?;
        if !self.adapt_dimensions {
            subspaces.truncate(self.max_subspaces);
        }
        let mut nearest = assign(unit.view(), &subspaces)?;
        let mut report = Report::new(Status::IterationLimit, 0, 1.0);
        let task =
            self.watch.task("re-clustering", ProgressUnit::Steps, self.max_iterations as u64);
        for round in 1..=self.max_iterations {
            self.watch.check(Error::Cancelled)?;
            // Refit each subspace to its cluster by SVD, and prune the smallest.
            let count = subspaces.len();
            subspaces = self.refit(&unit, &subspaces, &nearest)?;
            if round >= GRACE_ROUNDS && subspaces.len() > self.max_subspaces {
                subspaces = by_size(subspaces, &unit, self.max_subspaces)?;
            }

            // Re-cluster: each vector goes to its nearest subspace.
            let before = std::mem::replace(&mut nearest, assign(unit.view(), &subspaces)?);
            let moves = before.iter().zip(&nearest).filter(|(old, new)| old.0 != new.0).count();
            let moved = moves as f64 / nearest.len() as f64;
            task.advance(1);
            report = Report::new(Status::IterationLimit, round, moved);
            if moved <= SETTLED && subspaces.len() == count && count <= self.max_subspaces {
                report.status = Status::Converged;
                break;
            }
        }
        let subspaces = by_size(subspaces, &unit, self.max_subspaces)?;
        let mut assignments = vec![None; vectors.nrows()];
        for (&origin, (subspace, _)) in unit.origins.iter().zip(assign(unit.view(), &subspaces)?) {
            assignments[origin] = Some(subspace);
        }
        Ok(PursuitFit { format: Format::V1, subspaces, assignments, report })
    }

    fn refit(
        &self,
        unit: &UnitVectors,
        subspaces: &[Subspace],
        nearest: &[(usize, f64)],
    ) -> Result<Vec<Subspace>, Error> {
        let mut members = vec![Vec::new(); subspaces.len()];
        // A vector that lies mostly outside would hide the gap that reveals the dimension.
        let counts = |share: f64| !self.adapt_dimensions || share >= 0.5;
        for (index, &(subspace, share)) in nearest.iter().enumerate() {
            if counts(share) {
                members[subspace].push(index);
            }
        }
        let fit = |(old, members): (&Subspace, &Vec<usize>)| {
            let cluster = unit.view().select(Axis(0), members);
            if self.adapt_dimensions {
                find_parts(&cluster, old, self.tolerance, self.max_dimension.min(unit.length))
            } else {
                keep_dimension(&cluster, old).map(|subspace| vec![subspace])
            }
        };
        let fitted =
            subspaces.par_iter().zip(&members).filter(|(_, members)| !members.is_empty()).map(fit);
        let fitted = fitted.collect::<Result<Vec<_>, _>>()?.concat();
        if self.adapt_dimensions {
            without_redundant(
                unit.view(),
                without_contained(fitted, self.tolerance),
                self.tolerance,
            )
        } else {
            Ok(fitted)
        }
    }
}

/// The `count` subspaces that are nearest to most vectors, in that order.
fn by_size(
    subspaces: Vec<Subspace>,
    unit: &UnitVectors,
    count: usize,
) -> Result<Vec<Subspace>, Error> {
    let mut sized: Vec<(usize, Subspace)> =
        subspaces.iter().map(|subspace| (0, subspace.clone())).collect();
    for (index, _) in assign(unit.view(), &subspaces)? {
        sized[index].0 += 1;
    }
    sized.sort_by_key(|(size, _)| std::cmp::Reverse(*size));
    Ok(sized
        .into_iter()
        .filter(|(size, _)| *size > 0)
        .take(count)
        .map(|(_, subspace)| subspace)
        .collect())
}

impl PursuitFit {
    /// By decreasing size of their clusters.
    pub fn subspaces(&self) -> &[Subspace] {
        &self.subspaces
    }

    /// The nearest subspace to each vector, or `None` for a zero vector.
    pub fn assignments(&self) -> &[Option<usize>] {
        &self.assignments
    }

    /// How re-clustering ended. The certificate is the share of vectors that moved in its last round.
    pub fn report(&self) -> Report {
        self.report
    }
}
