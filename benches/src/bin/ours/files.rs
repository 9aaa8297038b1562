use anyhow::{Result, bail};
use bci_eval::{Evaluation, Pipeline, Study};
use bci_io::{Contents, ReadOptions};
use serde_json::{Value, json};

use crate::{Job, best_time};

/// Reads `recording.edf`, and writes its last thousand samples.
pub fn load_edf(job: &Job) -> Result<Value> {
    let load =
        || match bci_io::read(job.folder.join("recording.edf"), &ReadOptions::new())?.contents {
            Contents::Recording(recording) => {
                Ok(recording.data().slice(ndarray::s![.., -1000..]).to_owned())
            }
            _ => bail!("the file holds epochs"),
        };
    let (end, seconds) = best_time(load)?;
    job.write("end", end.view())?;
    Ok(json!({ "seconds": seconds }))
}

/// All that `bci-eval eval` does: checksums, reading, folds, and the three files.
pub fn evaluate_eegmmidb(job: &Job) -> Result<Value> {
    let study = Study::built_in("eegmmidb")?.subjects(["S001", "S002", "S003"]);
    let evaluation = Evaluation::new()
        .pipeline(Pipeline::built_in("csp-lda")?)
        .pipeline(Pipeline::built_in("tangent-lr")?);
    let run = || {
        // Nothing may be reused from the run before.
        std::fs::write(job.folder.join("progress.jsonl"), "")?;
        anyhow::Ok(evaluation.clone().out(&job.folder).run(&study)?)
    };
    Ok(json!({ "seconds": best_time(run)?.1 }))
}
