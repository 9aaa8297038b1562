//! A stored file: a line with its kind and version, a line with a checksum, and a body.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::Error;

const MOST_BYTES: u64 = 4 << 30;

fn checksum(body: &[u8]) -> String {
    format!("sha256 {}\n", crate::checksum::sha256(body))
}

pub(crate) fn wrap(kind: &str, version: u64, body: &[u8]) -> Vec<u8> {
    [format!("sparse-bci {kind} {version}\n{}", checksum(body)).as_bytes(), body].concat()
}

/// Atomically.
pub(crate) fn write(path: &Path, wrapped: &[u8]) -> Result<()> {
    Ok(bci_io::write_atomically(path, |file| file.write_all(wrapped))?)
}

/// The body, if the file has this version.
pub(crate) fn read(path: &Path, kind: &'static str, newest: u64) -> Result<Vec<u8>> {
    let file =
        std::fs::File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    parse(BufReader::new(file), kind, newest).with_context(|| path.display().to_string())
}

pub(crate) fn parse(mut file: impl BufRead, kind: &'static str, newest: u64) -> Result<Vec<u8>> {
    let mut line = || {
        let mut bytes = Vec::new();
        file.by_ref().take(100).read_until(b'\n', &mut bytes)?;
        anyhow::Ok(String::from_utf8_lossy(&bytes).into_owned())
    };
    let mark = format!("sparse-bci {kind} ");
    match line()?.strip_prefix(&mark).and_then(|version| version.trim().parse::<u64>().ok()) {
        Some(version) if version > newest => bail!(Error::NewerFormat { kind, version, newest }),
        Some(version) if version == newest => {}
        _ => bail!(Error::NotOurFile { kind }),
    }
    let stated = line()?;
    let mut body = Vec::new();
    file.take(MOST_BYTES).read_to_end(&mut body)?;
    if stated != checksum(&body) {
        bail!(Error::Damaged { kind });
    }
    Ok(body)
}
