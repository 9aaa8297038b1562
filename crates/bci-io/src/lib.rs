#![doc = include_str!("../README.md")]

mod annotation;
mod bci2000;
mod binary;
mod brainvision;
mod channels;
mod clock;
mod codes;
mod contents;
mod devices;
mod edf;
mod entries;
mod error;
mod extension;
mod fif;
mod folder;
mod format;
mod gdf;
mod kinds;
mod labels;
mod layouts;
mod limits;
mod mat;
mod meaning;
mod names;
mod npy;
mod npy_header;
mod openvibe;
mod options;
mod reading;
mod records;
mod resting;
mod stated;
mod states;
mod table;
mod text;
mod timeline;
mod units;
mod variables;
mod write;
mod xdf;

pub use bci_signal;
pub use contents::{Contents, Loaded, Trials};
pub use error::Error;
use extension::extension;
pub use folder::find_recordings;
pub use format::read;
pub use ndarray;
pub use options::ReadOptions;
pub use text::read_text;
pub use variables::{Variables, read_array};
pub use write::{write_atomically, write_npy, write_npz};

/// What the workspace's other crates need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::channels::by_name;
    pub use crate::clock::{BREAK_SECONDS, SampleClock, Step, UNIX_SECONDS};
    pub use crate::contents::{Flash, FlashColumns, History, RecordedSpeller};
    pub use crate::devices::device_names;
    pub use crate::folder::survey;
    pub use crate::meaning::{cues, is_mark, is_unknown};
    pub use crate::names::composed;
    pub use crate::table::EXTENSIONS as TABLES;
    pub use crate::text::until_nul;
    pub use crate::units::si;
    pub use crate::xdf::header::{Content, DECODER_TYPES, StreamHeader};

    /// The chunks of an XDF file.
    pub mod xdf {
        pub use crate::xdf::markers::{Codes, MarkerLabels};
        pub use crate::xdf::writer::*;
    }
}
