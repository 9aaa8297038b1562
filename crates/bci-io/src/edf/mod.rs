//! EDF, EDF+ and their 24-bit twin BDF.

mod annotations;
mod header;

use annotations::Annotations;
use bci_signal::{Channel, ChannelKind, Recording};
use header::{Header, Signal};
use ndarray::{Array2, aview1};

use crate::ReadOptions;
use crate::error::{Fault, Parsed, malformed};
use crate::labels::events_from_codes;

pub(crate) fn parse(
    mut bytes: &[u8],
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Parsed<Recording> {
    let header = header::parse(&mut bytes)?;
    let samples = header
        .signals
        .iter()
        .filter(|signal| !signal.is_annotations())
        .map(|signal| signal.samples)
        .max();
    let Some(samples) = samples.filter(|&samples| samples > 0 && header.record_seconds > 0.0)
    else {
        return Err(Fault::Unsupported("a file of annotations without a signal".into()));
    };
    let record_bytes = header
        .signals
        .iter()
        .fold(0usize, |sum, s| sum.saturating_add(s.samples.saturating_mul(header.sample_bytes)));
    let records = header
        .records
        .filter(|&stated| stated > 0)
        .unwrap_or(usize::MAX)
        .min(bytes.len() / record_bytes);
    if records == 0 {
        return malformed("the file is cut short: it holds no whole record");
    } else if let Some(stated) = header.records.filter(|&stated| stated > records) {
        warnings.push(format!("the file is cut short: it holds {records} of {stated} records"));
    }

    let (mut annotations, mut stored) =
        (Annotations::default(), vec![Vec::new(); header.signals.len()]);
    for (index, mut record) in bytes.chunks_exact(record_bytes).take(records).enumerate() {
        for (signal, stored) in header.signals.iter().zip(&mut stored) {
            let own = crate::binary::take(&mut record, signal.samples * header.sample_bytes)?;
            match (signal.is_annotations(), header.sample_bytes) {
                (true, _) => annotations.read(index, own),
                (_, 2) => stored.extend(
                    own.as_chunks().0.iter().map(|&word| i32::from(i16::from_le_bytes(word))),
                ),
                _ => stored.extend(
                    own.as_chunks()
                        .0
                        .iter()
                        .map(|&[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8),
                ),
            }
        }
    }
    let (mut events, breaks, lost) = annotations.place(records, header.record_seconds, samples);
    if lost > 0 {
        warnings.push(format!("{lost} annotations lie outside the recorded time and are left out"));
    }

    let signals = || {
        header
            .signals
            .iter()
            .zip(&stored)
            .filter(|(signal, _)| !signal.is_annotations() && signal.samples > 0)
    };
    let mut channels: Vec<Channel> = signals().map(|(signal, _)| signal.channel()).collect();
    let trigger = match &options.events {
        Some(name) => {
            let found = channels.iter().position(|channel| channel.name.eq_ignore_ascii_case(name));
            Some(
                found
                    .ok_or(Fault::NeedsOption("events", format!("there is no channel `{name}`")))?,
            )
        }
        None => channels.iter().position(|channel| channel.kind == ChannelKind::Trigger),
    };
    trigger.into_iter().for_each(|row| channels[row].kind = ChannelKind::Trigger);
    let mut data = Array2::zeros((channels.len(), records * samples));
    for ((mut row, (signal, stored)), channel) in
        data.rows_mut().into_iter().zip(signals()).zip(&channels)
    {
        let is_trigger = channel.kind == ChannelKind::Trigger;
        let values = calibrate(&header, signal, stored, is_trigger);
        row.assign(&aview1(&stretch(values, signal.samples, samples, is_trigger, &breaks)?));
    }
    events.extend(
        trigger.into_iter().flat_map(|row| events_from_codes(data.row(row).iter().copied())),
    );

    let mut warn = |text: &str, applies: &dyn Fn(&Signal) -> bool| {
        let concerned = signals()
            .zip(&channels)
            .filter(|((signal, _), channel)| channel.is_good_data() && applies(signal));
        let names: Vec<&str> = concerned.map(|(_, channel)| &*channel.name).collect();
        if !names.is_empty() {
            warnings.push(format!("{text}: {}", names.join(", ")));
        }
    };
    warn("the unit is unknown, so these channels are not converted to volts", &|signal| {
        signal.volts().is_none()
    });
    warn("the header's range is empty, so these channels are not calibrated", &|signal| {
        signal.scaling().is_none()
    });
    warn("these channels were resampled to the highest rate in the file", &|signal| {
        signal.samples < samples
    });
    Ok(Recording::new(data, samples as f64 / header.record_seconds)?
        .with_channels(channels)?
        .with_events(events)?
        .with_breaks(breaks)?)
}

fn calibrate(header: &Header, signal: &Signal, stored: &[i32], is_trigger: bool) -> Vec<f64> {
    let (gain, offset) = signal.scaling().unwrap_or((1.0, 0.0));
    let volts = signal.volts().unwrap_or(1.0);
    let value = |&stored: &i32| match (is_trigger, header.sample_bytes) {
        // BioSemi keeps the amplifier's own flags in the top byte.
        (true, 3) => f64::from(stored & 0xffff),
        (true, _) => (gain * f64::from(stored) + offset).round(),
        _ => (gain * f64::from(stored) + offset) * volts,
    };
    stored.iter().map(value).collect()
}

/// From `own` samples a record to `wanted`. Codes are held, and signals interpolated.
fn stretch(
    values: Vec<f64>,
    own: usize,
    wanted: usize,
    hold: bool,
    breaks: &[usize],
) -> Parsed<Vec<f64>> {
    if own == wanted {
        return Ok(values);
    }
    let length = values.len() / own * wanted;
    let held = || (0..length).map(|sample| values[sample * own / wanted]).collect();
    if hold {
        return Ok(held());
    }
    let slow =
        Recording::new(aview1(&values).insert_axis(ndarray::Axis(0)).to_owned(), own as f64)?;
    let fast = slow
        .with_breaks(breaks.iter().map(|sample| sample / wanted * own).collect())?
        .resample(wanted as f64);
    // Rates in no simple ratio, such as a battery level beside EEG, are held too.
    Ok(fast
        .ok()
        .filter(|fast| fast.data().len() == length)
        .map_or_else(held, |fast| fast.data().row(0).to_vec()))
}
