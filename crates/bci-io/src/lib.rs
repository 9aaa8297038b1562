//! Reads brain recordings and epochs, and writes arrays.
//!
//! [`read`] chooses the format by the file's extension:
//!
//! | extension | format | holds |
//! |---|---|---|
//! | `edf`, `bdf`, `gdf` | EDF, EDF+, BDF, GDF 1 and 2 | a recording |
//! | `vhdr` | BrainVision | a recording |
//! | `xdf` | Lab Streaming Layer | a recording |
//! | `csv`, `tsv`, `txt`, `asc` | text, a row a sample | a recording |
//! | `set`, `fif` | EEGLAB; Neuromag and MNE | a recording or epochs |
//! | `mat`, `npz`, `npy` | MATLAB 5 to 7.3, FieldTrip; NumPy | a recording or epochs |
//!
//! ```no_run
//! use bci_io::{Contents, ReadOptions};
//!
//! let loaded = bci_io::read("run1.csv", &ReadOptions::new().sample_rate(256.0))?;
//! if let Contents::Recording(recording) = loaded.contents {
//!     println!("{} events", recording.events().len());
//! }
//! # Ok::<(), bci_io::Error>(())
//! ```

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

pub use contents::{Contents, Loaded, Trials};
pub use error::Error;
use format::extension;
pub use format::{find_recordings, read};
pub use options::ReadOptions;
pub use text::read_text;
pub use variables::{Variables, read_array};
pub use write::{write_atomically, write_npy, write_npz};
