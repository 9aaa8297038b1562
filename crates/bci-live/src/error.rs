use std::path::PathBuf;

/// Why a live run or a recording could not go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error("liblsl was not found{}: run `pip install pylsl`, or set PYLSL_LIB to the library's file",
        unloadable.as_ref().map_or(String::new(), |cause| format!(" ({cause})")))]
    LiblslNotFound { unloadable: Option<String> },
    #[error("PYLSL_LIB names {}, which cannot be loaded: {cause}", path.display())]
    LiblslNotLoaded { path: PathBuf, cause: String },
    #[error("liblsl cannot {action}")]
    Liblsl { action: String },
    #[error("BrainFlow's library was not found{}: run `pip install brainflow`, or set BRAINFLOW_LIB to the file of libBoardController",
        unloadable.as_ref().map_or(String::new(), |cause| format!(" ({cause})")))]
    BrainFlowNotFound { unloadable: Option<String> },
    #[error("BRAINFLOW_LIB names {}, which cannot be loaded: {cause}", path.display())]
    BrainFlowNotLoaded { path: PathBuf, cause: String },
    #[error("the board `{name}` cannot be opened: {cause}")]
    Board { name: String, cause: String },
    #[error("several streams fit: {}; give {flag} a name, a source id or NAME@HOST that only one has",
        streams.join(", "))]
    SeveralStreams { streams: Vec<String>, flag: &'static str },
    #[error("no signal came within {seconds} s")]
    NoSignal { seconds: f64 },
    #[error("the signal `{name}`: {cause}")]
    Signal { name: String, cause: bci_decode::Error },
    #[error("{} exists, and a recording is never replaced", path.display())]
    RecordingExists { path: PathBuf },
    #[error("no sample came, so {} was not made", path.display())]
    NothingRecorded { path: PathBuf },
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: std::io::Error },
    #[error("cannot start a thread: {cause}")]
    Thread { cause: std::io::Error },
    /// The model or an option does not allow it.
    #[error(transparent)]
    Decode(#[from] bci_decode::Error),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

pub(crate) fn wrong_call(text: impl Into<String>) -> Error {
    bci_decode::Error::WrongCall(text.into()).into()
}
