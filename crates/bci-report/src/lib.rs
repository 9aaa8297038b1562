#![doc = include_str!("../README.md")]

#[doc(hidden)]
mod output;
#[doc(hidden)]
mod results;
#[doc(hidden)]
mod statistics;
#[doc(hidden)]
mod views;

pub use bci_decode::Error;
#[doc(inline)]
pub use results::{Comparison, Results, Row};

/// What `bci-eval` needs to make results and to show them. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::output::chart::{Chart, Series};
    pub use crate::output::first_look::{first_look, first_look_at_file};
    pub use crate::output::page::Page;
    pub use crate::output::scalp::Scalp;
    pub use crate::output::table::Table;
    pub use crate::output::tables::decimal;
    pub use crate::output::{diagnosis, tables, transfer};
    pub use crate::results::cell::csv_text;
    pub use crate::results::{
        Course, Details, Learnt, Method, Outcome, Permuted, Place, Run, Spelled, Spelling,
        WITH_PRIOR, course, method,
    };
    pub use crate::statistics::association::Association;
    pub use crate::statistics::evidence::{Evidence, Obstacle, Sharing, Stretches, Trial};
    pub use crate::statistics::intervals::upper_tail;
    pub use crate::statistics::metrics::{Auc, Confusion};
    pub use crate::statistics::precision::LEAST_STRETCHES;
    pub use crate::statistics::{LEVEL, evidence, mean, metrics};
    pub use crate::views::{Pattern, Sensors, view};
}
