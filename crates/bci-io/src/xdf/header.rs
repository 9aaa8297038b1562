//! The XML that describes a stream, in a file or on the network.

use std::collections::HashMap;

use bci_signal::{Channel, ChannelKind};
use quick_xml::events::Event;

use crate::binary::Number;
use crate::devices::{self, Sender, Sends, Signs};
use crate::error::{Fault, Parsed, malformed};
use crate::limits::{check_channels, check_depth};
use crate::{channels, kinds, names, units};

/// The types of the streams that `bci-eval stream` publishes: classes, scores and symbols.
pub const DECODER_TYPES: [&str; 3] = ["Decisions", "DecisionScores", "Symbols"];

/// The text of elements, by their paths.
type Fields = HashMap<String, String>;

/// What a stream of Lab Streaming Layer says of itself.
#[derive(Debug, Clone, PartialEq)]
pub struct StreamHeader {
    /// As its sender chose it. Two streams may share one.
    pub name: String,
    /// Its `type`, such as `EEG` or `Markers`.
    pub kind: String,
    /// Names the device across restarts. It may be empty.
    pub source_id: String,
    /// The sender's machine.
    pub hostname: String,
    /// New each time that the sender starts.
    pub uid: String,
    /// The values in a sample.
    pub channel_count: usize,
    /// Zero for a stream without a regular rate.
    pub sample_rate: f64,
    /// `None` for text.
    pub(super) number: Option<Number>,
    /// Whether the sender says that it may skip samples.
    pub(super) drops_samples: bool,
    channels: Vec<Fields>,
    sender: Option<&'static Sender>,
}

/// What a stream holds, from the least to the most likely to be the signal to decode.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// A known kind of signal that is not the brain's, such as an accelerometer's.
    NotBrain,
    /// Its type says nothing that we know.
    Unknown,
    /// EEG or MEG.
    Brain,
}

impl StreamHeader {
    /// The error says what is wrong with it.
    pub fn from_xml(xml: &str) -> Result<Self, String> {
        Self::parse(xml).map_err(|fault| match fault {
            Fault::Malformed(reason) | Fault::TooLarge(reason) => reason,
            Fault::Unsupported(what) => format!("{what} cannot be read"),
            other => format!("{other:?}"),
        })
    }

    pub(super) fn parse(xml: &str) -> Parsed<Self> {
        let (fields, channels) = flatten(xml)?;
        let field = |path: &str| fields.get(path).map_or("", String::as_str);
        let name = field("name").to_owned();
        let (Ok(channel_count @ 1..), Ok(sample_rate @ 0.0..f64::INFINITY)) =
            (field("channel_count").parse::<usize>(), field("nominal_srate").parse::<f64>())
        else {
            return malformed(format!("stream `{name}` lacks its number of channels or its rate"));
        };
        check_channels(channel_count)?;
        let number = match field("channel_format") {
            "string" => None,
            "int8" => Some(Number::I8),
            "int16" => Some(Number::I16),
            "int32" => Some(Number::I32),
            "int64" => Some(Number::I64),
            "float32" => Some(Number::F32),
            "double64" => Some(Number::F64),
            other => return Err(Fault::Unsupported(format!("a stream of `{other}`"))),
        };
        let drops_samples =
            field("desc/synchronization/can_drop_samples").eq_ignore_ascii_case("true");
        let sender = devices::sender(&name, field("type"), field("source_id"), channel_count);
        Ok(Self {
            sender,
            name,
            kind: field("type").into(),
            source_id: field("source_id").into(),
            hostname: field("hostname").into(),
            uid: field("uid").into(),
            channel_count,
            sample_rate,
            number,
            drops_samples,
            channels,
        })
    }

    /// The size of a sample, unless it is text.
    pub fn sample_bytes(&self) -> Option<usize> {
        self.number.map(|number| self.channel_count * number.bytes())
    }

    /// The numbers in little-endian samples.
    pub fn decode(&self, bytes: &[u8]) -> Vec<f64> {
        self.number.map_or(Vec::new(), |number| number.decode(bytes, false))
    }

    /// Whether its samples are whole numbers, which are often a converter's counts.
    pub fn holds_integers(&self) -> bool {
        !matches!(self.number, None | Some(Number::F32 | Number::F64))
    }

    /// Whether the samples of the two can stand in one stream of a file.
    pub fn has_layout_of(&self, other: &Self) -> bool {
        self.number == other.number
            && self.channel_count == other.channel_count
            && self.sample_rate == other.sample_rate
            && self.channels == other.channels
    }

    /// Irregular numbers may as well be a mouse's path, so their type must say what they are.
    /// A decoder's own decisions are no events of the experiment.
    pub fn is_markers(&self) -> bool {
        let kind = self.kind.to_lowercase();
        let says = ["marker", "event", "trig", "stim", "annotation"]
            .iter()
            .any(|word| kind.contains(word))
            || matches!(self.sends(), Some(Sends::Markers { .. }));
        (self.number.is_none() || says) && !DECODER_TYPES.contains(&&*self.kind)
    }

    /// Whether it has numbers that are no markers. Only a brain signal may lack a rate.
    pub fn is_signal(&self) -> bool {
        self.number.is_some()
            && !self.is_markers()
            && (self.sample_rate > 0.0 || self.content() == Content::Brain)
    }

    pub(super) fn sends(&self) -> Option<&'static Sends> {
        self.sender.map(|sender| &sender.sends)
    }

    /// What is taken for granted because its sender is a known one, as text to show.
    pub fn assumption(&self) -> Option<String> {
        let Sender { program, sends, .. } = self.sender?;
        Some(match sends {
            Sends::Signal { .. } => format!("taken for the signal of {program}"),
            Sends::Markers { .. } => format!("taken for the markers of {program}"),
        })
    }

    /// What its sender or its type says that it holds.
    pub fn content(&self) -> Content {
        if let Some(Sends::Signal { .. }) = self.sends() {
            return Content::Brain;
        }
        match kinds::from_type(&self.kind) {
            Some(ChannelKind::Eeg | ChannelKind::Magnetometer) => Content::Brain,
            Some(ChannelKind::Other) => Content::NotBrain,
            _ => Content::Unknown,
        }
    }

    /// The channels, and their factors to SI units. An SI `unit`, with its factor, replaces the stated ones.
    pub fn channels(&self, unit: Option<(&str, f64)>) -> (Vec<Channel>, Vec<f64>) {
        let (mut channels, mut factors): (Vec<Channel>, Vec<f64>) =
            (0..self.channel_count).map(|row| self.channel(row)).unzip();
        // Senders call a counter's only channel `misc`, and it is still the signal.
        if self.channel_count > 1 {
            let types = (0..self.channels.len()).map(|row| self.field(row, "type").to_owned());
            kinds::set_types(&mut channels, &types.collect::<Vec<_>>());
        }
        if let Some(Sends::Signal { not_brain, unit, .. }) = self.sends() {
            let headings = channels.iter().map(|channel| channel.name.clone()).collect();
            for row in not_brain.all(&Signs { preamble: "", headings }) {
                channels[row].kind = ChannelKind::Other;
            }
            // Integers without a unit are a converter's counts, whoever sends them.
            let lacks_unit = |channel: &Channel| {
                channel.is_good_data() && channel.unit.is_none() && !self.holds_integers()
            };
            for (channel, factor) in channels.iter_mut().zip(&mut factors) {
                if lacks_unit(channel) {
                    (*channel, *factor) = channels::describe(&channel.name, unit);
                }
            }
        }
        let position = |row: usize| {
            let along = |axis: &str| self.field(row, &format!("location/{axis}")).parse().ok();
            Some([along("X")?, along("Y")?, along("Z")?])
        };
        channels::place(&mut channels, &(0..self.channels.len()).map(position).collect::<Vec<_>>());
        if let Some((unit, factor)) = unit {
            for (channel, stated_factor) in channels.iter_mut().zip(&mut factors) {
                if channel.kind != ChannelKind::Trigger {
                    channel.unit = Some(unit.into());
                    *stated_factor = factor;
                }
            }
        }
        (channels, factors)
    }

    /// As [`channels`](Self::channels), with the distinct names that a reader of its file gives.
    pub fn distinct_channels(&self, unit: Option<(&str, f64)>) -> (Vec<Channel>, Vec<f64>) {
        let (mut channels, factors) = self.channels(unit);
        for channel in channels.iter_mut() {
            channel.name = names::composed(&channel.name);
        }
        channels::number_duplicates(&mut channels);
        (channels, factors)
    }

    pub(super) fn field(&self, row: usize, path: &str) -> &str {
        self.channels.get(row).and_then(|fields| fields.get(path)).map_or("", String::as_str)
    }

    fn channel(&self, row: usize) -> (Channel, f64) {
        let name = match (self.field(row, "label"), self.sends()) {
            ("", Some(Sends::Signal { labels, .. })) if row < labels.len() => labels[row].into(),
            ("", _) => row.to_string(),
            (label, _) => label.into(),
        };
        let unit = self.field(row, "unit");
        let (channel, factor) = channels::describe(&name, unit);
        // Senders of counts state the unit of a count times this. Senders of floats have applied it.
        let resolution = (self.field(row, "scaling_factor").parse().ok()).filter(|step: &f64| {
            step.is_normal() && self.holds_integers() && units::si(unit).is_some()
        });
        (channel, factor * resolution.unwrap_or(1.0))
    }
}

/// The fields under the root, and those under each `desc/channels/channel`.
fn flatten(xml: &str) -> Parsed<(Fields, Vec<Fields>)> {
    /// Longer names are none that we look for, and would be copied into every path below them.
    const LONGEST_NAME: usize = 32;
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut fields = Fields::new();
    let mut channels = Vec::<Fields>::new();
    let mut path = Vec::<String>::new();
    let mut text = String::new();
    loop {
        let damaged = |cause| Fault::Malformed(format!("a stream's header is not XML: {cause}"));
        match reader.read_event().map_err(damaged)? {
            Event::Start(start) => {
                path.push(start.local_name().as_ref().chars().take(LONGEST_NAME).collect());
                check_depth(path.len())?;
                text.clear();
                if path[1..] == ["desc", "channels", "channel"] {
                    channels.push(Fields::new());
                }
            }
            Event::Text(part) => text += &part.into_inner(),
            Event::CData(part) => text += &part.into_inner(),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", name.into_inner());
                text += &quick_xml::escape::unescape(&entity).unwrap_or_default();
            }
            Event::End(_) => {
                let value = std::mem::take(&mut text).trim().to_owned();
                let names: Vec<&str> = path.iter().skip(1).map(String::as_str).collect();
                match (&names[..], channels.last_mut()) {
                    (["desc", "channels", "channel", rest @ ..], Some(channel))
                        if rest.len() <= 2 =>
                    {
                        channel.insert(rest.join("/"), value);
                    }
                    ([_] | [_, _, _], _) => drop(fields.insert(names.join("/"), value)),
                    _ => {}
                }
                path.pop();
            }
            Event::Eof => return Ok((fields, channels)),
            _ => {}
        }
    }
}
