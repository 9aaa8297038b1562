//! Training trials from which another program removed components, as ICA and SSP do.

use anyhow::Result;
use bci_signal::Epochs;
use linalg_core::{matmul, symmetric_eigen};
use ndarray::Axis;

use crate::description::Description;
use crate::profile::centred;

/// An eigenvalue of the correlations below this is rounding.
const EMPTY: f64 = 1e-9;
/// A signal with this share of a channel's power in such directions has not had them removed.
const OCCUPIED: f64 = 1e-3;
/// With fewer samples a channel, the trials leave directions empty by themselves.
const LEAST_SAMPLES: usize = 20;

/// How many dimensions the training trials had lost, if `trials` of a continuous signal hold them. A removal
/// shows which directions are empty, but not along which it projected, so it cannot be repeated.
pub(crate) fn removed_dimensions(
    description: &Description,
    trials: &Epochs,
) -> Result<Option<usize>> {
    let Some(profile) = description.profile.as_ref().filter(|_| !description.source.continuous)
    else {
        return Ok(None);
    };
    let live: Vec<usize> =
        (0..profile.sizes.len()).filter(|&row| profile.sizes[row] > 0.0).collect();
    if profile.samples < LEAST_SAMPLES * live.len() {
        return Ok(None);
    }
    let eigen =
        symmetric_eigen(&profile.correlation().select(Axis(0), &live).select(Axis(1), &live))?;
    let empty: Vec<usize> = (0..live.len()).filter(|&at| eigen.values[at] < EMPTY).collect();
    let directions = eigen.vectors.select(Axis(1), &empty);
    // A reference empties one direction, whose weights have one sign. The monitor undoes that.
    let has_sign = |sign: f64| directions.iter().all(|weight| sign * weight > -1e-4);
    if empty.is_empty() || empty.len() == 1 && (has_sign(1.0) || has_sign(-1.0)) {
        return Ok(None);
    }
    let scales = profile.scales().select(Axis(0), &live).insert_axis(Axis(1));
    let (mut inside, mut total) = (0.0, 0.0);
    for trial in trials.data().outer_iter() {
        let signal = centred(trial.select(Axis(0), &live).view()) / &scales;
        inside += matmul(&directions.t(), &signal)?.pow2().sum();
        total += signal.pow2().sum();
    }
    Ok((inside > OCCUPIED * total / live.len() as f64).then_some(empty.len()))
}
