//! The `bci-eval` program.

use std::ffi::OsString;
use std::path::PathBuf;

use bci_eval::embedding;
use pyo3::prelude::*;

/// `code_file` is this library, which tells its results from another version's. Returns the exit status.
#[pyfunction]
pub fn program(py: Python, words: Vec<OsString>, code_file: PathBuf) -> u8 {
    embedding::CODE_FILE.get_or_init(|| code_file);
    py.detach(|| embedding::main_with(&words))
}
