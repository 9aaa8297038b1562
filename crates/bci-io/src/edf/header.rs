//! The text header of EDF and BDF.

use std::io::Read;

use crate::binary::{Number, take};
use crate::error::{Parsed, malformed};
use crate::records::{Body, Signal, header_part};
use crate::text::until_nul;

fn text(bytes: &mut &[u8], width: usize) -> Parsed<String> {
    Ok(until_nul(take(bytes, width)?).trim().to_owned())
}

fn number(text: &str, what: &str) -> Parsed<f64> {
    match text.replace(',', ".").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => malformed(format!("the header gives `{text}` as {what}")),
    }
}

/// Whether the header's stated size is 256 bytes, and 256 more for each of its signals.
fn states_its_own_size(fixed: &[u8]) -> bool {
    let whole = |field: &[u8]| until_nul(field).trim().parse::<usize>().ok();
    match (whole(&fixed[184..192]), whole(&fixed[252..256])) {
        (Some(size), Some(signals)) => size == 256 * (signals + 1),
        _ => false,
    }
}

/// Consumes the header of a file of `size` bytes.
pub(super) fn read(file: &mut impl Read, size: usize) -> Parsed<Body> {
    let fixed = header_part(file, 1)?;
    let stored = match fixed[0] {
        b'0' => Number::I16,
        0xff => Number::I24,
        // Emotiv's older programs write a date where the version belongs.
        _ if states_its_own_size(&fixed) => Number::I16,
        _ => return malformed("not an EDF or BDF file"),
    };
    // The version, the person, the recording, its start, the header's size and the variant.
    let bytes = &mut &fixed[236..];
    let records = number(&text(bytes, 8)?, "the number of records")?;
    let record_seconds = number(&text(bytes, 8)?, "the length of a record")?;
    let count = number(&text(bytes, 4)?, "the number of signals")? as usize;
    let described = header_part(file, count)?;
    let bytes = &mut described.as_slice();
    let mut fields = Vec::new();
    for width in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32] {
        fields.push((0..count).map(|_| text(bytes, width)).collect::<Parsed<Vec<String>>>()?);
    }
    let signal = |index: usize| {
        let label = fields[0][index].clone();
        let field = |field: usize, what: &str| {
            number(&fields[field][index], &format!("the {what} of {label}"))
        };
        Ok(Signal {
            transducer: fields[1][index].clone(),
            unit: fields[2][index].clone(),
            number: stored,
            samples: field(8, "samples in a record")? as usize,
            physical: [field(3, "physical minimum")?, field(4, "physical maximum")?],
            digital: [field(5, "digital minimum")?, field(6, "digital maximum")?],
            is_annotations: matches!(label.as_str(), "EDF Annotations" | "BDF Annotations"),
            label,
        })
    };
    Ok(Body {
        signals: (0..count).map(signal).collect::<Parsed<_>>()?,
        stated_records: (records >= 0.0).then_some(records as usize),
        record_seconds,
        bytes: size.saturating_sub(fixed.len() + described.len()),
    })
}
