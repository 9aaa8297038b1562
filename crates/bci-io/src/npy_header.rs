//! The header of an `.npy` file: a Python dictionary with `descr`, `fortran_order` and `shape`.

use crate::binary::{Number, take};
use crate::error::{Parsed, malformed};

const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy's own limit.
const LONGEST: usize = 10_000;
/// The data start at a multiple of this.
const ALIGNMENT: usize = 64;

pub(crate) struct Header {
    /// Such as `<f8`. `None` for records, whose type is a list of fields.
    pub descriptor: Option<String>,
    pub is_column_major: bool,
    pub shape: Vec<usize>,
}

impl Header {
    /// Leaves `bytes` at the data.
    pub fn take(bytes: &mut &[u8]) -> Parsed<Self> {
        let length = match take(bytes, 8).ok().and_then(|start| start.strip_prefix(MAGIC)) {
            Some([1, _]) => Number::U16.take(bytes)?,
            Some([2 | 3, _]) => Number::U32.take(bytes)?,
            _ => return malformed("not a NumPy array"),
        };
        let text = String::from_utf8_lossy(take(bytes, length as usize)?).replace('"', "'");
        match Self::parse(&text) {
            Some(header) => Ok(header),
            None => malformed("not a NumPy array: the header is damaged"),
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let value = |key: &str| {
            let (_, rest) = text.split_once(&format!("'{key}'"))?;
            Some(rest.trim_start().strip_prefix(':')?.trim_start())
        };
        if value("descr")?.starts_with('[') {
            return Some(Self { descriptor: None, is_column_major: false, shape: Vec::new() });
        } else if text.len() > LONGEST {
            return None;
        }
        let (descriptor, _) = value("descr")?.strip_prefix('\'')?.split_once('\'')?;
        let order = value("fortran_order")?.split([',', '}']).next()?.trim_end();
        let is_column_major = ["False", "True"].iter().position(|&word| word == order)? == 1;
        let (lengths, _) = value("shape")?.strip_prefix('(')?.split_once(')')?;
        // Python 2 marked long integers with an L.
        let length = |text: &str| text.trim().trim_end_matches('L').parse().ok();
        let shape = lengths.trim().split_terminator(',').map(length).collect::<Option<_>>()?;
        Some(Self { descriptor: Some(descriptor.into()), is_column_major, shape })
    }
}

/// Of version 1, or of version 2 if it is too long for that.
pub(crate) fn header_bytes(descriptor: &str, is_column_major: bool, shape: &[usize]) -> Vec<u8> {
    let order = if is_column_major { "True" } else { "False" };
    let lengths: String = shape.iter().map(|length| format!("{length},")).collect();
    let text =
        format!("{{'descr': '{descriptor}', 'fortran_order': {order}, 'shape': ({lengths})}}");
    let (version, length_bytes) = if text.len() < 65_000 { (1, 2) } else { (2, 4) };
    let start = MAGIC.len() + 2 + length_bytes;
    let end = (start + text.len() + 1).next_multiple_of(ALIGNMENT);
    let length = (end - start).to_le_bytes();
    let mut bytes = [MAGIC, &[version, 0], &length[..length_bytes], text.as_bytes()].concat();
    bytes.resize(end - 1, b' ');
    bytes.push(b'\n');
    bytes
}
