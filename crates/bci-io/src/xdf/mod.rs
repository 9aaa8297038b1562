//! Lab Streaming Layer's XDF. One stream is the signal, and streams of markers give its events.

mod chunks;
mod clock;
pub(crate) mod header;
pub(crate) mod writer;

use bci_signal::{ChannelKind, Recording};
use chunks::Stream;
use ndarray::Axis;

use crate::annotation::Annotation;
use crate::error::{Fault, Parsed, listed, malformed};
use crate::limits::{Budget, read_bytes};
use crate::names;
use crate::options::Setting;
use crate::reading::{Parts, Reading};
use crate::stamps::Smoothed;
use crate::timeline::Timeline;

/// A larger share between the stated and the measured rate gets a warning.
const RATE_TOLERANCE: f64 = 0.01;

pub(crate) fn read(reading: &mut Reading) -> Parsed<Recording> {
    let bytes = read_bytes(reading.path)?;
    let (streams, is_cut_short) = chunks::parse(&bytes)?;
    if is_cut_short {
        reading.warn("the file is cut short; its whole chunks are read");
    }
    let signal = choose_signal(&streams, reading)?;
    let (header, Some(number)) = (&signal.header, signal.header.number) else {
        return malformed("the signal holds text");
    };
    let mut data =
        Budget::for_file(bytes.len()).signal(header.channel_count, signal.samples.len())?;
    for (part, samples) in data.axis_chunks_iter_mut(Axis(1), 1024).zip(signal.samples.chunks(1024))
    {
        number.deinterleave(&samples.concat(), false, part);
    }
    let (mut channels, factors) = header.channels(None);
    let smoothed = clock::smoothed(signal);
    warn_of_drift(&smoothed, header.sample_rate, reading);
    reading.warnings.extend(smoothed.dropout_warning());
    reading.warnings.extend(smoothed.wander_warning());
    let timeline = Timeline::of_stamps(header.sample_rate, smoothed.times, smoothed.breaks);

    let wanted = reading.options.events.clone();
    let is_wanted = |stream: &&Stream| match &wanted {
        Some(name) => names::same(&stream.header.name, name),
        None => stream.header.is_markers(),
    };
    let markers: Vec<&Stream> = streams.iter().filter(is_wanted).collect();
    let trigger = match reading.trigger(&mut channels) {
        _ if wanted.is_some() && !markers.is_empty() => None,
        Err(Fault::NeedsOption(option, reason)) => {
            let reason = format!("{reason}; the streams are: {}", names_of(streams.iter()));
            return Err(Fault::NeedsOption(option, reason));
        }
        found => found?,
    };
    for ((mut row, factor), channel) in data.outer_iter_mut().zip(factors).zip(&channels) {
        row *= if channel.kind == ChannelKind::Trigger { 1.0 } else { factor };
    }
    reading.warn_of_unknown_units(&channels);
    let origin = timeline.origin.unwrap_or(0.0);
    let place =
        |(time, label): (f64, String)| Annotation::new(timeline.sample(time - origin), label);
    let events = markers.into_iter().flat_map(labels).map(place).collect();
    let breaks = timeline.breaks();
    reading.timeline = Some(timeline);
    let sample_rate = header.sample_rate;
    reading.finish(Parts {
        data,
        sample_rate,
        channels,
        events,
        breaks,
        trigger,
        ..Parts::default()
    })
}

fn names_of<'a>(streams: impl Iterator<Item = &'a Stream<'a>>) -> String {
    listed(streams.map(|stream| format!("`{}`", stream.header.name)))
}

/// The stream that the caller names, or else the largest one, EEG before other types.
fn choose_signal<'a>(streams: &'a [Stream<'a>], reading: &mut Reading) -> Parsed<&'a Stream<'a>> {
    reading.uses(Setting::Signal);
    let signals =
        streams.iter().filter(|stream| stream.header.is_signal() && !stream.samples.is_empty());
    let wanted = reading.options.signal.as_deref();
    let rank = |stream: &&Stream| {
        (stream.header.content(), stream.samples.len() * stream.header.channel_count)
    };
    let named = |stream: &&Stream| wanted.is_none_or(|name| names::same(&stream.header.name, name));
    match (signals.clone().filter(named).max_by_key(rank), wanted) {
        (Some(stream), None) if signals.clone().count() > 1 => {
            let name = &stream.header.name;
            let all = names_of(signals);
            reading
                .warn(format!("of the signals {all}, `{name}` is read; `signal` chooses another"));
            Ok(stream)
        }
        (Some(stream), Some(name)) if signals.clone().filter(named).count() > 1 => {
            reading.warn(format!("several signals are named `{name}`, and the largest is read"));
            Ok(stream)
        }
        (Some(stream), _) => Ok(stream),
        (None, Some(name)) => Err(Fault::NeedsOption(
            "signal",
            format!("there is no signal `{name}`, only: {}", names_of(signals)),
        )),
        (None, None) => malformed("no stream has samples of numbers at a regular rate"),
    }
}

fn warn_of_drift(smoothed: &Smoothed, stated: f64, reading: &mut Reading) {
    let Smoothed { times, breaks, .. } = smoothed;
    let starts = std::iter::once(&0).chain(breaks);
    let ends = breaks.iter().copied().chain([times.len()]);
    let seconds: f64 = starts.zip(ends).map(|(&start, end)| times[end - 1] - times[start]).sum();
    let measured = (times.len() - 1 - breaks.len()) as f64 / seconds;
    if (measured / stated - 1.0).abs() > RATE_TOLERANCE {
        reading.warn(format!(
            "the stream states {stated} Hz, which is used, but its time stamps give {measured:.2} Hz"
        ));
    }
}

/// Each marker's time and label. A regular stream of codes marks only where they change.
fn labels(stream: &Stream) -> Vec<(f64, String)> {
    let Some(number) = stream.header.number else {
        let texts = stream.samples.iter().map(|text| crate::text::until_nul(text));
        return clock::stamps(stream)
            .into_iter()
            .zip(texts)
            .filter(|marker| !marker.1.is_empty())
            .collect();
    };
    let codes = stream.samples.iter().map(|&(mut bytes)| number.take(&mut bytes).unwrap_or(0.0));
    if !clock::is_regular(stream) {
        let markers = clock::stamps(stream).into_iter().zip(codes);
        // With a stated rate, a zero means no marker.
        let markers = markers.filter(|marker| marker.1 != 0.0 || stream.header.sample_rate == 0.0);
        return markers.map(|(time, code)| (time, code.to_string())).collect();
    }
    let times = clock::smoothed(stream).times;
    crate::codes::pulses(&codes.collect::<Vec<_>>(), stream.header.sample_rate)
        .0
        .into_iter()
        .map(|event| (times[event.sample], event.label))
        .collect()
}
