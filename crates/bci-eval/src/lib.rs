#![doc = include_str!("../README.md")]

mod adapt;
mod cache;
mod channels;
mod checksum;
mod commands;
mod console;
mod error;
mod evaluate;
mod model;
mod output;
mod pipeline;
mod pipelines;
mod results;
mod statistics;
mod stream;
mod study;
mod subject;

pub use adapt::ErrorDetector;
pub use bci_classify;
pub use bci_io;
pub use bci_signal;
/// The `bci-eval` program. It is no part of the library's interface.
#[doc(hidden)]
pub use commands::main as program;
pub use error::{Error, Failure};
pub use evaluate::Evaluation;
pub use model::{Model, Prediction, Trainer};
pub use ndarray;
pub use pipeline::{Pipeline, Training};
pub use results::{Comparison, Results, Row};
pub use stream::{Decision, Output, Stream, StreamOptions};
pub use study::Study;
pub use study::manifest::Split;
pub use subject::Subject;
