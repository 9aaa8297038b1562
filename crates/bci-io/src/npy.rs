//! NumPy's `.npy` and `.npz`, of any real or string dtype, byte order and layout.

use std::io::{Cursor, Read};

use crate::binary::{Number, entries, shaped, take};
use crate::entries::{Collector, Entry};
use crate::error::{Fault, Parsed};
use crate::limits::Budget;
use crate::npy_header::Header;
use crate::text::until_nul;

pub(crate) fn parse_array(mut bytes: &[u8], budget: &mut Budget) -> Parsed<Entry> {
    let header = Header::take(&mut bytes)?;
    let Some(descriptor) = &header.descriptor else {
        return Ok(Entry::Other("records; save each field as an array".into()));
    };
    let big_endian = descriptor.starts_with('>');
    let count = entries(&header.shape);
    let number = match descriptor.trim_start_matches(['<', '>', '|', '=']) {
        "f16" => Number::F80,
        "f8" => Number::F64,
        "f4" => Number::F32,
        "f2" => Number::F16,
        "i8" => Number::I64,
        "i4" => Number::I32,
        "i2" => Number::I16,
        "i1" => Number::I8,
        "u8" => Number::U64,
        "u4" => Number::U32,
        "u2" => Number::U16,
        "u1" | "b1" => Number::U8,
        other => return not_real(other, big_endian, count, bytes, budget),
    };
    budget.spend_values(bytes.len() / number.bytes())?;
    let values = number.decode(bytes, big_endian);
    Ok(Entry::Numbers(shaped(values, &header.shape, header.is_column_major)?))
}

fn not_real(
    dtype: &str,
    big_endian: bool,
    count: usize,
    mut bytes: &[u8],
    budget: &mut Budget,
) -> Parsed<Entry> {
    let (kind, size) = dtype.split_at_checked(1).unwrap_or_default();
    let width = match (kind, size.parse::<usize>()) {
        ("U", Ok(size @ 1..)) => size.saturating_mul(4),
        ("S", Ok(size @ 1..)) => size,
        ("c", _) => return Ok(Entry::Other("complex numbers".into())),
        ("O", _) => return Ok(Entry::Other("pickled objects; save numbers or strings".into())),
        _ => return Ok(Entry::Other(format!("the dtype {dtype}; save integers or floats"))),
    };
    let items = take(&mut bytes, count.saturating_mul(width))?;
    budget.spend(items.len() + count * size_of::<String>())?;
    let text = |item: &[u8]| match kind {
        "S" => until_nul(item),
        _ => {
            let codes = Number::U32.decode(item, big_endian).into_iter().take_while(|&c| c != 0.0);
            codes.filter_map(|code| char::from_u32(code as u32)).collect()
        }
    };
    Ok(Entry::Text(items.chunks(width).map(text).collect()))
}

pub(crate) fn parse_archive(bytes: &[u8], found: &mut Collector) -> Parsed<()> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Fault::Malformed(format!("not a sound NumPy archive: {cause}"))
    };
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(|cause| damaged(&cause))?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else { continue };
        let stated = member.size();
        found.visit(name, 0)?;
        // Half is paid for good, so that members which share their bytes cannot go on for ever.
        let size = usize::try_from(stated).unwrap_or(usize::MAX);
        found.budget.check(size)?;
        found.budget.spend(size / 2)?;
        let mut contents = Vec::new();
        // One byte more reaches the checksum, or shows that the size is false.
        member.take(stated + 1).read_to_end(&mut contents).map_err(|cause| damaged(&cause))?;
        if contents.len() != size {
            return Err(damaged(&format_args!("`{name}` does not have its stated size")));
        }
        found.entries.insert(name.into(), parse_array(&contents, &mut found.budget)?);
    }
    Ok(())
}
