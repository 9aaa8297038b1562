//! The greedy search for subspaces, before any re-clustering.

use linalg_core::ProgressUnit;
use ndarray::Axis;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::coding::UnitVectors;
use crate::{Error, Pursuit, Subspace};

const LARGEST_BATCH: usize = 16;

impl Pursuit {
    /// The candidates, those that removed most vectors first.
    ///
    /// Several vectors are coded at once. A code is discarded if an earlier one removed its vector
    /// or an atom; any other is what coding one at a time would give.
    pub(super) fn candidates(&self, mut remaining: UnitVectors) -> Result<Vec<Subspace>, Error> {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let mut found = Vec::new();
        let mut batch = 1;
        let task = self.watch.task("pursuit", ProgressUnit::Steps, self.max_candidates as u64);
        while !remaining.origins.is_empty() && found.len() < self.max_candidates {
            self.watch.check(Error::Cancelled)?;
            // Draw remaining vectors, and code each over the others until its residual is within ε.
            let count = remaining.origins.len();
            let before = found.len();
            let chosen: Vec<usize> = (0..batch.min(self.max_candidates - before))
                .map(|_| rng.random_range(0..count))
                .collect();
            let targets: Vec<_> =
                chosen.iter().map(|&index| (remaining.row(index), Some(index))).collect();
            let mut removed = vec![false; count];
            for (span, &index) in remaining
                .code(&targets, self.tolerance, self.max_dimension)?
                .into_iter()
                .zip(&chosen)
            {
                if removed[index] || span.atoms.iter().any(|&atom| removed[atom]) {
                    continue;
                }
                // The atoms span a subspace, which takes every vector within ε of it.
                let near = (0..count).filter(|&other| {
                    other == index || span.distances[other] <= self.tolerance.powi(2)
                });
                let size =
                    near.filter(|&other| !std::mem::replace(&mut removed[other], true)).count();
                // A vector that no other resembles is a line of its own.
                let basis = if span.atoms.is_empty() {
                    remaining.view().select(Axis(0), &[index])
                } else {
                    span.basis()
                };
                found.push((size, Subspace::from_orthonormal(basis)));
                task.advance(1);
            }
            for index in (0..count).rev().filter(|&index| removed[index]) {
                remaining.swap_remove(index);
            }
            // A batch should remove about a tenth of the vectors, or most of its codes are wasted.
            batch = (count * (found.len() - before) / (10 * (count - remaining.origins.len())))
                .clamp(1, LARGEST_BATCH);
        }
        found.sort_by_key(|(removed, _)| std::cmp::Reverse(*removed));
        Ok(found.into_iter().map(|(_, subspace)| subspace).collect())
    }
}
