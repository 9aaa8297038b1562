use anyhow::Result;
use ndarray::Array2;
use serde_json::{Value, json};
use sparse_svd::{Method, SparseSvd};

use crate::{Job, best_time};

/// Times both factors, and writes `f`.
pub fn factorize(job: &Job) -> Result<Value> {
    let y: Array2<f64> = job.read("y")?;
    let method =
        if job.settings["method"] == "refined" { Method::Refined } else { Method::Algorithm2 };
    let options = SparseSvd::new()
        .method(method)
        .rank(job.number("rank")? as usize)
        .zeros(job.number("zeros")? as usize);
    let ((fit, _), seconds) = best_time(|| {
        let fit = options.fit(&y)?;
        fit.transform(&y).map(|courses| (fit, courses))
    })?;
    job.write("f", fit.basis())?;
    Ok(json!({ "seconds": seconds }))
}
