//! The streams that we send, described as XDF's conventions ask.

use bci_signal::{Channel, ChannelKind};

use super::ffi::{Format, Liblsl, Outlet};
use crate::error::Result;

/// How a stream presents itself.
pub struct Advert<'a> {
    pub name: &'a str,
    pub kind: &'a str,
}

/// What the channels of an irregular stream hold.
pub enum Labelled<'a> {
    Texts(&'a [&'a str]),
    Numbers(&'a [&'a str]),
}

impl Advert<'_> {
    /// With a source that is the same in each run, so that consumers find it again after a restart.
    fn open(
        &self,
        library: &'static Liblsl,
        sample_rate: f64,
        format: Format,
        channels: &[Vec<(&str, String)>],
    ) -> Result<Outlet> {
        let source = format!("bci-eval/{}", self.name);
        library.outlet([self.name, self.kind, &source], sample_rate, format, channels)
    }

    pub fn irregular(&self, library: &'static Liblsl, channels: Labelled) -> Result<Outlet> {
        let (format, labels) = match channels {
            Labelled::Texts(labels) => (Format::Text, labels),
            Labelled::Numbers(labels) => (Format::Double, labels),
        };
        let fields: Vec<_> = labels.iter().map(|&label| vec![("label", label.into())]).collect();
        self.open(library, 0.0, format, &fields)
    }

    pub fn signal(
        &self,
        library: &'static Liblsl,
        channels: &[Channel],
        sample_rate: f64,
    ) -> Result<Outlet> {
        let fields = |channel: &Channel| {
            let kind = match channel.kind {
                ChannelKind::Eeg => "EEG",
                ChannelKind::Magnetometer => "MEG",
                ChannelKind::Gradiometer => "MEGPLANAR",
                ChannelKind::Unknown => "unknown",
                _ => "MISC",
            };
            let mut fields = vec![("label", channel.name.clone()), ("type", kind.into())];
            fields.extend(channel.unit.clone().map(|unit| ("unit", unit)));
            fields
        };
        self.open(
            library,
            sample_rate,
            Format::Double,
            &channels.iter().map(fields).collect::<Vec<_>>(),
        )
    }
}
