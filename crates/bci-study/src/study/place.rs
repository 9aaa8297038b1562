//! Where a file lies: the names that may tell its person, session and class.

use std::path::{Path, PathBuf};

use bci_decode::internal::Name;

use super::words::{Tag, tags};

#[derive(Debug, Clone)]
pub struct Place {
    /// Where several folders were given, those between them and the folder that holds them all.
    pub above: Vec<String>,
    /// From the folder that was given down.
    pub folders: Vec<String>,
    pub stem: String,
    /// Whether it was found in a folder, and not named itself.
    pub is_found: bool,
}

fn text(name: &std::ffi::OsStr) -> String {
    Name::new(name.to_string_lossy()).0
}

fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or(path.into())
}

/// The innermost folder that holds all these files and folders, or is one of them.
pub fn common_folder(paths: &[PathBuf]) -> PathBuf {
    let shared = |a: PathBuf, b: PathBuf| {
        a.iter().zip(&b).take_while(|(a, b)| a == b).map(|(part, _)| part).collect()
    };
    paths.iter().map(|path| absolute(path)).reduce(shared).unwrap_or_default()
}

impl Place {
    pub fn named(common: &Path, file: &Path) -> Self {
        let file = absolute(file);
        Self {
            is_found: false,
            ..Self::found(common, file.parent().unwrap_or(Path::new("")), &file)
        }
    }

    pub fn found(common: &Path, root: &Path, file: &Path) -> Self {
        let between = |outer: &Path, inner: &Path| -> Vec<String> {
            let below = inner.parent().and_then(|folder| folder.strip_prefix(outer).ok());
            below.into_iter().flatten().map(text).collect()
        };
        let top = absolute(root);
        Self {
            above: between(common, &top),
            folders: [vec![top.file_name().map(text).unwrap_or_default()], between(root, file)]
                .concat(),
            stem: text(file.file_stem().unwrap_or_default()),
            is_found: true,
        }
    }

    /// All folders, from the outermost.
    pub fn path(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.above.iter().chain(&self.folders).map(String::as_str)
    }

    /// The folders, and then the stem.
    pub fn names(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.path().chain([&*self.stem])
    }

    pub fn tags(&self) -> impl Iterator<Item = Tag> {
        self.names().flat_map(tags)
    }
}
