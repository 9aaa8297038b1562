use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, read_bytes};

/// Reads UTF-8, UTF-16 or Windows-1252 text, with every line ending turned into `\n`.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let text = decode(&read_bytes(path.as_ref())?);
    // A DOS end-of-file mark or zero padding is no part of the last line.
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.to_owned()
    })
}

fn decode(bytes: &[u8]) -> String {
    let unmarked = match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrides the guess.
    Encoding::decode(unmarked, bytes).0.into_owned()
}

/// Text in a field of fixed width.
pub(crate) fn until_nul(bytes: &[u8]) -> String {
    decode(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
}
