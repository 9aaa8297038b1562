#![doc = include_str!("../README.md")]

#[doc(hidden)]
mod align;
mod baseline;
#[doc(hidden)]
mod channels;
#[doc(hidden)]
mod checksum;
#[doc(hidden)]
mod classes;
mod container;
#[doc(hidden)]
mod description;
mod detector;
mod door;
mod error;
#[doc(hidden)]
mod groups;
#[doc(hidden)]
mod job;
mod learning;
#[doc(hidden)]
mod marks;
mod model;
mod monitor;
#[doc(hidden)]
mod name;
mod pipeline;
#[doc(hidden)]
mod pipelines;
#[doc(hidden)]
mod preprocess;
#[doc(hidden)]
mod profile;
#[doc(hidden)]
mod read;
#[doc(hidden)]
mod reference;
#[doc(hidden)]
mod scores;
#[doc(hidden)]
mod source;
#[doc(hidden)]
mod spectra;
mod speller;
mod stream;
#[doc(hidden)]
mod transfer;

pub use bci_classify;
pub use bci_io;
pub use bci_signal;
pub use detector::ErrorDetector;
pub use error::{Error, Failure};
pub use learning::Training;
pub use linalg_core::{Observer, Progress, ProgressUnit};
pub use model::{Model, Prediction};
pub use ndarray;
pub use pipeline::Pipeline;
pub use speller::{Grid, Selection, Speller, SpellerOptions};
pub use stream::{Decision, Output, Stream, StreamOptions};

/// What `bci-eval` needs to make training sets and models. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::align::{Follower, align_sessions, training_statistics};
    pub use crate::checksum::hexadecimal;
    pub use crate::classes::{
        Class, Tally, class_of, is_wanted, sorted_labels, tally, tally_text, target,
    };
    pub use crate::description::Description;
    pub use crate::door::parse_unit;
    pub use crate::error::{public, with_warnings};
    pub use crate::groups::{number, purge};
    pub use crate::job::{Assumed, Job};
    pub use crate::learning::{Figure, FittedPipeline, Grouping, Stage, Staged};
    pub use crate::marks::Marks;
    pub use crate::model::{Onsets, describe, extension};
    pub use crate::name::{Name, on_one_line};
    pub use crate::preprocess::{Preprocess, dropped, picked};
    pub use crate::read::Read;
    pub use crate::scores::{area, best, class_odds, log_odds, mean_auc, wins};
    pub use crate::source::{BeforeCutting, Layout, Source};
    pub use crate::spectra::{read_matrix, require_powers};
    pub use crate::speller::{Decider, Lit, NEW_SELECTION};
    pub use crate::transfer::{People, Prior, coarse};
    pub use bci_transfer::Umm;

    pub mod channels {
        pub use crate::channels::{choose, common, find, names, position};
    }

    pub mod pipelines {
        pub use crate::pipelines::features::flattened;
        pub use crate::pipelines::{defaults, names, names_without_aliases};
    }
}
