//! What the parsers of MAT and NumPy files collect.

use std::collections::BTreeMap;

use ndarray::{ArrayD, ArrayViewD};

use crate::error::{Fault, Parsed};
use crate::limits::Budget;

#[derive(Debug, Clone)]
pub(crate) enum Entry {
    Numbers(ArrayD<f64>),
    /// The rows of a character array, or the items of an array of strings.
    Text(Vec<String>),
    /// What it holds instead.
    Other(String),
}

impl Entry {
    pub fn numbers(&self, name: &str) -> Parsed<ArrayViewD<'_, f64>> {
        match self {
            Self::Numbers(array) => Ok(array.view()),
            Self::Text(_) => Err(Fault::Unsupported(format!("`{name}`, which holds text"))),
            Self::Other(what) => Err(Fault::Unsupported(format!("`{name}`, which holds {what}"))),
        }
    }
}

/// The variables found so far in a file.
pub(crate) struct Collector {
    pub budget: Budget,
    pub entries: BTreeMap<String, Entry>,
}

impl Collector {
    pub fn new(file_bytes: usize) -> Self {
        Self { budget: Budget::for_file(file_bytes), entries: BTreeMap::new() }
    }

    /// Pays for a variable's place, so that a file cannot list millions of empty ones for nothing.
    pub fn visit(&mut self, name: &str, depth: usize) -> Parsed<()> {
        crate::limits::check_depth(depth)?;
        self.budget.spend(name.len() + 4 * size_of::<(String, Entry)>())
    }
}
