use anyhow::Result;
use ndarray::Array2;
use nmf_disc::{Contrast, Knmf, Nmf};
use serde_json::{Value, json};

use crate::{Job, best_time};

/// Times the shortest fit whose objective is at most the peer's, and writes `u` and `v`.
pub fn reach(job: &Job) -> Result<Value> {
    let x: Array2<f64> = job.read("x")?;
    let options = Nmf::new(job.number("rank")? as usize).tolerance(0.0);
    let goal = job.number("objective")? / x.mean().unwrap_or(1.0).powi(2);
    let long = options.clone().max_iterations(400).fit(&x)?;
    let iterations = long
        .history()
        .iter()
        .position(|&objective| objective <= goal)
        .map_or(400, |index| index + 1);
    let options = options.max_iterations(iterations);
    let (fit, seconds) = best_time(|| options.fit(&x))?;
    job.write("u", fit.sources())?;
    job.write("v", fit.dictionary())?;
    Ok(json!({ "seconds": seconds, "iterations": iterations }))
}

/// The time of an iteration, as the difference between a long fit and a short one.
pub fn kernel_iteration(job: &Job) -> Result<Value> {
    let x: Array2<f64> = job.read("x")?;
    let is_target: Vec<bool> = (0..x.nrows()).map(|row| row % 3 == 0).collect();
    let options = Knmf::new(x.ncols()).tolerance(0.0);
    let time = |iterations| {
        best_time(|| {
            options.clone().max_iterations(iterations).fit_contrast(
                &x,
                &is_target,
                Contrast::Total(0.1),
            )
        })
    };
    Ok(json!({ "seconds": (time(1001)?.1 - time(1)?.1) / 1000.0 }))
}
