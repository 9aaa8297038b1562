//! Decisions and symbols as streams of Lab Streaming Layer.

use bci_io::internal::DECODER_TYPES;

use super::ffi::{Liblsl, Outlet};
use super::locate::load;
use super::outlet::{Advert, Labelled};
use crate::error::Result;

pub struct Publisher {
    library: &'static Liblsl,
    /// The class or symbol, and a description of the whole decision.
    choices: Outlet,
    scores: Option<Outlet>,
}

impl Publisher {
    /// The streams' names start with `prefix`. A speller has no `classes`.
    pub fn new(prefix: &str, classes: Option<&[&str]>) -> Result<Self> {
        let library = load()?;
        let [decisions, scores, symbols] = DECODER_TYPES;
        let open = |suffix: &str, kind: &str, channels: Labelled| {
            Advert { name: &format!("{prefix}-{suffix}"), kind }.irregular(library, channels)
        };
        Ok(match classes {
            Some(classes) => Self {
                library,
                choices: open("decisions", decisions, Labelled::Texts(&["predicted", "json"]))?,
                scores: Some(open("scores", scores, Labelled::Numbers(classes))?),
            },
            None => Self {
                library,
                choices: open("symbols", symbols, Labelled::Texts(&["symbol", "json"]))?,
                scores: None,
            },
        })
    }

    /// Sends a class with its scores, or a symbol.
    pub fn publish(&self, choice: &str, scores: &[f64], json: &str) -> Result<()> {
        let now = self.library.now();
        self.choices.push_texts(&[choice, json], now)?;
        if let Some(outlet) = &self.scores {
            outlet.push_numbers(scores, &[now])?;
        }
        Ok(())
    }

    pub fn has_listeners(&self) -> bool {
        self.choices.has_consumers() || self.scores.as_ref().is_some_and(Outlet::has_consumers)
    }
}
