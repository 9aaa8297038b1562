//! BCI2000's `.dat`, versions 1.0 and 1.1: a text header, then each sample with a vector of states.

mod header;
mod parameters;
mod speller;
mod task;

use std::io::Read;
use std::path::Path;

use bci_signal::{Channel, Recording};
use header::Sizes;
use ndarray::{Array2, s};
use parameters::{Parameters, quantity};
use task::Task;

use crate::error::{Parsed, malformed};
use crate::limits::{Budget, read_bytes};
use crate::reading::{Parts, Reading};
use crate::{channels, text};

/// Other formats use the extension too.
pub(crate) fn is_such(path: &Path) -> bool {
    let mut start = [0; 10];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && header::is_start(&start)
}

pub(crate) fn read(reading: &mut Reading) -> Parsed<Recording> {
    let bytes = read_bytes(reading.path)?;
    let sizes = Sizes::parse(&bytes)?;
    let (header, body) = bytes.split_at(sizes.header);
    let header = text::until_nul(header);
    let (states, parameters) = header::sections(&header, sizes.state_bytes)?;
    let frames = body.chunks_exact(sizes.signal_bytes() + sizes.state_bytes);
    if !frames.remainder().is_empty() {
        reading.warn("the file is cut short within a sample, which is left out");
    }
    let mut data = Budget::for_file(bytes.len()).signal(sizes.channels, frames.len())?;
    decode(body, &sizes, &mut data);
    let channels = calibrate(&mut data, &parameters, reading)?;
    let rate = parameters.value("SamplingRate").unwrap_or_default();
    let sample_rate = match quantity(&rate) {
        Some((rate, "" | "Hz")) => rate,
        Some((rate, "kHz")) => 1e3 * rate,
        _ => return malformed(format!("`SamplingRate` is `{rate}`, and no number of hertz")),
    };
    let vectors = frames.map(|frame| &frame[sizes.signal_bytes()..]).collect();
    let mut parts = Parts { data, sample_rate, channels, ..Parts::default() };
    Task { states, vectors, parameters }.add_events(&mut parts, reading)?;
    reading.finish(parts)
}

fn decode(body: &[u8], sizes: &Sizes, data: &mut Array2<f64>) {
    const FRAMES: usize = 256;
    let frame = sizes.signal_bytes() + sizes.state_bytes;
    let mut packed = Vec::new();
    for (block, first) in body.chunks(FRAMES * frame).zip((0..).step_by(FRAMES)) {
        packed.clear();
        for frame in block.chunks_exact(frame) {
            packed.extend(&frame[..sizes.signal_bytes()]);
        }
        sizes.number.deinterleave(
            &packed,
            false,
            data.slice_mut(s![.., first..first + block.len() / frame]),
        );
    }
}

/// (stored − offset) · gain, in microvolts unless the gain has a unit.
fn calibrate(
    data: &mut Array2<f64>,
    parameters: &Parameters,
    reading: &mut Reading,
) -> Parsed<Vec<Channel>> {
    let [names, gains, offsets] =
        ["ChannelNames", "SourceChGain", "SourceChOffset"].map(|name| parameters.list(name));
    let mut channels = Vec::new();
    for (row, mut samples) in data.outer_iter_mut().enumerate() {
        let entry = |list: &[String], what: &str| match list.get(row).filter(|text| *text != "auto")
        {
            None => Ok(None),
            Some(text) => match quantity(text) {
                Some((number, unit)) => Ok(Some((number, unit.replace("mu", "u")))),
                None => malformed(format!(
                    "the {what} of channel {} is `{text}`, and no number",
                    row + 1
                )),
            },
        };
        let (gain, unit) = match entry(&gains, "gain")? {
            Some((gain, unit)) => (gain, if unit.is_empty() { "uV".into() } else { unit }),
            None => (1.0, String::new()),
        };
        let offset = entry(&offsets, "offset")?.map_or(0.0, |offset| offset.0);
        // BCI2000 numbers its channels from 1.
        let name = names
            .get(row)
            .filter(|name| !name.is_empty() && *name != "auto")
            .cloned()
            .unwrap_or((row + 1).to_string());
        let (channel, to_si) = channels::describe(&name, &unit);
        samples.mapv_inplace(|stored| (stored - offset) * gain * to_si);
        channels.push(channel);
    }
    reading.warn_of_unknown_units(&channels);
    Ok(channels)
}
