//! MATLAB's files. Structs and cells are flattened to dotted names.

mod hdf5;
mod level5;
mod text;

use crate::entries::Collector;
use crate::error::{Parsed, malformed};

const HEADER_BYTES: usize = 128;

pub(crate) fn parse(bytes: Vec<u8>, found: &mut Collector) -> Parsed<()> {
    match bytes.get(HEADER_BYTES - 4..HEADER_BYTES) {
        _ if bytes.starts_with(b"\x89HDF") => hdf5::parse(bytes, found),
        Some([0, 1, b'I', b'M']) => level5::parse(&bytes[HEADER_BYTES..], false, found),
        Some([1, 0, b'M', b'I']) => level5::parse(&bytes[HEADER_BYTES..], true, found),
        Some([0, 2, b'I', b'M'] | [2, 0, b'M', b'I']) => hdf5::parse(bytes, found),
        _ => malformed("not a MAT file of version 5 to 7.3"),
    }
}
