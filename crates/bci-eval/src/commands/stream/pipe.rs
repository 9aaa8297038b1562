//! Decoding the lines of standard input.

use std::io::{BufRead, Read, Write};

use anyhow::{Context, Result, bail};

use super::arguments::Arguments;
use super::message::Message;
use super::writer::Writer;
use crate::commands::console;
use crate::{Model, Output, Stream};

const LONGEST_LINE: u64 = 256 << 20;

/// For the signal that a first line describes, or without one for the model's own.
fn start(arguments: &Arguments, model: Option<&Model>, head: &Message) -> Result<Stream> {
    let channel = |(row, name): (usize, &String)| {
        let unit = head.units.get(row).and_then(Option::as_deref).unwrap_or_default();
        bci_io::internal::by_name(name, unit)
    };
    let offered = head
        .channels
        .as_ref()
        .map(|names| names.iter().enumerate().map(channel).collect::<Vec<_>>());
    let mut options = arguments.options();
    if let Some(names) = &head.channels {
        options = options.channels(names).units(head.units.clone());
    }
    if let Some(sample_rate) = head.sample_rate {
        options = options.sample_rate(sample_rate);
    }
    arguments.start(model, options, offered.as_deref(), head.sample_rate)
}

fn write(writer: &mut Writer, outputs: Vec<Output>, stream: &Stream) -> Result<()> {
    for output in outputs {
        if let Output::Warning(text) = &output {
            console::warn(text);
            continue;
        }
        let line = writer.line(&output, stream)?;
        let mut out = std::io::stdout().lock();
        out.write_all((console::inert(line) + "\n").as_bytes())?;
        out.flush()?;
    }
    Ok(())
}

pub fn decode(model: Option<&Model>, arguments: &Arguments) -> Result<()> {
    // A speller waits for the first line, whose channels may be fewer than its prior's.
    let start_unnamed = || start(arguments, model, &Message::default());
    let mut stream = (!arguments.speller.has_grid()).then(start_unnamed).transpose()?;
    let mut writer = Writer::new(model, &arguments.speller);
    let mut input = std::io::stdin().lock();
    let mut line = Vec::new();
    let mut width = model.map_or(0, |model| model.channel_names().len());
    let mut has_begun = false;
    let mut unreadable = 0;
    for number in 1u64.. {
        line.clear();
        match input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? as u64 {
            0 => break,
            LONGEST_LINE => bail!("line {number} is longer than {} MiB", LONGEST_LINE >> 20),
            _ => {}
        }
        let message = match Message::parse(&String::from_utf8_lossy(&line), width) {
            Ok(message) => message,
            // With no sound line yet, the sender is set up wrongly and will not get better.
            Err(error) if !has_begun => return Err(error.context(format!("line {number}"))),
            Err(error) => {
                console::warn(format_args!("line {number} is taken for a dropout: {error:#}"));
                unreadable += 1;
                Message { gap: Some(0), ..Message::default() }
            }
        };
        if message.channels.is_some() || message.sample_rate.is_some() {
            if has_begun {
                bail!(
                    "line {number}: `channels` and `sample_rate` must come before any sample or marker"
                );
            }
            width = message.channels.as_ref().map_or(width, Vec::len);
            stream =
                Some(start(arguments, model, &message).with_context(|| format!("line {number}"))?);
        }
        has_begun |= message.marker.is_some() || !message.samples.is_empty();
        let stream = match &mut stream {
            Some(stream) => stream,
            None if has_begun || message.gap.is_some() => stream.insert(start_unnamed()?),
            None => continue,
        };
        let mut outputs = message.gap.map_or(Vec::new(), |lost| stream.skip(lost));
        if let Some(label) = message.marker {
            outputs.extend(stream.mark(message.sample.unwrap_or(stream.position()), label));
        }
        outputs.extend(stream.push(&message.samples.t())?);
        write(&mut writer, outputs, stream)?;
    }
    if let Some(mut stream) = stream {
        write(&mut writer, stream.flush(), &stream)?;
    }
    if unreadable > 0 {
        bail!("{unreadable} line(s) could not be read");
    }
    Ok(())
}
