//! The flags that say how a signal differs from a model's training files.

use anyhow::{Result, bail};
use bci_decode::internal::parse_unit;

use crate::{Error, Model};

#[derive(Clone, clap::Args)]
pub struct SignalFlags {
    /// What a value of 1 is, such as uV or 0.1uV, if the signal states no unit. With --lsl it also replaces a stated one
    #[arg(long, value_parser = unit)]
    pub unit: Option<String>,
    /// Other names for the signal's channels: each name in the signal, and the model's
    #[arg(long, value_name = "OLD=NEW,...", value_delimiter = ',', value_parser = pair)]
    rename: Vec<(String, String)>,
}

fn unit(text: &str) -> Result<String, Error> {
    parse_unit(text).map(|_| text.into())
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((old, new)) if !old.trim().is_empty() && !new.trim().is_empty() => {
            Ok((old.trim().into(), new.trim().into()))
        }
        _ => Err("expected OLD=NEW, such as T3=T7"),
    }
}

impl SignalFlags {
    pub fn apply(&self, model: Model) -> Result<Model> {
        let model = model.with_renamed_channels(self.rename.iter().cloned());
        Ok(match &self.unit {
            Some(unit) => model.with_signal_unit(unit)?,
            None => model,
        })
    }

    /// `None` is the flat prior, which takes the signal's own names and learns its size.
    pub fn apply_unless_flat(&self, model: Option<Model>) -> Result<Option<Model>> {
        if model.is_none() && !self.rename.is_empty() {
            bail!(Error::WrongCall(
                "a flat prior takes the signal's own names, and no --rename".into()
            ));
        }
        model.map(|model| self.apply(model)).transpose()
    }
}
