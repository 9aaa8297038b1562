//! Runs a saved model on a headset's LSL stream, until that has been silent for ten seconds.
//!
//! `cargo run --example on_a_headset -- hands.model`

use std::sync::Arc;

use bci_live::bci_decode::{Model, Observer, Output};
use bci_live::{Live, LiveOptions, Source};

/// Shows the streams that are found, and any fault of the signal.
struct Console;

impl Observer for Console {
    fn note(&self, text: &str) {
        eprintln!("{text}");
    }

    fn warning(&self, text: &str) {
        eprintln!("warning: {text}");
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!(
            "Give a model from `bci-eval fit --causal`, and start your headset's LSL stream."
        );
        return Ok(());
    };
    let model = Model::load(path)?;
    let options = LiveOptions::new().timeout(10.0).observer(Arc::new(Console));
    let mut live = Live::new(&Source::lsl(), model.clone(), &options)?;
    while live.is_running() {
        for timed in live.poll()? {
            if let Output::Decision(decision) = timed.output {
                println!("{}: {}", decision.sample, model.class_names()[decision.class]);
            }
        }
    }
    live.finish()?;
    Ok(())
}
