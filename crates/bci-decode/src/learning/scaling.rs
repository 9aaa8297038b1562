//! Puts kinds of sensor on one scale. Beside volts, tesla would be lost in any shrinkage.

use anyhow::Result;
use bci_signal::Epochs;
use linalg_core::statistics::median;
use ndarray::{Array2, Axis, aview1};

use super::stage::Staged;

/// Channels of one kind whose sizes lie this far apart are in different units, which the file does not state.
const OTHER_UNIT: f64 = 1e3;
/// Fewer channels than this, or than this share, are more likely dead or noisy than of another kind.
const LEAST_CHANNELS: usize = 3;
const LEAST_SHARE: f64 = 0.2;
/// Trials that are measured, spread evenly.
const MEASURED: usize = 64;

/// A factor for each channel that gives every kind the typical range of the largest, or none if
/// there is one kind.
pub(crate) fn factors(epochs: &Epochs) -> Result<Vec<f64>> {
    Ok(of_ranges(&epochs.select(&measured(epochs.len()))?.peak_to_peak(), epochs))
}

/// The same from what a stage yields. `like` describes the channels.
pub(crate) fn staged_factors(staged: &Staged, like: &Epochs) -> Vec<f64> {
    of_ranges(&staged.ranges.select(Axis(0), &measured(staged.ranges.nrows())), like)
}

fn measured(trials: usize) -> Vec<usize> {
    (0..trials).step_by(trials.div_ceil(MEASURED).max(1)).collect()
}

fn of_ranges(ranges: &Array2<f64>, epochs: &Epochs) -> Vec<f64> {
    let sizes: Vec<_> =
        ranges.columns().into_iter().map(|ranges| median(ranges.to_vec())).collect();
    let groups = groups(epochs, &sizes);
    let typical =
        |group: &Vec<usize>| median(group.iter().map(|&row| sizes[row]).filter(|&size| size > 0.0));
    let typical: Vec<f64> = groups.iter().map(typical).collect();
    if typical.iter().filter(|&&size| size > 0.0).count() < 2 {
        return Vec::new();
    }
    let largest = typical.iter().copied().fold(0.0, f64::max);
    let mut factors = vec![1.0; sizes.len()];
    for (group, size) in groups.iter().zip(typical).filter(|(_, size)| *size > 0.0) {
        for &row in group.iter() {
            factors[row] = largest / size;
        }
    }
    factors
}

/// The rows of each kind and unit.
fn groups(epochs: &Epochs, sizes: &[f64]) -> Vec<Vec<usize>> {
    let channels = epochs.channels();
    let sort = |row: usize| (channels[row].kind, &channels[row].unit);
    let mut rows: Vec<_> = (0..channels.len()).collect();
    rows.sort_by(|&a, &b| sort(a).cmp(&sort(b)).then(sizes[a].total_cmp(&sizes[b])));
    let mut groups = Vec::new();
    for of_kind in rows.chunk_by(|&a, &b| sort(a) == sort(b)) {
        let live = &of_kind[of_kind.partition_point(|&row| sizes[row] == 0.0)..];
        let clusters: Vec<&[usize]> =
            live.chunk_by(|&a, &b| sizes[b] < OTHER_UNIT * sizes[a]).collect();
        let is_large = |cluster: &&[usize]| {
            cluster.len() >= LEAST_CHANNELS
                && cluster.len() as f64 >= LEAST_SHARE * live.len() as f64
        };
        if channels[of_kind[0]].unit.is_none()
            && clusters.len() > 1
            && clusters.iter().all(is_large)
        {
            groups.extend(clusters.into_iter().map(Vec::from));
        } else {
            groups.push(of_kind.to_vec());
        }
    }
    groups
}

pub(crate) fn scaled(epochs: &Epochs, factors: &[f64]) -> Result<Epochs> {
    if factors.is_empty() {
        return Ok(epochs.clone());
    }
    let data = &epochs.data() * &aview1(factors).insert_axis(Axis(1));
    Ok(Epochs::with_channels(
        data,
        epochs.sample_rate(),
        epochs.tmin(),
        epochs.channels().to_vec(),
    )?)
}
