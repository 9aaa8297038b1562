use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ndarray::{ArrayD, ArrayViewD};

use crate::error::{Error, Fault, Located, Parsed};
use crate::{extension, mat, npy, read_bytes, read_text, table};

/// Each variable's numbers, or what it holds instead.
pub(crate) type Entries = BTreeMap<String, Result<ArrayD<f64>, String>>;

/// The numeric arrays in a MAT, NPZ or NPY file.
///
/// A struct's field is named `s.field`, a cell `c.0`, and the one array of an NPY file `array`.
#[derive(Debug, Clone)]
pub struct Variables {
    path: PathBuf,
    entries: Entries,
}

impl Variables {
    /// Reads a whole file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = read_bytes(path)?;
        let entries = match extension(path).as_str() {
            "mat" => mat::parse(&bytes),
            "npz" => npy::parse_archive(&bytes),
            _ => npy::parse_array(&bytes).map(|array| Entries::from([("array".into(), Ok(array))])),
        };
        Ok(Self { path: path.into(), entries: entries.at(path)? })
    }

    /// One array. The error lists the names that there are.
    pub fn get(&self, name: &str) -> Result<ArrayViewD<'_, f64>, Error> {
        self.lookup(name).at(&self.path)
    }

    /// Every numeric array, in order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, ArrayViewD<'_, f64>)> {
        self.entries
            .iter()
            .filter_map(|(name, entry)| Some((name.as_str(), entry.as_ref().ok()?.view())))
    }

    pub(crate) fn lookup(&self, name: &str) -> Parsed<ArrayViewD<'_, f64>> {
        match self.entries.get(name) {
            Some(Ok(array)) => Ok(array.view()),
            Some(Err(what)) => Err(Fault::Unsupported(format!("`{name}`, which holds {what}"))),
            None => {
                let names: Vec<&str> = self.entries.keys().take(30).map(String::as_str).collect();
                Err(Fault::Malformed(format!(
                    "there is no variable `{name}`, only: {}",
                    names.join(", ")
                )))
            }
        }
    }

    /// The variable or field that has the first of these names, in any case.
    pub(crate) fn find(&self, names: &[&str]) -> Option<&str> {
        names.iter().find_map(|wanted| {
            let matches = |name: &&String| {
                name.rsplit('.').next().is_some_and(|last| last.eq_ignore_ascii_case(wanted))
            };
            self.entries.keys().filter(matches).min_by_key(|name| name.len()).map(String::as_str)
        })
    }
}

/// Reads an NPY file, or a text table as `(row, column)`.
pub fn read_array(path: impl AsRef<Path>) -> Result<ArrayD<f64>, Error> {
    let path = path.as_ref();
    if table::EXTENSIONS.contains(&extension(path).as_str()) {
        return table::matrix(&read_text(path)?).map(|matrix| matrix.into_dyn()).at(path);
    }
    npy::parse_array(&read_bytes(path)?).at(path)
}
