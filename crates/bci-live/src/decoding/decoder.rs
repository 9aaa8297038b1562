//! The state of a live run: its signal, its markers, and whether they are there.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bci_decode::{Stream, StreamOptions};
use bci_io::internal::StreamHeader;
use bci_signal::Channel;

use super::feed::Feed;
use super::markers::MarkerSource;
use super::placing::Placing;
use super::signal::SignalSource;
use crate::arrival::{Arrival, Link};
use crate::error::{Error, Result};
use crate::notices::Notices;

/// A signal that sends nothing for so long is reported, and what is held of it is settled.
const SILENCE: Duration = Duration::from_secs(2);
/// A burst is over when no sample has followed it for so long.
const BURST_OVER: Duration = Duration::from_millis(20);

/// Makes the stream for the first signal. Its options state the signal's channels and rate, which follow.
pub type Start =
    Box<dyn Fn(StreamOptions, &[Channel], f64) -> Result<Stream, bci_decode::Error> + Send>;

pub struct Settings {
    /// Replaces the signal's stated unit: an SI unit, and how many of it a value of 1 is.
    pub unit: Option<(&'static str, f64)>,
    /// May name a channel of the signal.
    pub markers: Option<String>,
    /// The model's, for a signal that states none.
    pub sample_rate: Option<f64>,
    pub stream: StreamOptions,
    pub start: Start,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Absent,
    /// With the time of its latest samples.
    Live(Instant),
    Silent,
    /// With the time of the loss, or of the latest marker since.
    Lost(Instant),
}

pub struct LiveDecoder {
    settings: Settings,
    /// From the first signal on.
    pub feed: Option<Feed>,
    state: State,
    marker_sources: BTreeMap<Link, MarkerSource>,
    placing: Placing,
    pub markers: u64,
    pub notices: Notices,
}

impl LiveDecoder {
    pub fn new(settings: Settings) -> Self {
        Self {
            settings,
            feed: None,
            state: State::Absent,
            marker_sources: BTreeMap::new(),
            placing: Placing::default(),
            markers: 0,
            notices: Notices::default(),
        }
    }

    pub fn is_live(&self) -> bool {
        matches!(self.state, State::Live(_))
    }

    pub fn receive(&mut self, link: Link, arrival: Arrival, now: Instant) -> Result<()> {
        if link.is_signal {
            self.receive_signal(arrival, now)?;
        } else {
            self.receive_markers(link, arrival, now);
        }
        self.place_markers(false);
        Ok(())
    }

    /// Does what is due when time has passed.
    pub fn tick(&mut self, now: Instant) -> Result<()> {
        match self.state {
            State::Live(since) if now - since > SILENCE => {
                let text = format!("the signal has sent nothing for {} s", SILENCE.as_secs());
                self.notices.warn("silence", text);
                self.state = State::Silent;
                self.settle()?;
            }
            State::Live(since) if now - since > BURST_OVER => {
                if let Some(feed) = &mut self.feed {
                    feed.idle(&mut self.notices)?;
                }
                self.settle_markers(false);
                self.place_markers(false);
            }
            // The stimuli have stopped too, so a speller's selection is over.
            State::Lost(since) if now - since > SILENCE => {
                self.state = State::Absent;
                self.finish()?;
            }
            _ => {}
        }
        if let Some(feed) = &mut self.feed
            && !self.marker_sources.values().any(MarkerSource::is_waiting_for_clock)
        {
            self.placing.end_grace(feed, now);
        }
        Ok(())
    }

    /// Decides what can be decided, and names the markers whose trials never came.
    pub fn finish(&mut self) -> Result<()> {
        self.settle()?;
        self.place_markers(true);
        if let Some(feed) = &mut self.feed {
            feed.outputs.extend(feed.stream.flush());
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<()> {
        if let Some(feed) = &mut self.feed {
            feed.settle(&mut self.notices)?;
        }
        self.settle_markers(true);
        self.place_markers(false);
        Ok(())
    }

    fn settle_markers(&mut self, all: bool) {
        for source in self.marker_sources.values_mut() {
            source.settle(all);
            for (time, label) in source.take() {
                self.markers += 1;
                self.placing.add(time, label, &mut self.notices);
            }
        }
    }

    fn place_markers(&mut self, all: bool) {
        if let Some(feed) = &mut self.feed {
            self.placing.place(feed, all, &mut self.notices);
        }
    }

    fn receive_signal(&mut self, arrival: Arrival, now: Instant) -> Result<()> {
        match (arrival, &mut self.feed) {
            (Arrival::Opened { header, .. }, _) => {
                let name = header.name.clone();
                self.open(*header).map_err(|cause| Error::Signal { name, cause })?;
                self.state = State::Live(now);
            }
            (Arrival::Offset { time, offset }, Some(feed)) => feed.signal.offsets.add(time, offset),
            (Arrival::NoOffset, Some(feed)) => {
                feed.signal.offsets.assume_none();
                warn_of_unmeasured_clock(&feed.signal.header, &mut self.notices);
            }
            (Arrival::UnixTime { is_remote }, Some(feed)) => {
                self.notices.tell_of_unix_time(&feed.signal.header.name, is_remote);
            }
            (Arrival::Samples(samples), Some(feed)) => {
                self.state = State::Live(now);
                let steps = feed.signal.add(&samples);
                feed.follow(steps, &mut self.notices)?;
            }
            (Arrival::Overflow, _) => {
                let text = "decoding is too slow for the signal, so samples are dropped";
                self.notices.warn("overflow", text.into());
            }
            (Arrival::Lost, Some(feed)) if matches!(self.state, State::Live(_) | State::Silent) => {
                let text = format!(
                    "the signal `{}` is lost; waiting for it to return",
                    feed.signal.header.name
                );
                self.notices.warn("losses", text);
                self.state = State::Lost(now);
                self.settle()?;
            }
            (Arrival::Lost, None) => {
                let text = "the signal answers but takes no connection; is a firewall in the way?";
                self.notices.warn_once("connecting", text.into());
            }
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, mut header: StreamHeader) -> Result<(), bci_decode::Error> {
        if header.sample_rate == 0.0 {
            let lacking = || bci_decode::Error::Data("it states no sample rate".into());
            header.sample_rate = self.settings.sample_rate.ok_or_else(lacking)?;
            let text = format!(
                "the signal states no rate, and is taken to have the model's {} Hz",
                header.sample_rate
            );
            self.notices.warn_once("the lacking rate", text);
        }
        let markers = self.settings.markers.as_deref();
        let signal = SignalSource::new(header, self.settings.unit, markers);
        let feed = match &mut self.feed {
            Some(feed) => {
                self.notices.note(format!("The signal `{}` has returned", signal.header.name));
                return feed.reconnect(signal);
            }
            None => {
                let rate = signal.header.sample_rate;
                let options = self.settings.stream.clone().described(signal.channels.clone());
                let stream =
                    (self.settings.start)(options.sample_rate(rate), &signal.channels, rate)?;
                self.feed.insert(Feed::new(stream, signal))
            }
        };
        match feed.signal.trigger {
            _ if !feed.stream.decides_at_markers() => {}
            Some(row) => self
                .notices
                .note(format!("Channel {} gives markers", feed.signal.channels[row].name)),
            None if self.marker_sources.is_empty() => {
                let name = markers.map_or(String::new(), |name| format!(" `{name}`"));
                let text = format!(
                    "there is no stream or channel of markers{name} yet, and decisions need one"
                );
                self.notices.warn("no markers", text);
            }
            None => {}
        }
        Ok(())
    }

    fn receive_markers(&mut self, link: Link, arrival: Arrival, now: Instant) {
        if let Arrival::Opened { header, .. } = arrival {
            self.marker_sources.insert(link, MarkerSource::new(*header));
            return;
        }
        let Some(source) = self.marker_sources.get_mut(&link) else { return };
        if matches!(arrival, Arrival::Lost) {
            source.settle(true);
        }
        match &arrival {
            Arrival::UnixTime { is_remote } => {
                self.notices.tell_of_unix_time(&source.header.name, *is_remote);
            }
            Arrival::Offset { time, offset } => source.offsets.add(*time, *offset),
            Arrival::Samples(samples) => source.add(samples),
            Arrival::Overflow => {
                self.notices.warn("overflow", "markers come too fast, so some are dropped".into())
            }
            Arrival::Lost if !source.is_waiting_for_clock() => {}
            _ => {
                source.offsets.assume_none();
                warn_of_unmeasured_clock(&source.header, &mut self.notices);
            }
        }
        for (time, label) in source.take() {
            self.markers += 1;
            self.placing.add(time, label, &mut self.notices);
            if matches!(self.state, State::Lost(_) | State::Absent) && self.feed.is_some() {
                self.state = State::Lost(now);
            }
        }
        if matches!(arrival, Arrival::Lost) {
            let text = format!(
                "the markers `{}` are lost; waiting for them to return",
                source.header.name
            );
            self.notices.warn("losses", text);
            self.marker_sources.remove(&link);
        }
    }
}

fn warn_of_unmeasured_clock(header: &StreamHeader, notices: &mut Notices) {
    let text = format!(
        "the clock of `{}` could not be measured, and is taken for this machine's; markers are misplaced if it is not",
        header.name
    );
    notices.warn("clocks", text);
}
