//! SHA-256. With downloads it is the TLS library's, whose assembly is about twice as fast on
//! processors without instructions for it.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result};
use bci_decode::internal::hexadecimal;
use serde::{Deserialize, Serialize};
#[cfg(not(feature = "download"))]
use sha2::Digest;

#[cfg(feature = "download")]
pub struct Hasher(ring::digest::Context);
#[cfg(not(feature = "download"))]
pub struct Hasher(sha2::Sha256);

impl Default for Hasher {
    fn default() -> Self {
        Self::new()
    }
}

impl Hasher {
    pub fn new() -> Self {
        #[cfg(feature = "download")]
        let state = ring::digest::Context::new(&ring::digest::SHA256);
        #[cfg(not(feature = "download"))]
        let state = sha2::Sha256::new();
        Self(state)
    }

    pub fn add(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.update(bytes.as_ref());
    }

    pub fn finish(self) -> String {
        #[cfg(feature = "download")]
        let digest = self.0.finish();
        #[cfg(not(feature = "download"))]
        let digest = self.0.finalize();
        hexadecimal(digest.as_ref())
    }
}

pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    let mut hasher = Hasher::new();
    hasher.add(bytes);
    hasher.finish()
}

pub fn of_file(path: &Path) -> std::io::Result<String> {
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
pub struct Checksum {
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
