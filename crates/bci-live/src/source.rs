//! Where samples and markers come from, and the connections to there.

use std::time::{Duration, Instant};

use crate::arrival::{Arrival, Link};
use crate::brainflow::{self, Board};
use crate::error::{Error, Result};
use crate::lsl::{self, Following, Network, Wanted};
use crate::notices::Notices;

/// The longest wait for something to arrive, before all else is looked at.
pub(crate) const POLL: Duration = Duration::from_millis(50);
/// BrainFlow cannot wake us, so it is asked this often.
const BOARD_POLL: Duration = Duration::from_millis(2);

/// Where samples and markers come from.
///
/// A stream is named by its name, its source id, or `NAME@HOST`. One that is not there yet is
/// waited for, and one that is lost is taken again when it returns.
#[derive(Debug, Clone)]
pub struct Source {
    pub(crate) signal: Option<String>,
    pub(crate) markers: Option<String>,
    recorded: Vec<String>,
    board: Option<Board>,
}

impl Source {
    /// The streams of Lab Streaming Layer. liblsl is loaded when the source is first used.
    pub fn lsl() -> Self {
        Self { signal: None, markers: None, recorded: Vec::new(), board: None }
    }

    /// A headset that BrainFlow opens, whose library is loaded when the source is first used. Markers
    /// come from the board's own channel, and from Lab Streaming Layer if liblsl is there.
    pub fn board(board: Board) -> Self {
        Self { board: Some(board), ..Self::lsl() }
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

    /// The streams to record. By default all are, also those that appear later. Beside a
    /// board, only those of markers are.
    pub fn recorded(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.recorded = names.into_iter().map(Into::into).collect();
        self
    }

    pub(crate) fn connect_for_decoding(&self, takes_markers: bool) -> Result<Connections> {
        let mut wanted = Vec::new();
        if takes_markers {
            wanted.push(Wanted::Markers(self.markers.clone()));
        }
        if self.board.is_none() {
            wanted.push(Wanted::Signal(self.signal.clone()));
        }
        Connections::new(wanted, self.board.as_ref())
    }

    pub(crate) fn connect_for_recording(&self) -> Result<Connections> {
        let wanted = if self.board.is_some() && self.recorded.is_empty() {
            Wanted::Markers(None)
        } else {
            Wanted::Every(self.recorded.clone())
        };
        Connections::new(vec![wanted], self.board.as_ref())
    }
}

/// An open source.
pub(crate) struct Connections {
    /// `None` for a board without liblsl.
    network: Option<Network>,
    following: Vec<Following>,
    board: Option<brainflow::Connection>,
}

impl Connections {
    fn new(wanted: Vec<Wanted>, board: Option<&Board>) -> Result<Self> {
        let following: Vec<Following> = wanted.into_iter().map(Following::new).collect();
        let names_no_stream = following.iter().all(|streams| streams.missing().is_empty());
        let liblsl = match lsl::load() {
            Err(Error::LiblslNotFound { .. }) if board.is_some() && names_no_stream => None,
            loaded => Some(loaded?),
        };
        Ok(Self {
            network: liblsl.map(Network::new).transpose()?,
            following,
            board: board.map(|board| brainflow::Connection::open(board, liblsl)).transpose()?,
        })
    }

    /// Connects to the streams that have appeared or returned.
    pub fn look(&mut self, notices: &mut Notices) -> Result<()> {
        if let Some(board) = &mut self.board {
            board.look(notices);
        }
        let Some(network) = &mut self.network else {
            if !std::mem::take(&mut self.following).is_empty() {
                let text = "Without liblsl, markers come only from the board's own channel; `pip install pylsl` brings it";
                notices.note(text.into());
            }
            return Ok(());
        };
        for streams in &mut self.following {
            streams.look(network, notices)?;
        }
        Ok(())
    }

    /// The next arrival, and how long it has waited.
    pub fn receive(&mut self, timeout: Duration) -> Option<(Link, Arrival, Duration)> {
        let Some(board) = &mut self.board else { return self.network.as_mut()?.receive(timeout) };
        let deadline = Instant::now() + timeout;
        loop {
            // Markers go first, so that none waits behind samples.
            let marker = self.network.as_mut().and_then(|network| network.receive(Duration::ZERO));
            let received = marker.or_else(|| board.receive());
            if received.is_some() || Instant::now() >= deadline {
                return received;
            }
            std::thread::sleep(BOARD_POLL);
        }
    }

    /// Whether nothing more will come, as at the end of a file that is played.
    pub fn has_ended(&self) -> bool {
        self.board.as_ref().is_some_and(brainflow::Connection::has_ended)
    }

    /// What has arrived so far can still be received.
    pub fn close(&mut self) {
        if let Some(board) = &mut self.board {
            board.close();
        }
        if let Some(network) = &mut self.network {
            network.close();
        }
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
