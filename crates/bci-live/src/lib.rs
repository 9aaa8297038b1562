#![doc = include_str!("../README.md")]

mod arrival;
mod brainflow;
mod decoding;
mod error;
mod libraries;
mod live;
mod lsl;
mod notices;
mod recording;
mod replay;
mod source;
mod time;

pub use bci_decode;
pub use brainflow::Board;
pub use error::Error;
pub use live::{Live, LiveOptions, Status, TimedOutput};
pub use recording::Recorder;
pub use source::Source;

/// What the `bci-eval` program needs. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::lsl::Publisher;
    pub use crate::replay::{Amplifier, Schedule};
}
