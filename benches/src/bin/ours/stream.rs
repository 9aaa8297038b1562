use std::time::Instant;

use anyhow::{Context, Result};
use bci_eval::{Model, Output, Stream, StreamOptions};
use ndarray::{Array2, s};
use serde_json::{Value, json};

use crate::{Job, kernel_megabytes};

/// Replays `signal` in a loop through `decoder.model`, in chunks that each end with a decision.
/// Times the pushes that decide, and notes the memory in use after each hour.
pub fn replay(job: &Job) -> Result<Value> {
    let (signal, model): (Array2<f64>, _) =
        (job.read("signal")?, Model::load(job.folder.join("decoder.model"))?);
    let (chunk, between) = (job.number("chunk")? as usize, job.number("between")? as usize);
    let an_hour = (3600.0 * model.sample_rate()) as usize;
    let total = (job.number("hours")? * an_hour as f64) as usize;
    let mut stream = Stream::new(model, &StreamOptions::new())?;
    // Filled now, so that keeping the times does not look like growth.
    let (mut seconds, mut decisions, mut memory) = (vec![1.0; total / between + 1], 0, Vec::new());
    for first in (0..total).step_by(chunk) {
        if first % between == 0 {
            stream.mark(first as u64, "flash");
        }
        let samples = signal.slice(s![.., first % signal.ncols()..first % signal.ncols() + chunk]);
        let start = Instant::now();
        if stream.push(&samples)?.iter().any(|output| matches!(output, Output::Decision(_))) {
            seconds[decisions] = start.elapsed().as_secs_f64();
            decisions += 1;
        }
        if (first + chunk) % an_hour == 0 {
            memory.push(kernel_megabytes("VmRSS:").context("only Linux tells the memory in use")?);
        }
    }
    job.write("seconds", ndarray::aview1(&seconds[..decisions]))?;
    Ok(json!({ "memory": memory }))
}
