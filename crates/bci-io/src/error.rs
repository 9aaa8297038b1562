use std::path::{Path, PathBuf};

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: std::io::Error },
    #[error("cannot write {}: {cause}", path.display())]
    Write { path: PathBuf, cause: std::io::Error },
    #[error("{}: {reason}", path.display())]
    Malformed { path: PathBuf, reason: String },
    #[error("{}: cannot read {what}", path.display())]
    Unsupported { path: PathBuf, what: String },
    /// The file is sound, but a [`ReadOptions`](crate::ReadOptions) setting is missing or wrong.
    #[error("{}: {reason}", path.display())]
    NeedsOption { path: PathBuf, option: &'static str, reason: String },
    /// The file exceeds a limit on size or nesting, or the memory that there is.
    #[error("{} is too large: {reason}", path.display())]
    TooLarge { path: PathBuf, reason: String },
    #[error("{}: {cause}", path.display())]
    Signal { path: PathBuf, cause: bci_signal::Error },
}

/// An error of a parser, which does not know the path.
#[derive(Debug)]
pub(crate) enum Fault {
    Malformed(String),
    Unsupported(String),
    NeedsOption(&'static str, String),
    Signal(bci_signal::Error),
    TooLarge(String),
    Io(std::io::Error),
    /// Of another file, which the one being read needs.
    Located(Error),
}

pub(crate) type Parsed<T> = Result<T, Fault>;

pub(crate) fn malformed<T>(reason: impl Into<String>) -> Parsed<T> {
    Err(Fault::Malformed(reason.into()))
}

impl From<bci_signal::Error> for Fault {
    fn from(cause: bci_signal::Error) -> Self {
        Self::Signal(cause)
    }
}

/// Names for a message, shortened if there are very many.
pub(crate) fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    first_of(names, 300)
}

/// Names as examples of what there is.
pub(crate) fn few_of(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    first_of(names, 12)
}

fn first_of(names: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(most).map(|name| name.as_ref().into()).collect();
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

impl From<std::io::Error> for Fault {
    fn from(cause: std::io::Error) -> Self {
        Self::Io(cause)
    }
}

impl From<Error> for Fault {
    fn from(cause: Error) -> Self {
        Self::Located(cause)
    }
}

impl From<ndarray::ShapeError> for Fault {
    fn from(_: ndarray::ShapeError) -> Self {
        Self::Malformed("an array's size does not match its shape".into())
    }
}

pub(crate) trait Located<T> {
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T> Located<T> for Parsed<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        let path = path.to_path_buf();
        self.map_err(|fault| match fault {
            Fault::Malformed(reason) => Error::Malformed { path, reason },
            Fault::Unsupported(what) => Error::Unsupported { path, what },
            Fault::NeedsOption(option, reason) => Error::NeedsOption { path, option, reason },
            Fault::Signal(cause) => Error::Signal { path, cause },
            Fault::TooLarge(reason) => Error::TooLarge { path, reason },
            Fault::Io(cause) => Error::Read { path, cause },
            Fault::Located(error) => error,
        })
    }
}
