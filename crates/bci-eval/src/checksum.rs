//! SHA-256, from the TLS library, whose assembly is several times as fast as portable code.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result};
use aws_lc_rs::digest::{self, SHA256};
use serde::{Deserialize, Serialize};

pub(crate) struct Hasher(digest::Context);

impl Hasher {
    pub fn new() -> Self {
        Self(digest::Context::new(&SHA256))
    }

    pub fn add(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.update(bytes.as_ref());
    }

    /// In lower-case hexadecimal.
    pub fn finish(self) -> String {
        self.0
            .finish()
            .as_ref()
            .iter()
            .flat_map(|byte| [byte >> 4, byte & 15])
            .filter_map(|digit| char::from_digit(digit.into(), 16))
            .collect()
    }
}

pub(crate) fn sha256(bytes: impl AsRef<[u8]>) -> String {
    let mut hasher = Hasher::new();
    hasher.add(bytes);
    hasher.finish()
}

pub(crate) fn of_file(path: &Path) -> std::io::Result<String> {
    let (mut file, mut hasher, mut block) =
        (std::fs::File::open(path)?, Hasher::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut block)? {
            0 => return Ok(hasher.finish()),
            count => hasher.add(&block[..count]),
        }
    }
}

/// An input, as it was when it was read.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Checksum {
    pub path: String,
    pub sha256: String,
}

impl Checksum {
    /// The path is kept relative to `folder`.
    pub fn of(path: &Path, folder: &Path) -> Result<Self> {
        let sha256 = of_file(path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(Self { path: path.strip_prefix(folder).unwrap_or(path).display().to_string(), sha256 })
    }
}
