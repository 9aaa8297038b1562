#![allow(dead_code, reason = "each test program uses some of these")]

use std::path::{Path, PathBuf};

use bci_io::{Contents, ReadOptions, read};
use bci_signal::Recording;

pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

/// Other projects' sample files, which this one does not ship.
pub fn public_sample(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("BCI_FORMATS").unwrap()).join(name)
}

pub fn contents(path: PathBuf) -> Contents {
    read(path, &ReadOptions::new()).unwrap().contents
}

pub fn read_bytes(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
) -> Result<Contents, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read(folder.path().join(name), options).map(|loaded| loaded.contents).map_err(|e| e.to_string())
}

pub fn recording(contents: Contents) -> Recording {
    match contents {
        Contents::Recording(recording) => recording,
        other => unreachable!("{other:?}"),
    }
}

/// Reads the sample cut short at every byte, and with every byte changed.
pub fn survive_damage(name: &str) {
    let bytes = std::fs::read(sample(name)).unwrap();
    assert!(read_bytes(name, &bytes[..bytes.len() - 30], &ReadOptions::new()).is_err());
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 0x9d;
        let _ = read_bytes(name, flipped, &ReadOptions::new());
        let _ = read_bytes(name, &bytes[..at], &ReadOptions::new());
    }
}
