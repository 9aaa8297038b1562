//! Which trials share samples. Two that do are never on opposite sides of a split.

use std::collections::HashMap;

use ndarray::{ArrayView2, s};

use crate::Subject;

/// The values that must recur for two trials to count as overlapping.
const FINGERPRINT: usize = 16;

/// Pairs of overlapping trials: by their place in a recording, or because their numbers say so.
/// The second also catches sliding windows that came already cut, and a file given twice.
/// Trials of one run that are at most `gap` apart count too.
pub fn pairs(subject: &Subject, gap: usize) -> Vec<(usize, usize)> {
    let mut pairs = by_content(subject);
    for (first, origin) in subject.origins.iter().enumerate() {
        let near = (first + 1..subject.origins.len()).take(gap);
        pairs.extend(
            near.take_while(|&at| subject.origins[at].run == origin.run).map(|at| (first, at)),
        );
        let Some(span) = &origin.span else { continue };
        let later = subject.origins.iter().enumerate().skip(first + 1);
        let touching = later.take_while(|(_, other)| {
            other.file == origin.file
                && other.span.as_ref().is_some_and(|other| other.start < span.end)
        });
        pairs.extend(touching.map(|(second, _)| (first, second)));
    }
    pairs
}

/// If two trials of equal length overlap, one's opening samples occur in the other.
fn by_content(subject: &Subject) -> Vec<(usize, usize)> {
    let data = subject.compared().data();
    let (_, channels, samples) = data.dim();
    let length = FINGERPRINT.div_ceil(channels).min(samples);
    let hashes = |trial: ArrayView2<f64>| {
        let mut hashes = vec![0u64; trial.ncols()];
        for row in trial.rows() {
            for (hash, value) in hashes.iter_mut().zip(row) {
                *hash =
                    (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
        }
        hashes
    };
    let window = |trial: usize, first: usize| data.slice(s![trial, .., first..first + length]);
    let mut openings: HashMap<u64, Vec<usize>> = HashMap::new();
    for (index, trial) in data.outer_iter().enumerate() {
        // Flat or clipped stretches recur without any overlap.
        let mut values: Vec<u64> = window(index, 0).iter().map(|value| value.to_bits()).collect();
        values.sort_unstable();
        values.dedup();
        if values.len() >= 4 {
            openings.entry(hashes(trial.slice(s![.., ..1]))[0]).or_default().push(index);
        }
    }
    let mut pairs = Vec::new();
    for (index, trial) in data.outer_iter().enumerate() {
        for (first, hash) in hashes(trial).iter().enumerate().take(samples + 1 - length) {
            let candidates = openings.get(hash).into_iter().flatten();
            let shared = |&&other: &&usize| {
                other != index
                    && trial.slice(s![.., first..]) == data.slice(s![other, .., ..samples - first])
            };
            pairs.extend(candidates.filter(shared).map(|&other| (index, other)));
        }
    }
    pairs
}
