#![doc = include_str!("../README.md")]

#[cfg(feature = "cli")]
mod adapt;
#[cfg(feature = "cli")]
mod commands;
mod evaluate;
mod named;
mod trainer;

pub use bci_decode::{
    Decision, Error, ErrorDetector, Failure, Grid, Model, Observer, Output, Pipeline, Prediction,
    Progress, ProgressUnit, Selection, Speller, SpellerOptions, Stream, StreamOptions, Training,
    bci_classify, bci_io, bci_signal, ndarray,
};
pub use bci_report::{Comparison, Results, Row};
pub use bci_study::{Split, Study, Subject};
/// The `bci-eval` program. It is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use commands::main as program;
/// For the Python package. It may change in any release.
#[doc(hidden)]
pub mod embedding {
    #[cfg(feature = "cli")]
    pub use crate::commands::main_with;
    pub use crate::evaluate::CODE_FILE;
    pub use crate::named::NamedPipelines;
}
pub use evaluate::Evaluation;
pub use trainer::Trainer;
