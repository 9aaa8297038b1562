use anyhow::Result;
use bci_signal::DirectionSimulator;
use ndarray::{Array2, Axis};
use osp::Pursuit;
use serde_json::{Value, json};

use crate::{Job, best_time};

/// Writes the paper's training set, simulated: two sessions of 200 trials of 128 channels.
pub fn make_vectors(job: &Job) -> Result<Value> {
    let mut vectors = Array2::zeros((0, 250));
    for (epochs, _) in DirectionSimulator::new().samples(250).sessions(2, 200).simulate()? {
        vectors.append(Axis(0), epochs.data().into_shape_with_order((200 * 128, 250))?)?;
    }
    job.write("all", vectors.view())?;
    Ok(json!({}))
}

/// The pursuit as published, with no limit on candidates. Writes the bases, one under another.
pub fn pursue(job: &Job) -> Result<Value> {
    let vectors: Array2<f64> = job.read("vectors")?;
    let options = Pursuit::new()
        .adapt_dimensions(false)
        .max_candidates(usize::MAX)
        .seed(job.number("seed")? as u64);
    let (fit, seconds) = best_time(|| options.fit(&vectors))?;
    let bases: Vec<_> = fit.subspaces().iter().map(osp::Subspace::basis).collect();
    job.write("bases", ndarray::concatenate(Axis(0), &bases)?.view())?;
    Ok(
        json!({ "seconds": seconds, "dimensions": bases.iter().map(|basis| basis.nrows()).collect::<Vec<_>>() }),
    )
}
