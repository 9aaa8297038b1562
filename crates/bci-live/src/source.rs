//! Where samples and markers come from, and the connections to there.

use std::time::Duration;

use crate::arrival::{Arrival, Link};
use crate::error::Result;
use crate::lsl::{self, Following, Network, Wanted};
use crate::notices::Notices;

/// The longest wait for something to arrive, before all else is looked at.
pub(crate) const POLL: Duration = Duration::from_millis(50);

/// Where samples and markers come from.
///
/// A stream is named by its name, its source id, or `NAME@HOST`. One that is not there yet is
/// waited for, and one that is lost is taken again when it returns.
#[derive(Debug, Clone)]
pub struct Source {
    pub(crate) signal: Option<String>,
    pub(crate) markers: Option<String>,
    recorded: Vec<String>,
}

impl Source {
    /// The streams of Lab Streaming Layer. liblsl is loaded when the source is first used.
    pub fn lsl() -> Self {
        Self { signal: None, markers: None, recorded: Vec::new() }
    }

    /// The signal to decode. By default it is the only one of type EEG or MEG.
    pub fn signal(mut self, name: impl Into<String>) -> Self {
        self.signal = Some(name.into());
        self
    }

    /// The stream of markers, or the signal's channel of them. By default all such streams are
    /// taken, and any trigger channel.
    pub fn markers(mut self, name: impl Into<String>) -> Self {
        self.markers = Some(name.into());
        self
    }

    /// The streams to record. By default all are, also those that appear later.
    pub fn recorded(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.recorded = names.into_iter().map(Into::into).collect();
        self
    }

    pub(crate) fn connect_for_decoding(&self, takes_markers: bool) -> Result<Connections> {
        let mut wanted = Vec::new();
        if takes_markers {
            wanted.push(Wanted::Markers(self.markers.clone()));
        }
        wanted.push(Wanted::Signal(self.signal.clone()));
        Connections::new(wanted)
    }

    pub(crate) fn connect_for_recording(&self) -> Result<Connections> {
        Connections::new(vec![Wanted::Every(self.recorded.clone())])
    }
}

/// An open source.
pub(crate) struct Connections {
    network: Network,
    following: Vec<Following>,
}

impl Connections {
    fn new(wanted: Vec<Wanted>) -> Result<Self> {
        let network = Network::new(lsl::load()?)?;
        Ok(Self { network, following: wanted.into_iter().map(Following::new).collect() })
    }

    /// Connects to the streams that have appeared or returned.
    pub fn look(&mut self, notices: &mut Notices) -> Result<()> {
        for streams in &mut self.following {
            streams.look(&mut self.network, notices)?;
        }
        Ok(())
    }

    /// The next arrival, and how long it has waited.
    pub fn receive(&mut self, timeout: Duration) -> Option<(Link, Arrival, Duration)> {
        self.network.receive(timeout)
    }

    /// What has arrived so far can still be received.
    pub fn close(&mut self) {
        self.network.close();
    }

    /// The names that no stream has answered to.
    pub fn missing(&self) -> Vec<&str> {
        self.following.iter().flat_map(Following::missing).collect()
    }

    /// A stream of an unknown type is the signal too, if it has these channels and this rate.
    pub fn expect_signal(&mut self, channel_count: usize, sample_rate: f64) {
        for streams in &mut self.following {
            streams.expected = Some((channel_count, sample_rate));
        }
    }
}
