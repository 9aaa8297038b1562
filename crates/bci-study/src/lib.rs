#![doc = include_str!("../README.md")]

mod cache;
#[doc(hidden)]
mod checksum;
#[doc(hidden)]
mod joined;
#[doc(hidden)]
mod manifest;
#[doc(hidden)]
mod study;
#[doc(hidden)]
mod subject;
#[doc(hidden)]
mod survey;

pub use bci_decode::{Error, bci_signal, ndarray};
#[doc(inline)]
pub use {manifest::Split, study::Study, subject::Subject};

/// What `bci-report` and `bci-eval` need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::checksum::{Checksum, Hasher, sha256};
    pub use crate::joined::as_one_recording;
    pub use crate::manifest::{Manifest, SpellerRules, SplitRules, TrialRules};
    pub use crate::study::folder::find_files;
    pub use crate::study::{
        BUILT_IN, Choice, Overrides, People, Seen, Sessions, Unit, label_files_for, pool,
    };
    pub use crate::subject::{Flash, Origin, Shared};
    pub use crate::survey::{
        Finding, Grid, Health, Kind, Outline, Outlines, Quantity, Remark, Survey, main_kind, named,
        rounded, shown_unit, unpadded,
    };
}
