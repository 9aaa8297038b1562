//! Reads brain recordings and epochs, and writes arrays.
//!
//! [`read`] chooses the format by the file's extension:
//!
//! | extension | holds |
//! |---|---|
//! | `csv`, `tsv`, `txt`, `asc` | a recording, a row a sample |
//! | `edf`, `bdf` | a recording |
//! | `fif`, `mat` (versions 5 to 7), `npz`, `npy` | a recording or epochs |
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

mod arrays;
mod binary;
mod edf;
mod error;
mod fif;
mod labels;
mod mat;
mod npy;
mod options;
mod table;
mod text;
mod variables;
mod write;

use std::path::Path;

use bci_signal::{Epochs, Recording};
pub use error::Error;
use error::{Fault, Located};
pub use options::ReadOptions;
pub use text::read_text;
pub use variables::{Variables, read_array};
pub use write::{write_atomically, write_npy, write_npz};

/// A file's contents, and what was doubtful about them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The signal.
    pub contents: Contents,
    /// Guesses and omissions that a user should hear of.
    pub warnings: Vec<String>,
}

/// The two things that a file can hold.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Contents {
    /// A continuous signal. It may hold NaN, in a channel that the caller may not need.
    Recording(Recording),
    /// A signal already cut.
    Trials(Trials),
}

/// Epochs with what their file says about each trial.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trials {
    /// The signal.
    pub epochs: Epochs,
    /// The class of each trial.
    pub labels: Option<Vec<String>>,
    /// The run of each trial.
    pub runs: Option<Vec<String>>,
    /// The session of each trial.
    pub sessions: Option<Vec<String>>,
}

/// Reads a recording or epochs.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, Error> {
    let path = path.as_ref();
    let mut warnings = Vec::new();
    let contents = match extension(path).as_str() {
        "mat" | "npz" | "npy" => arrays::interpret(&Variables::read(path)?, options, &mut warnings),
        "edf" | "bdf" => edf::parse(&read_bytes(path)?, options, &mut warnings).map(Contents::Recording),
"fif" => fif::parse(&read_bytes(path)?, options, &mut warnings),
        text if table::EXTENSIONS.contains(&text) => {
            table::recording(&read_text(path)?, options, &mut warnings).map(Contents::Recording)
        }
        _ => Err(Fault::Unsupported(
            "this kind of file; the extensions read are csv, tsv, txt, asc, edf, bdf, fif, mat, npz and npy"
                .into(),
        )),
    };
    Ok(Loaded { contents: contents.at(path)?, warnings })
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    std::fs::read(path).map_err(|cause| Error::Read { path: path.into(), cause })
}
