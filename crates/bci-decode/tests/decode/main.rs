//! The library, called as an application calls it. All data are simulated.
#![allow(clippy::unwrap_used)]

mod detector;
mod faults;
mod from_epochs;
mod matching;
mod pipeline;
mod repairs;
mod simulated;
mod speller;
mod stored;
mod streaming;

use std::path::{Path, PathBuf};

use bci_decode::{Error, Model};
use bci_signal::Epochs;

/// Asserts that a call fails, and that the cause matches the pattern.
macro_rules! assert_fails {
    ($call:expr, $cause:pat $(if $guard:expr)?) => {{
        let error = $call.err().unwrap();
        assert!(matches!(error.root(), $cause $(if $guard)?), "{error:?}");
    }};
}
use assert_fails;

fn frozen_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/frozen").join(name)
}

/// One of the models that release 0cfbf47 wrote.
fn released(name: &str) -> Model {
    Model::load(frozen_path(&format!("release-0cfbf47/{name}.model"))).unwrap()
}

/// A frozen file's trials, and whether each has the label 1.
fn frozen_trials(name: &str) -> (Epochs, Vec<bool>) {
    let loaded = bci_io::read(frozen_path(name), &bci_io::ReadOptions::new()).unwrap();
    let bci_io::Contents::Trials(trials) = loaded.contents else { unreachable!() };
    (trials.epochs, trials.labels.unwrap().iter().map(|label| label == "1").collect())
}

/// 60 flashes of three channels at 20 Hz, which spell BAD on the grid AB,CD; and which are targets.
fn flashes() -> (Epochs, Vec<bool>) {
    frozen_trials("release-0cfbf47/flashes.npz")
}

/// Each of those flashes' code and selection.
fn codes_and_selections() -> (Vec<usize>, Vec<usize>) {
    let codes = "412323141243213441234231431214324321134223411432241342132314";
    let codes = codes.bytes().map(|digit| usize::from(digit - b'0')).collect();
    (codes, (0..60).map(|flash| flash / 20).collect())
}
