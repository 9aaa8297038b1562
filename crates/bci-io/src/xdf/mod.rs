//! Lab Streaming Layer's XDF. One stream is the signal, and streams of markers give its events.

mod chunks;
mod clock;
pub(crate) mod header;
pub(crate) mod markers;
pub(crate) mod writer;

use bci_signal::{ChannelKind, Recording};
use chunks::Stream;
use markers::{Codes, MarkerLabels};
use ndarray::{ArrayView1, Axis};

use crate::annotation::Annotation;
use crate::clock::{BREAK_SECONDS, Stamps, UNIX_SECONDS};
use crate::error::{Fault, Parsed, listed, malformed};
use crate::limits::{Budget, read_bytes};
use crate::options::Setting;
use crate::reading::{Parts, Reading};
use crate::timeline::Timeline;
use crate::{codes, names};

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
    let sample_rate = sample_rate(signal, reading)?;
    let (found, measured) = clock::times(signal, sample_rate);
    if let Some(measured) = measured.filter(|rate| rate.differs_from(sample_rate, RATE_TOLERANCE)) {
        let verb = if header.sample_rate > 0.0 { "states" } else { "is said to have" };
        reading.warn(format!(
            "the stream {verb} {sample_rate} Hz, which is used, but its time stamps give {:.2} Hz",
            measured.hertz
        ));
    }
    reading.warnings.extend(found.dropout_warning());
    reading.warnings.extend(found.wander_warning());
    let timeline = Timeline::of_stamps(sample_rate, found.times, found.breaks);

    let wanted = reading.options.events.clone();
    let is_wanted = |stream: &&Stream| match &wanted {
        Some(name) => names::same(&stream.header.name, name),
        None => stream.header.is_markers(),
    };
    let markers: Vec<&Stream> = streams.iter().filter(is_wanted).collect();
    let mut trigger = match reading.trigger(&mut channels) {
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
    let mut events = Vec::new();
    for stream in markers {
        let labels = labels(stream);
        warn_of_mixed_clocks(stream, labels.first().map(|marker| marker.0), origin, reading);
        events.extend(labels.into_iter().map(place));
    }
    if let Some(codes) = trigger.map(|row| data.row(row)) {
        let changes = port_changes(codes);
        let in_channel =
            changes.clone().unwrap_or_else(|| reading.trigger_events(codes, sample_rate));
        leave_out_echoes(&mut events, &in_channel, sample_rate, reading);
        if let Some(changes) = changes {
            events.extend(changes);
            trigger = None;
        }
    }
    let breaks = timeline.breaks();
    reading.timeline = Some(timeline);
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
    let wanted = reading.options.signal.as_deref();
    // Any numbers can be named, also those that state no rate.
    let is_offered = |stream: &&Stream| {
        let header = &stream.header;
        let is_named = wanted.is_some_and(|name| names::same(&header.name, name));
        (header.is_signal() || is_named && header.number.is_some()) && !stream.samples.is_empty()
    };
    let signals = streams.iter().filter(is_offered);
    let rank = |stream: &&Stream| {
        (stream.header.content(), stream.samples.len() * stream.header.channel_count)
    };
    let named = |stream: &&Stream| wanted.is_none_or(|name| names::same(&stream.header.name, name));
    // A Muse's accelerometer has the name of its EEG.
    let rivals = |chosen: &Stream| {
        signals
            .clone()
            .filter(named)
            .filter(|other| rank(other).0 == chosen.header.content())
            .count()
    };
    match (signals.clone().filter(named).max_by_key(rank), wanted) {
        (Some(stream), None) if signals.clone().count() > 1 => {
            let name = &stream.header.name;
            let all = names_of(signals);
            reading
                .warn(format!("of the signals {all}, `{name}` is read; `signal` chooses another"));
            Ok(stream)
        }
        (Some(stream), Some(name)) if rivals(stream) > 1 => {
            reading.warn(format!("several signals are named `{name}`, and the largest is read"));
            Ok(stream)
        }
        (Some(stream), _) => Ok(stream),
        (None, Some(name)) => Err(Fault::NeedsOption(
            "signal",
            format!("there is no signal `{name}`, only: {}", names_of(signals)),
        )),
        (None, None) => malformed(format!(
            "no stream has samples of numbers at a regular rate; the streams are: {}",
            names_of(streams.iter())
        )),
    }
}

/// The stated rate, or else the caller's, or else that of the stamps.
fn sample_rate(signal: &Stream, reading: &mut Reading) -> Parsed<f64> {
    let stated = Some(signal.header.sample_rate).filter(|&rate| rate > 0.0);
    if let Some(rate) = stated.or(reading.options.sample_rate) {
        return Ok(rate);
    }
    let name = &signal.header.name;
    let Some(measured) = Stamps::new(&clock::stamps(signal), &[]).rate else {
        let reason = format!("the stream `{name}` states no rate, and its time stamps show none");
        return Err(Fault::NeedsOption("sample_rate", reason));
    };
    let (rate, _) = measured.nominal();
    reading.warn(format!(
        "the stream `{name}` states no rate, so {rate} Hz is a guess from its time stamps; `sample_rate` sets another"
    ));
    Ok(rate)
}

/// Other recorders save nothing that ties Unix time to LSL's clock.
fn warn_of_mixed_clocks(stream: &Stream, first: Option<f64>, origin: f64, reading: &mut Reading) {
    let clock = |time: f64| if UNIX_SECONDS.contains(&time) { "Unix time" } else { "LSL's clock" };
    if let Some(first) = first.filter(|&first| clock(first) != clock(origin)) {
        reading.warn(format!(
            "the markers `{}` are stamped with {} and the signal with {}, and the file does not tie \
             the two; record with `bci-eval record`, or let both senders use LSL's clock",
            stream.header.name,
            clock(first),
            clock(origin)
        ));
    }
}

/// The events of a trigger channel that rests at −1. `None` for any other.
fn port_changes(values: ArrayView1<f64>) -> Option<Vec<Annotation>> {
    let mut codes = Codes::default();
    let event = |(sample, value): (usize, &f64)| {
        Some(Annotation::new(sample as f64, codes.onset(value.round())?))
    };
    let events = values.iter().enumerate().filter_map(event).collect();
    (codes.rests_at_minus_one() && values.iter().any(|&value| value == -1.0)).then_some(events)
}

/// EmotivPRO copies a stream's markers into its channel, and other senders offer a trigger in both forms.
fn leave_out_echoes(
    events: &mut Vec<Annotation>,
    in_channel: &[Annotation],
    sample_rate: f64,
    reading: &mut Reading,
) {
    let reach = BREAK_SECONDS * sample_rate;
    let count = events.len();
    events.retain(|event| {
        let first = in_channel.partition_point(|other| other.sample < event.sample - reach);
        let mut near =
            in_channel[first..].iter().take_while(|other| other.sample <= event.sample + reach);
        !near.any(|other| other.label == event.label)
    });
    if events.len() < count {
        reading.warn(format!(
            "{} markers are in both a stream and the trigger channel, and count once",
            count - events.len()
        ));
    }
}

/// Each marker's time and label.
fn labels(stream: &Stream) -> Vec<(f64, String)> {
    let header = &stream.header;
    let is_sampled = header.number.is_some() && clock::is_regular(stream);
    let times = if is_sampled {
        clock::times(stream, header.sample_rate).0.times
    } else {
        clock::stamps(stream)
    };
    let resting_level = if is_sampled && header.channel_count == 1 {
        let codes = header.decode(&stream.samples.concat());
        codes::pulses(&codes, header.sample_rate).1
    } else {
        None
    };
    let mut reader = MarkerLabels::new(header);
    let mut markers = Vec::new();
    for (time, bytes) in times.into_iter().zip(&stream.samples) {
        let labels = match header.number {
            Some(_) => match header.decode(bytes)[..] {
                [code] if Some(code) == resting_level => reader.of_numbers(&[0.0], is_sampled),
                ref values => reader.of_numbers(values, is_sampled),
            },
            None => reader.of_text(bytes).into_iter().collect(),
        };
        markers.extend(labels.into_iter().map(|label| (time, label)));
    }
    markers
}
