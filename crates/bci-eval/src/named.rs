//! Built-in pipelines, as a call names them.

use bci_decode::internal::{number, pipelines};

use crate::{Error, Model, Pipeline};

/// The pipelines of a call. If it names none, an evaluation takes the study's.
#[derive(Debug, Clone, Default)]
pub struct NamedPipelines {
    /// Each is used on its own.
    pub separate: Vec<String>,
    /// Nested folds choose among these. The choice is the pipeline `tuned`.
    pub tuned: Vec<String>,
}

impl NamedPipelines {
    /// The names of every built-in pipeline.
    pub fn every_name() -> Vec<String> {
        pipelines::names_without_aliases().map(String::from).collect()
    }

    /// Every name in the call.
    pub fn names(&self) -> Vec<String> {
        [&self.separate[..], &self.tuned].concat()
    }

    /// Each of them once, and then `tuned`.
    pub fn pipelines(&self) -> Result<Vec<Pipeline>, Error> {
        let (distinct, _) = number(self.separate.iter().map(String::as_str));
        let mut pipelines = built_in(&distinct)?;
        if !self.tuned.is_empty() {
            pipelines.push(Pipeline::tuned("tuned", built_in(&self.tuned)?));
        }
        Ok(pipelines)
    }

    /// The one pipeline of a fit. If none is named, it is the prior's.
    pub fn single(&self, prior: Option<&Model>) -> Result<Pipeline, Error> {
        match (&self.pipelines()?[..], prior) {
            ([only], _) => Ok(only.clone()),
            ([], Some(prior)) => Pipeline::built_in(prior.pipeline()),
            _ => Err(Error::WrongCall("name one pipeline, or several to tune among".into())),
        }
    }
}

pub(crate) fn built_in(names: &[impl AsRef<str>]) -> Result<Vec<Pipeline>, Error> {
    names.iter().map(|name| Pipeline::built_in(name.as_ref())).collect()
}
