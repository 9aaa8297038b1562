//! The model file, version 1. `docs/models.md` describes it.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::Model;
use crate::description::Description;
use crate::error::public;
use crate::{Error, container, transfer};

const KIND: &str = "model";
const VERSION: u64 = 1;

impl Model {
    /// Reads a model file. A damaged or newer one is refused.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is of a newer version.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        load(path.as_ref()).map_err(public)
    }

    /// Writes a model file atomically. Only built-in pipelines can be saved.
    ///
    /// # Errors
    /// If the pipeline is a caller's own, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        container::write(path.as_ref(), &self.to_bytes()?).map_err(public)
    }

    /// What its file would hold.
    #[doc(hidden)]
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        bytes(self).map_err(public)
    }

    #[doc(hidden)]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        container::parse(bytes, KIND, VERSION).and_then(|body| parse(&body)).map_err(public)
    }
}

fn bytes(model: &Model) -> Result<Vec<u8>> {
    if model.fitted.built_in.is_none() {
        bail!(Error::CannotBeSaved { pipeline: model.pipeline().into() });
    }
    let mut body = toml::to_string(&*model.description)?.into_bytes();
    body.push(0);
    body.extend(model.fitted.scorer.to_bytes()?);
    if let Some(people) = model.people.as_deref() {
        ciborium::into_writer(people, &mut body)?;
    }
    Ok(container::wrap(KIND, VERSION, &body))
}

fn load(path: &Path) -> Result<Model> {
    parse(&container::read(path, KIND, VERSION)?).with_context(|| path.display().to_string())
}

fn parse(body: &[u8]) -> Result<Model> {
    let end = body.iter().position(|&byte| byte == 0).context("the model file has no decoder")?;
    let description: Description = toml::from_str(std::str::from_utf8(&body[..end])?)?;
    description.check()?;
    let mut rest = &body[end + 1..];
    let scales = description.source.preprocess.scales.clone();
    let fitted = transfer::load(&description.pipeline, description.prior.is_some(), rest, scales)?;
    let mut people = None;
    if !description.people.is_empty() {
        ciborium::from_reader::<serde::de::IgnoredAny, _>(&mut rest)?;
        people = Some(ciborium::from_reader(rest).context("the model's people are damaged")?);
    }
    Ok(Model {
        description: Arc::new(description),
        fitted: Arc::new(fitted),
        people: people.map(Arc::new),
        hints: Default::default(),
    })
}
