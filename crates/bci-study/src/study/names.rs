//! Names for files.

use std::path::Path;

use bci_decode::internal::{Name, number};

pub(super) fn stem(path: &Path) -> String {
    Name::new(path.file_stem().unwrap_or_default().to_string_lossy()).0
}

/// Stems if they tell the files apart, and whole paths otherwise.
pub fn file_names<'a>(paths: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let stems: Vec<String> = paths.clone().map(|path| stem(Path::new(path))).collect();
    let are_distinct = number(stems.iter().map(String::as_str)).0.len() == stems.len();
    if are_distinct { stems } else { paths.map(String::from).collect() }
}
