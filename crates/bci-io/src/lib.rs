#![doc = include_str!("../README.md")]

mod binary;
mod brainvision;
mod channels;
mod contents;
mod edf;
mod error;
mod fif;
mod format;
mod gdf;
mod labels;
mod layouts;
mod limits;
mod mat;
mod npy;
mod options;
mod reading;
mod records;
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
use format::extension;
pub use format::{find_recordings, read};
pub use ndarray;
pub use options::ReadOptions;
pub use text::read_text;
pub use variables::{Variables, read_array};
pub use write::{write_atomically, write_npy, write_npz};
