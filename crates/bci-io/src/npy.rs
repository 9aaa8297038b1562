//! NumPy's `.npy` and `.npz`, of any real dtype, byte order and layout.

use std::io::{Cursor, Read};

use ndarray::ArrayD;
use ndarray_npy::npy::header::Header;

use crate::binary::{Number, shaped};
use crate::error::{Fault, Parsed};
use crate::variables::Entries;

pub(crate) fn parse_array(mut bytes: &[u8]) -> Parsed<ArrayD<f64>> {
    let header = Header::from_reader(&mut bytes)
        .map_err(|cause| Fault::Malformed(format!("not a NumPy array: {cause}")))?;
    let descriptor = header.type_descriptor.as_string().map_or("", String::as_str);
    let number = match descriptor.trim_start_matches(['<', '>', '|', '=']) {
        "f8" => Number::F64,
        "f4" => Number::F32,
        "i8" => Number::I64,
        "i4" => Number::I32,
        "i2" => Number::I16,
        "i1" => Number::I8,
        "u8" => Number::U64,
        "u4" => Number::U32,
        "u2" => Number::U16,
        "u1" | "b1" => Number::U8,
        _ => {
            let dtype = header.type_descriptor;
            return Err(Fault::Unsupported(format!(
                "the dtype {dtype}; save integers, float32 or float64"
            )));
        }
    };
    shaped(
        number.decode(bytes, descriptor.starts_with('>')),
        &header.shape,
        header.layout.is_fortran(),
    )
}

pub(crate) fn parse_archive(bytes: &[u8]) -> Parsed<Entries> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Fault::Malformed(format!("not a sound NumPy archive: {cause}"))
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    let mut entries = Entries::new();
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(|cause| damaged(&cause))?;
        let mut contents = Vec::new();
        member.read_to_end(&mut contents).map_err(|cause| damaged(&cause))?;
        let name = String::from_utf8_lossy(member.name_raw());
        let Some(name) = name.strip_suffix(".npy") else { continue };
        match parse_array(&contents) {
            Err(Fault::Unsupported(what)) => entries.insert(name.into(), Err(what)),
            array => entries.insert(name.into(), Ok(array?)),
        };
    }
    Ok(entries)
}
