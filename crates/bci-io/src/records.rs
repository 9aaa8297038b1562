//! The body that EDF, BDF and GDF share: records of equal length, each with a piece of every signal.

use std::io::Read;
use std::ops::Range;

use bci_signal::{Channel, ChannelKind};
use ndarray::Array2;

use crate::binary::Number;
use crate::error::{Parsed, malformed};
use crate::limits::Budget;
use crate::reading::{Parts, Reading};
use crate::{channels, kinds};

/// The file is read in pieces of about this size, so that it is never in memory whole.
const BLOCK_BYTES: usize = 1 << 18;

pub(crate) struct Signal {
    pub label: String,
    pub transducer: String,
    pub unit: String,
    pub number: Number,
    /// In each record.
    pub samples: usize,
    pub physical: [f64; 2],
    pub digital: [f64; 2],
    /// Whether it holds text and not samples.
    pub is_annotations: bool,
}

pub(crate) struct Body {
    pub signals: Vec<Signal>,
    /// `None` while the recorder has not yet written it.
    pub stated_records: Option<usize>,
    pub record_seconds: f64,
    /// What the file has after its header.
    pub bytes: usize,
}

impl Signal {
    fn bytes(&self) -> usize {
        self.samples.saturating_mul(self.number.bytes())
    }

    /// With the factor from its unit to the SI one.
    fn channel(&self) -> (Channel, f64) {
        let (mut channel, to_si) = channels::describe(&self.label, &self.unit);
        kinds::set_transducer(&mut channel, &self.transducer);
        (channel, to_si)
    }

    fn is_channel(&self) -> bool {
        !self.is_annotations && self.samples > 0
    }

    /// The gain and offset from stored numbers to the signal's unit. `None` if a range is empty.
    fn scaling(&self) -> Option<(f64, f64)> {
        let gain = (self.physical[1] - self.physical[0]) / (self.digital[1] - self.digital[0]);
        gain.is_normal().then(|| (gain, self.physical[0] - gain * self.digital[0]))
    }

    fn decode(&self, bytes: &[u8], conversion: Conversion, values: &mut [f64]) {
        let Conversion { gain, offset, to_si, is_trigger } = conversion;
        let is_status = is_trigger && self.number == Number::I24;
        let (gain, offset) = match (is_status, is_trigger) {
            (true, _) => (1.0, 0.0),
            (_, true) => (gain, offset),
            _ => (gain * to_si, offset * to_si),
        };
        self.number.decode_mapped(bytes, false, values, |stored| gain * stored + offset);
        if is_trigger && !is_status {
            for code in values.iter_mut() {
                *code = code.round();
            }
        }
    }
}

/// BioSemi keeps the amplifier's own flags above the 16 bits of codes. The lowest of them rises when
/// recording resumes after a pause, and those samples are returned.
fn strip_flags(status: &mut [f64]) -> Vec<usize> {
    const NEW_EPOCH: i32 = 1 << 16;
    let is_new = |word: f64| word as i32 & NEW_EPOCH != 0;
    let resumes = |&sample: &usize| is_new(status[sample]) && !is_new(status[sample - 1]);
    let resumed = (1..status.len()).filter(resumes).collect();
    for word in status.iter_mut() {
        *word = f64::from(*word as i32 & 0xffff);
    }
    resumed
}

#[derive(Clone, Copy)]
struct Conversion {
    gain: f64,
    offset: f64,
    to_si: f64,
    is_trigger: bool,
}

impl Body {
    fn record_bytes(&self) -> usize {
        self.signals.iter().fold(0, |sum, signal| sum.saturating_add(signal.bytes()))
    }

    fn channel_signals(&self) -> impl Iterator<Item = &Signal> {
        self.signals.iter().filter(|signal| signal.is_channel())
    }

    /// The lower end of each channel's range, in SI units.
    pub fn least_values(&self) -> impl Iterator<Item = f64> {
        self.channel_signals()
            .map(|signal| signal.physical[0].min(signal.physical[1]) * signal.channel().1)
    }

    /// Of the fastest channel.
    pub fn samples_a_record(&self) -> usize {
        self.channel_signals().map(|signal| signal.samples).max().unwrap_or(0)
    }

    /// The whole records that the file has, up to the stated number.
    pub fn records(&self) -> usize {
        let whole = self.bytes.checked_div(self.record_bytes()).unwrap_or(0);
        whole.min(self.stated_records.filter(|&stated| stated > 0).unwrap_or(usize::MAX))
    }

    /// Consumes the records. A slow channel fills the start of its row, until [`Self::level`].
    pub fn read(
        &self,
        file: &mut impl Read,
        reading: &mut Reading,
        mut annotate: impl FnMut(usize, &[u8]),
    ) -> Parsed<Parts> {
        let records = self.records();
        let record_bytes = self.record_bytes();
        match self.stated_records.filter(|&stated| stated > 0) {
            _ if records == 0 => return malformed("the file is cut short: it holds no whole record"),
            Some(stated) if stated > records => reading
                .warn(format!("the file is cut short: it holds {records} of {stated} records")),
            Some(_) => {}
            None => reading.warn(format!(
                "the header lacks the number of records, as if the recording was cut short; the {records} whole ones are read"
            )),
        }
        let (mut channels, factors): (Vec<Channel>, Vec<f64>) =
            self.channel_signals().map(Signal::channel).unzip();
        let trigger = reading.trigger(&mut channels)?;
        let conversion = |((signal, channel), to_si): ((&Signal, &Channel), f64)| {
            let (gain, offset) = signal.scaling().unwrap_or((1.0, 0.0));
            Conversion { gain, offset, to_si, is_trigger: channel.kind == ChannelKind::Trigger }
        };
        let conversions: Vec<Conversion> =
            self.channel_signals().zip(&channels).zip(factors).map(conversion).collect();

        let samples = records * self.samples_a_record();
        let mut data = Budget::for_file(self.bytes).signal(channels.len(), samples)?;
        let values = data.as_slice_mut().unwrap_or_default();
        let in_block = (BLOCK_BYTES / record_bytes).clamp(1, records);
        let mut block = vec![0; in_block * record_bytes];
        for first in (0..records).step_by(in_block) {
            let block = &mut block[..in_block.min(records - first) * record_bytes];
            file.read_exact(block)?;
            for (index, mut record) in (first..).zip(block.chunks_exact(record_bytes)) {
                let mut row = 0;
                for signal in &self.signals {
                    let bytes = crate::binary::take(&mut record, signal.bytes())?;
                    if signal.is_channel() {
                        let place = &mut values[row * samples + index * signal.samples..];
                        signal.decode(bytes, conversions[row], &mut place[..signal.samples]);
                        row += 1;
                    } else if signal.is_annotations {
                        annotate(index, bytes);
                    }
                }
            }
        }

        let signals: Vec<&Signal> = self.channel_signals().collect();
        let mut breaks = Vec::new();
        for (row, signal) in signals.iter().enumerate() {
            if conversions[row].is_trigger && signal.number == Number::I24 {
                let resumed = strip_flags(&mut values[row * samples..][..samples]);
                let is_amplifiers = signal.label.eq_ignore_ascii_case("status")
                    && signal.samples == self.samples_a_record();
                breaks.extend(resumed.into_iter().filter(|_| is_amplifiers));
            }
        }
        reading.warn_of_unknown_units(&channels);
        let text = "the header's range is empty, so these channels are not calibrated";
        reading.warn_of(text, &channels, |row| signals[row].scaling().is_none());
        let fastest = self.samples_a_record();
        let text = "these channels were resampled to the highest rate in the file";
        reading.warn_of(text, &channels, |row| signals[row].samples < fastest);
        let sample_rate = fastest as f64 / self.record_seconds;
        Ok(Parts { data, sample_rate, channels, trigger, breaks, ..Parts::default() })
    }

    /// Brings slow channels to the full rate. `starts` are the samples that begin a stretch of
    /// records, from 0. Codes are held, and signals interpolated.
    pub fn level(&self, data: &mut Array2<f64>, channels: &[Channel], starts: &[usize]) {
        let wanted = self.samples_a_record();
        let ends = starts.iter().skip(1).copied().chain([data.ncols()]);
        let stretches: Vec<Range<usize>> = starts.iter().zip(ends).map(|(&a, b)| a..b).collect();

        for ((row, signal), channel) in
            data.rows_mut().into_iter().zip(self.channel_signals()).zip(channels)
        {
            let Some(row) = row.into_slice().filter(|_| signal.samples < wanted) else { continue };
            let slow_sample = |sample: usize| sample / wanted * signal.samples;
            let slow = row[..slow_sample(row.len())].to_vec();
            for stretch in stretches.iter().filter(|stretch| !stretch.is_empty()) {
                let slow = &slow[slow_sample(stretch.start)..slow_sample(stretch.end)];
                let fast = &mut row[stretch.clone()];
                if channel.kind == ChannelKind::Trigger {
                    for at in 0..fast.len() {
                        fast[at] = slow[at * signal.samples / wanted];
                    }
                } else {
                    bci_signal::interpolate(slow, fast);
                }
            }
        }
    }
}

/// Reads a header's next `blocks` of 256 bytes. Memory grows only with what the file really has.
pub(crate) fn header_part(file: &mut impl Read, blocks: usize) -> Parsed<Vec<u8>> {
    let mut bytes = Vec::new();
    let wanted = blocks.saturating_mul(256);
    if file.take(wanted as u64).read_to_end(&mut bytes)? < wanted {
        return malformed("the file is cut short or damaged: its header is incomplete");
    }
    Ok(bytes)
}
