//! The XML that describes a stream.

use std::collections::HashMap;

use quick_xml::events::Event;

use crate::binary::Number;
use crate::error::{Fault, Parsed, malformed};
use crate::limits::{check_channels, check_depth};

/// The text of elements, by their paths.
pub(super) type Fields = HashMap<String, String>;

pub(super) struct Header {
    pub name: String,
    pub kind: String,
    pub channel_count: usize,
    /// Zero for a stream without a regular rate.
    pub sample_rate: f64,
    /// `None` for text.
    pub number: Option<Number>,
    /// Whether the sender says that it may skip samples.
    pub drops_samples: bool,
    pub channels: Vec<Fields>,
}

impl Header {
    pub fn parse(xml: &str) -> Parsed<Self> {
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
        let kind = field("type").to_owned();
        Ok(Self { name, kind, channel_count, sample_rate, number, drops_samples, channels })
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
                    (["desc", "channels", "channel", rest @ ..], Some(own)) if rest.len() <= 2 => {
                        own.insert(rest.join("/"), value);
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
