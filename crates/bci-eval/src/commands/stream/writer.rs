//! A stream's outputs as lines of JSON.

use anyhow::{Result, bail};
use serde_json::{Value, json};

use crate::commands::predict;
use crate::commands::speller_flags::SpellerFlags;
use crate::{Decision, Model, Output, Selection, Stream};

pub struct Writer<'a> {
    classes: Vec<&'a str>,
    flags: &'a SpellerFlags,
    selections: usize,
}

impl<'a> Writer<'a> {
    pub fn new(model: Option<&'a Model>, flags: &'a SpellerFlags) -> Self {
        Self { classes: model.map_or(Vec::new(), Model::class_names), flags, selections: 0 }
    }

    /// A decision's class and scores, or a selection's symbol.
    pub fn choice<'b>(&'b self, output: &'b Output) -> Option<(&'b str, &'b [f64])> {
        match output {
            Output::Decision(decision) => Some((self.classes[decision.class], &decision.scores)),
            Output::Selection(selection) => Some((&selection.symbol, &[])),
            _ => None,
        }
    }

    /// For a selection it also saves the stream's speller, so that a kill loses nothing.
    pub fn line(&mut self, output: &Output, stream: &Stream) -> Result<Value> {
        Ok(match output {
            Output::Decision(decision) => self.decision(decision),
            Output::Selection(Selection { symbol, probability, flashes, .. }) => {
                if let Some(speller) = stream.speller() {
                    self.flags.save(speller)?;
                }
                let number = self.selections;
                self.selections += 1;
                json!({
                    "selection": number, "symbol": symbol, "probability": probability,
                    "flashes": flashes, "end": stream.position(),
                })
            }
            Output::Skipped { sample, reason, .. } => {
                json!({ "sample": sample, "skipped": reason })
            }
            other => bail!("the stream gave {other:?}, which this program cannot write"),
        })
    }

    fn decision(&self, decision: &Decision) -> Value {
        let Decision { sample, end, marker, class, scores, .. } = decision;
        let predicted = self.classes[*class];
        let mut line =
            json!({ "predicted": predicted, "scores": scores, "sample": sample, "end": end });
        if let Some(score) = predict::score(&self.classes, ndarray::aview1(scores)) {
            line["score"] = score.into();
        }
        if let Some(label) = marker {
            line["marker"] = label.as_str().into();
        }
        line
    }
}
