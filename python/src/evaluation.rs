//! An evaluation of a study. `_options.py` has checked each option's type and choices.

use std::path::PathBuf;

use bci_eval::embedding::{CODE_FILE, NamedPipelines};
use bci_eval::{Error, Evaluation, Split};
use pyo3::prelude::*;

use crate::call::{exception, run, value_error};
use crate::study::Study;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct EvaluationSettings {
    out: PathBuf,
    pipeline: Vec<String>,
    all_pipelines: bool,
    tune: Vec<String>,
    split: Option<String>,
    within_session: bool,
    test: Vec<String>,
    blocks: Option<usize>,
    gap: Option<usize>,
    learning_curve: Vec<Option<usize>>,
    align: Option<String>,
    transfer: bool,
    shuffle_labels: bool,
    permutations: Option<usize>,
    shard: Option<(usize, usize)>,
    seed: Option<u64>,
}

impl EvaluationSettings {
    fn evaluation(self) -> Result<Evaluation, Error> {
        let mut evaluation = Evaluation::new()
            .within_session(self.within_session)
            .test(self.test)
            .gap(self.gap.unwrap_or(0))
            .learning_curve(self.learning_curve)
            .align_sessions(self.align.as_deref() == Some("session"))
            .align_running(self.align.as_deref() == Some("running"))
            .transfer(self.transfer)
            .shuffle_labels(self.shuffle_labels)
            .permutations(self.permutations.unwrap_or(0))
            .seed(self.seed.unwrap_or(0))
            .out(self.out);
        if let Some(name) = self.split {
            evaluation = evaluation.split(match name.as_str() {
                "session" => Split::Session,
                "run" => Split::Run,
                "block" => Split::Block,
                _ => Split::Subject,
            });
        }
        if let Some(count) = self.blocks {
            evaluation = evaluation.blocks(count);
        }
        if let Some((index, count)) = self.shard {
            evaluation = evaluation.shard(index, count);
        }
        let separate =
            if self.all_pipelines { NamedPipelines::every_name() } else { self.pipeline };
        for pipeline in (NamedPipelines { separate, tuned: self.tune }).pipelines()? {
            evaluation = evaluation.pipeline(pipeline);
        }
        Ok(evaluation)
    }
}

/// The rows as JSON, each a list of its columns with their values; and the failures.
///
/// `command` is shown in the report. `code_file` is this library, which tells its results from
/// another version's.
#[pyfunction]
pub fn evaluate(
    py: Python,
    study: &Study,
    settings: EvaluationSettings,
    command: Vec<String>,
    code_file: PathBuf,
) -> PyResult<(String, Vec<String>)> {
    CODE_FILE.get_or_init(|| code_file);
    let evaluation = settings.evaluation().map_err(exception)?.command(command);
    run(py, |observer| {
        let results = evaluation.observer(observer).run(&study.0).map_err(exception)?;
        let rows = serde_json::to_string(&results.table().map_err(value_error)?);
        Ok((rows.map_err(value_error)?, results.failures().to_vec()))
    })
}
