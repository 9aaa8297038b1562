//! Decoders of `(trial, channel, sample)` data. Each channel of each trial is one vector in time.

mod ecoc;
mod lda;

pub use ecoc::{OspEcoc, OspEcocFit};
pub use lda::{OspLda, OspLdaFit};
use ndarray::{Array2, Array3, ArrayRef3, Axis};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;

use crate::error::require_count;
use crate::{Error, Pursuit, Subspace};

/// The paper draws this many trials, and keeps the subspaces of this many largest clusters.
const TRIALS: usize = 20;
const KEPT: usize = 3;
/// Principal vectors within this angle count as one direction when subspaces are condensed.
const SHARED_ANGLE: f64 = 0.31;

fn as_vectors(trials: &ArrayRef3<f64>) -> Array2<f64> {
    let (count, channels, samples) = trials.dim();
    trials.to_shape((count * channels, samples)).map(|rows| rows.into_owned()).unwrap_or_default()
}

/// `(trial, channel, dimension)`.
fn coordinates(subspace: &Subspace, trials: &ArrayRef3<f64>) -> Result<Array3<f64>, Error> {
    let shape = (trials.dim().0, trials.dim().1, subspace.dimension());
    Ok(subspace.coordinates(&as_vectors(trials))?.into_shape_clone(shape).unwrap_or_default())
}

fn condensed(subspaces: &[Subspace]) -> Result<Subspace, Error> {
    let (first, rest) = subspaces.split_first().ok_or(Error::NoVectors)?;
    rest.iter().try_fold(first.clone(), |so_far, next| so_far.condense(next, SHARED_ANGLE))
}

/// The recurrent subspaces of each class in each session.
fn recurrent(
    pursuit: &Pursuit,
    trials: &ArrayRef3<f64>,
    labels: &[usize],
    sessions: &[usize],
) -> Result<Vec<Vec<Subspace>>, Error> {
    require_count("labels", labels.len(), trials.dim().0)?;
    require_count("sessions", sessions.len(), trials.dim().0)?;
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by_key(|&trial| (sessions[trial], labels[trial]));
    let mut rng = ChaCha8Rng::seed_from_u64(pursuit.seed);
    let of_group = |group: &[usize]| {
        let drawn: Vec<usize> = group.sample(&mut rng, TRIALS).copied().collect();
        let fit = pursuit.fit(&as_vectors(&trials.select(Axis(0), &drawn)))?;
        Ok(fit.subspaces().iter().take(KEPT).cloned().collect())
    };
    order
        .chunk_by(|&a, &b| (sessions[a], labels[a]) == (sessions[b], labels[b]))
        .map(of_group)
        .collect()
}
