//! BioSig's General Data Format, versions 1 and 2: a binary header, records, and a table of events.

use std::io::Read;

use bci_signal::{BadSpan, Recording};

use crate::annotation::Annotation;
use crate::binary::{Number, take};
use crate::error::{Fault, Parsed, malformed};
use crate::reading::{Parts, Reading};
use crate::records::{Body, Signal, header_part};
use crate::text::until_nul;

/// A sample of a channel without a rate, which is no event.
const SPARSE_SAMPLE: f64 = 32767.0;
/// ISO 11073's code for volts. Its low five bits are the prefix.
const VOLT: u16 = 4256;

pub(crate) fn read(reading: &mut Reading) -> Parsed<Recording> {
    let (mut file, size) = crate::limits::open(reading.path)?;
    let fixed = header_part(&mut file, 1)?;
    let version = until_nul(&fixed[..8]);
    let Some(version) =
        version.strip_prefix("GDF").and_then(|text| text.trim().parse::<f64>().ok())
    else {
        return malformed("not a GDF file");
    };
    let at = |offset: usize, number: Number| number.take(&mut &fixed[offset..]);
    let is_first = version < 1.9;
    let (blocks, count) = if is_first {
        (at(184, Number::I64)? / 256.0, at(252, Number::U32)?)
    } else {
        (at(184, Number::U16)?, at(252, Number::U16)?)
    };
    // Tagged fields may follow the signals' descriptions.
    let described = header_part(&mut file, (blocks - 1.0).max(count) as usize)?;
    let (signals, positions) = signals(&described, count as usize, is_first)?;
    let records = at(236, Number::I64)?;
    let body = Body {
        signals,
        stated_records: (records >= 0.0).then_some(records as usize),
        record_seconds: if version < 2.21 {
            at(244, Number::U32)? / at(248, Number::U32)?
        } else {
            at(244, Number::F64)?
        },
        bytes: size.saturating_sub(fixed.len() + described.len()),
    };
    let mut parts = body.read(&mut file, reading, |_, _| {})?;
    body.level(&mut parts.data, &parts.channels, &[0]);
    crate::channels::place(&mut parts.channels, &positions);

    // The table is written last, so what follows the records of an unfinished file is no table.
    let mut table = Vec::new();
    if body.stated_records == Some(body.records())
        && file.read_to_end(&mut table)? > 0
        && add_events(&table, version, &mut parts).is_err()
    {
        reading.warn("the table of events is cut short or damaged, and is left out");
    }
    let recording = reading.finish(parts)?;
    let spans = [recording.bad_spans(), &missing_samples(&recording, &body)].concat();
    Ok(recording.with_bad_spans(spans)?)
}

/// BioSig stores a missing sample as the least value of its range, as between the runs of a session.
fn missing_samples(recording: &Recording, body: &Body) -> Vec<BadSpan> {
    let data = recording.data();
    let rows = body
        .least_values()
        .enumerate()
        .filter(|(row, _)| recording.channels()[*row].is_good_data());
    let rows: Vec<(usize, f64)> = rows.collect();
    let is_missing = |sample: usize| {
        rows.len() > 1
            && rows.iter().all(|&(row, least)| data[[row, sample]] <= least + 1e-9 * least.abs())
    };
    let missing: Vec<usize> = (0..data.ncols()).filter(|&sample| is_missing(sample)).collect();
    let span =
        |samples: &[usize]| BadSpan::new(samples[0]..samples[0] + samples.len(), "missing samples");
    missing.chunk_by(|first, next| first + 1 == *next).map(span).collect()
}

type Positions = Vec<Option<[f64; 3]>>;

/// Each field is stored for all signals before the next field. Positions are those of channels.
fn signals(mut bytes: &[u8], count: usize, is_first: bool) -> Parsed<(Vec<Signal>, Positions)> {
    let widths = if is_first {
        [16, 80, 8, 0, 8, 8, 8, 8, 80, 4, 4, 0]
    } else {
        [16, 80, 6, 2, 8, 8, 8, 8, 80, 4, 4, 12]
    };
    let mut fields = Vec::new();
    for width in widths {
        fields.push(take(&mut bytes, width * count)?);
    }
    let digital = if is_first { Number::I64 } else { Number::F64 };
    let mut signals = Vec::new();
    let mut positions = Vec::new();
    for index in 0..count {
        let field = |field: usize| &fields[field][index * widths[field]..][..widths[field]];
        let number = |index: usize, number: Number| number.take(&mut field(index));
        let unit = match number(3, Number::U16).unwrap_or(0.0) as u16 {
            VOLT => "V".into(),
            code if code == VOLT + 18 => "mV".into(),
            code if code == VOLT + 19 => "µV".into(),
            code if code == VOLT + 20 => "nV".into(),
            _ => until_nul(field(2)).trim().replace('?', ""),
        };
        let samples = number(9, Number::U32)? as usize;
        if samples > 0 {
            positions.push(Number::F32.decode(field(11), false).try_into().ok());
        }
        signals.push(Signal {
            label: until_nul(field(0)).trim().into(),
            transducer: until_nul(field(1)),
            unit,
            number: number_type(number(10, Number::U32)? as u32)?,
            samples,
            physical: [number(4, Number::F64)?, number(5, Number::F64)?],
            digital: [number(6, digital)?, number(7, digital)?],
            is_annotations: false,
        });
    }
    Ok((signals, positions))
}

fn number_type(code: u32) -> Parsed<Number> {
    Ok(match code {
        1 => Number::I8,
        2 => Number::U8,
        3 => Number::I16,
        4 => Number::U16,
        5 => Number::I32,
        6 => Number::U32,
        7 => Number::I64,
        8 => Number::U64,
        16 => Number::F32,
        17 => Number::F64,
        279 => Number::I24,
        535 => Number::U24,
        _ => return Err(Fault::Unsupported(format!("GDF samples of type {code}"))),
    })
}

/// A mode, a count and a rate, then all positions (from 1) and all codes. Modes 3 and 7 add
/// all channels and all lengths.
fn add_events(mut table: &[u8], version: f64, parts: &mut Parts) -> Parsed<()> {
    let table = &mut table;
    let mode = take(table, 1)?[0];
    if ![1, 3, 5, 7].contains(&mode) {
        return malformed("an unknown mode");
    }
    let short = Number::U24.take(table)?;
    let (count, rate) = if version < 1.94 {
        (Number::U32.take(table)? as usize, short)
    } else {
        (short as usize, Number::F32.take(table)?)
    };
    // The stored rate is rounded, so it counts only where it is clearly another.
    let differs = rate > 0.0 && (rate - parts.sample_rate).abs() >= 1.0;
    let scale = if differs { parts.sample_rate / rate } else { 1.0 };
    let positions = Number::U32.decode(take(table, count.saturating_mul(4))?, false);
    let codes = Number::U16.decode(take(table, count * 2)?, false);
    let lengths = table.get(count * 2..count * 6).filter(|_| mode & 2 != 0).unwrap_or_default();
    let lengths = Number::U32.decode(lengths, false).into_iter().chain(std::iter::repeat(0.0));
    for ((position, code), length) in positions.into_iter().zip(codes).zip(lengths) {
        if code != SPARSE_SAMPLE {
            let event = Annotation::new((position - 1.0) * scale, code.to_string());
            parts.events.push(event.lasting(length * scale));
        }
    }
    Ok(())
}
