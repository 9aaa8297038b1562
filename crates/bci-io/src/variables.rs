use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use ndarray::{ArrayD, ArrayViewD};

use crate::entries::{Collector, Entry};
use crate::error::{Error, Fault, Located, Parsed, few_of};
use crate::limits::{Budget, read_bytes};
use crate::{extension, mat, npy, read_text, table};

/// The numeric arrays in a MAT, NPZ or NPY file.
///
/// A struct's field is named `s.field`, a cell `c.0`, and the one array of an NPY file `array`.
#[derive(Debug, Clone)]
pub struct Variables {
    path: PathBuf,
    entries: BTreeMap<String, Entry>,
}

impl Variables {
    /// Reads a whole file.
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged or too large.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = read_bytes(path).at(path)?;
        let mut found = Collector::new(bytes.len());
        let parsed = match extension(path).as_str() {
            "mat" | "set" => mat::parse(bytes, &mut found),
            "npz" => npy::parse_archive(&bytes, &mut found),
            _ => npy::parse_array(&bytes, &mut found.budget)
                .map(|array| drop(found.entries.insert("array".into(), array))),
        };
        parsed.at(path)?;
        Ok(Self { path: path.into(), entries: found.entries })
    }

    /// One array. The error lists the names that there are.
    ///
    /// # Errors
    /// If there is no array of numbers by that name.
    pub fn get(&self, name: &str) -> Result<ArrayViewD<'_, f64>, Error> {
        self.lookup(name).at(&self.path)
    }

    /// Every numeric array, in order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, ArrayViewD<'_, f64>)> {
        self.entries.iter().filter_map(|(name, entry)| match entry {
            Entry::Numbers(array) => Some((name.as_str(), array.view())),
            _ => None,
        })
    }

    /// Every variable of any type, in order of name, with a few words for people on what it holds.
    pub fn describe(&self) -> impl Iterator<Item = (&str, String)> {
        let describe = |entry: &Entry| match entry {
            Entry::Numbers(array) => match array.first().filter(|_| array.len() == 1) {
                Some(value) => format!("the number {value}"),
                None => format!("numbers of shape {:?}", array.shape()),
            },
            Entry::Text(_) => "text".into(),
            Entry::Other(what) => what.clone(),
        };
        self.entries.iter().map(move |(name, entry)| (name.as_str(), describe(entry)))
    }

    pub(crate) fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.get(name)
    }

    pub(crate) fn lookup(&self, name: &str) -> Parsed<ArrayViewD<'_, f64>> {
        self.entry(name).map_or_else(
            || {
                let mut outermost: Vec<&str> = self.names().collect();
                outermost.sort_by_key(|name| name.matches('.').count());
                let names = few_of(outermost);
                Err(Fault::Malformed(format!("there is no variable `{name}`, only: {names}")))
            },
            |entry| entry.numbers(name),
        )
    }

    /// The value of a variable that is one number.
    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        match self.entry(name)? {
            Entry::Numbers(array) if array.len() == 1 => array.first().copied(),
            _ => None,
        }
    }

    /// The value of a variable that is one line of text, or one number.
    pub(crate) fn word(&self, name: &str) -> Option<String> {
        match self.entry(name)? {
            Entry::Text(rows) => rows.first().cloned(),
            _ => self.number(name).map(|value| (value + 0.0).to_string()),
        }
    }

    /// The items of an array of strings, or of a cell array of them.
    pub(crate) fn words(&self, name: &str) -> Option<Vec<String>> {
        match self.entry(name) {
            Some(Entry::Text(rows)) => Some(rows.clone()),
            Some(_) => None,
            None => {
                let cells = self.elements(name).into_iter();
                let words = cells.map(|cell| self.word(&cell).unwrap_or_default());
                Some(words.collect::<Vec<_>>()).filter(|words| words.iter().any(|w| !w.is_empty()))
            }
        }
    }

    /// The names of a cell or struct array's elements, in order. A lone struct is its own element.
    pub(crate) fn elements(&self, name: &str) -> Vec<String> {
        let prefix = format!("{name}.");
        let members =
            self.entries.range(prefix.clone()..).map_while(|(key, _)| key.strip_prefix(&prefix));
        let indices: BTreeSet<Option<usize>> =
            members.map(|rest| rest.split('.').next()?.parse().ok()).collect();
        let element =
            |index: Option<usize>| index.map_or(name.into(), |at| format!("{prefix}{at}"));
        indices.into_iter().map(element).collect()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    /// The full name of what `prefix` holds under this name in any spelling, be it a cell array.
    pub(crate) fn member(&self, prefix: &str, wanted: &str) -> Option<&str> {
        self.names().find_map(|name| {
            let field = name.strip_prefix(prefix)?.split('.').next()?;
            is_spelling_of(field, wanted).then(|| &name[..prefix.len() + field.len()])
        })
    }

    /// The variable or field with the first of these names, in any spelling. A field of the struct
    /// that holds `beside` comes before all others.
    pub(crate) fn find(&self, names: &[&str], beside: &str) -> Option<&str> {
        let search = |only_beside: bool| {
            names.iter().find_map(|wanted| {
                let matches = |name: &&str| {
                    is_spelling_of(&name[parent(name).len()..], wanted)
                        && *name != beside
                        && (!only_beside || parent(name) == parent(beside))
                };
                self.names().filter(matches).min_by_key(|name| name.len())
            })
        };
        search(true).or_else(|| search(false))
    }
}

/// `samplingFreq` is a spelling of `sampling_freq`.
fn is_spelling_of(name: &str, wanted: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = u8> {
        text.bytes().filter(|&byte| byte != b'_').map(|byte| byte.to_ascii_lowercase())
    }
    letters(name).eq(letters(wanted))
}

/// A name up to and with its last dot.
pub(crate) fn parent(name: &str) -> &str {
    &name[..name.rfind('.').map_or(0, |dot| dot + 1)]
}

/// Reads an NPY file, or a text table as `(row, column)`.
///
/// # Errors
/// If the file cannot be read, is damaged, or holds something other than numbers.
pub fn read_array(path: impl AsRef<Path>) -> Result<ArrayD<f64>, Error> {
    let path = path.as_ref();
    if table::EXTENSIONS.contains(&extension(path).as_str()) {
        return table::matrix(&read_text(path)?).map(|matrix| matrix.into_dyn()).at(path);
    }
    let bytes = read_bytes(path).at(path)?;
    match npy::parse_array(&bytes, &mut Budget::for_file(bytes.len())).at(path)? {
        Entry::Numbers(array) => Ok(array),
        other => other.numbers("array").map(|array| array.to_owned()).at(path),
    }
}
