//! An XDF file is a list of chunks: headers, samples and clock offsets of several streams.

use std::collections::BTreeMap;

use super::header::StreamHeader;
use crate::binary::{Number, take};
use crate::error::{Parsed, malformed};

pub(super) const STREAM_HEADER: u16 = 2;
pub(super) const SAMPLES: u16 = 3;
pub(super) const CLOCK_OFFSET: u16 = 4;

pub(super) struct Stream<'a> {
    pub header: StreamHeader,
    /// On the sender's clock.
    pub stamps: Vec<f64>,
    /// The bytes of each sample; for text, those of its first channel.
    pub samples: Vec<&'a [u8]>,
    /// A time on the sender's clock, and how far the recorder's was ahead then.
    pub offsets: Vec<(f64, f64)>,
}

/// The streams in order of their numbers, and whether the file ends within a chunk.
pub(super) fn parse(bytes: &[u8]) -> Parsed<(Vec<Stream<'_>>, bool)> {
    let Some(mut rest) = bytes.strip_prefix(b"XDF:") else { return malformed("not an XDF file") };
    let mut streams = BTreeMap::new();
    while !rest.is_empty() {
        let start = bytes.len() - rest.len();
        let is_last = rest.len() < 9 || rest.iter().all(|&byte| byte == 0);
        let chunk = match length(&mut rest) {
            Ok(size) if size <= rest.len() => take(&mut rest, size)?,
            Err(_) if !is_last => {
                return malformed(format!("the chunk at byte {start} is damaged"));
            }
            _ => return Ok((streams.into_values().collect(), true)),
        };
        read_chunk(chunk, &mut streams)?;
    }
    Ok((streams.into_values().collect(), false))
}

/// One byte says how many the number has.
fn length(bytes: &mut &[u8]) -> Parsed<usize> {
    match take(bytes, 1)?[0] {
        1 => Ok(Number::U8.take(bytes)? as usize),
        4 => Ok(Number::U32.take(bytes)? as usize),
        8 => Ok(Number::U64.take(bytes)? as usize),
        other => malformed(format!("the file is damaged: a length is said to have {other} bytes")),
    }
}

fn read_chunk<'a>(mut chunk: &'a [u8], streams: &mut BTreeMap<u32, Stream<'a>>) -> Parsed<()> {
    let chunk = &mut chunk;
    let tag = Number::U16.take(chunk)? as u16;
    if !(STREAM_HEADER..=CLOCK_OFFSET).contains(&tag) {
        return Ok(());
    }
    let number = Number::U32.take(chunk)? as u32;
    match (tag, streams.get_mut(&number)) {
        (STREAM_HEADER, None) => {
            let header = StreamHeader::parse(&String::from_utf8_lossy(chunk))?;
            let stream =
                Stream { header, stamps: Vec::new(), samples: Vec::new(), offsets: Vec::new() };
            streams.insert(number, stream);
        }
        (SAMPLES, Some(stream)) => {
            for _ in 0..length(chunk)? {
                stream.read_sample(chunk)?;
            }
        }
        (CLOCK_OFFSET, Some(stream)) => {
            stream.offsets.push((Number::F64.take(chunk)?, Number::F64.take(chunk)?));
        }
        _ => return malformed(format!("stream {number} has no header, or two")),
    }
    Ok(())
}

impl<'a> Stream<'a> {
    fn read_sample(&mut self, chunk: &mut &'a [u8]) -> Parsed<()> {
        let StreamHeader { sample_rate, channel_count, number, .. } = self.header;
        let step = if sample_rate > 0.0 { sample_rate.recip() } else { 0.0 };
        self.stamps.push(match take(chunk, 1)?[0] {
            0 => self.stamps.last().unwrap_or(&0.0) + step,
            _ => Number::F64.take(chunk)?,
        });
        if let Some(number) = number {
            self.samples.push(take(chunk, channel_count * number.bytes())?);
            return Ok(());
        }
        for channel in 0..channel_count {
            let size = length(chunk)?;
            let text = take(chunk, size)?;
            if channel == 0 {
                self.samples.push(text);
            }
        }
        Ok(())
    }
}
