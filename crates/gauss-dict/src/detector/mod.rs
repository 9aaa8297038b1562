//! What both detectors of an event-related potential are made of.

mod atoms;
mod calibration;
#[doc(hidden)]
mod clipping;
mod folds;
mod waveforms;

pub use atoms::Atom;
pub(crate) use atoms::{Code, describe};
pub(crate) use calibration::Calibration;
pub use clipping::Clipping;
pub(crate) use folds::folds;
pub(crate) use waveforms::{WIDTHS, Waveforms};
