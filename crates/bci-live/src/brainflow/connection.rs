//! An open board as a stream that appears, sends samples, is lost and returns.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bci_io::internal::StreamHeader;
use bci_io::internal::xdf::Samples;

use super::description::{self, Description, PLAYBACK, STREAMING};
use super::ffi::{BrainFlow, ExitCode, Log, Session};
use super::playback::Playback;
use super::settings::Board;
use crate::arrival::{Arrival, Link};
use crate::error::{Error, Result, wrong_call};
use crate::lsl::Liblsl;
use crate::notices::Notices;
use crate::time::{read_unix_time, unix_time};

/// The signal is stream 0, so the streams of Lab Streaming Layer can come beside it.
const LINK: Link = Link { number: u32::MAX, stream: 0, is_signal: true };
/// What BrainFlow keeps while we are held up.
const BUFFER_SECONDS: f64 = 120.0;
/// BrainFlow tells of no lost link. A board that is silent for so long is opened again, as often.
const LOST_AFTER: Duration = Duration::from_secs(5);
/// Stamps that are so many seconds from their arrival are of another clock than this machine's.
const OTHER_CLOCK: f64 = 30.0;

pub struct Connection {
    library: &'static BrainFlow,
    board: Board,
    number: i32,
    parameters: String,
    description: Description,
    header: StreamHeader,
    /// The row of the board's table that each of the header's channels is.
    channel_rows: Vec<usize>,
    /// `None` while the link is lost.
    session: Option<Session>,
    /// Of the latest samples, or of the latest attempt to open it.
    heard_at: Instant,
    playback: Option<Playback>,
    /// Markers are stamped with liblsl's clock. Without liblsl, the stamps stay Unix time.
    liblsl: Option<&'static Liblsl>,
    /// What takes the session's stamps to this machine's Unix time, once it has sent some.
    stamp_offset: Option<f64>,
    arrivals: VecDeque<Arrival>,
}

impl Connection {
    pub fn open(board: &Board, liblsl: Option<&'static Liblsl>) -> Result<Self> {
        let library = BrainFlow::load()?;
        let failure = |cause: String| Error::Board { name: board.name.clone(), cause };
        let (number, own) = description::find(library, &board.name)?;
        let (master, description) = match (&board.master, number) {
            (Some(name), PLAYBACK | STREAMING) => {
                let (master, description) = description::find(library, name)?;
                (Some(master), description)
            }
            (None, PLAYBACK | STREAMING) => {
                return Err(wrong_call(
                    "this board passes on another's samples; name that with --board-setting master_board=NAME",
                ));
            }
            (Some(_), _) => {
                return Err(wrong_call(
                    "only the playback and streaming boards have a `master_board`",
                ));
            }
            (None, _) => (None, own),
        };
        if !description.has_eeg() {
            return Err(failure(format!("BrainFlow lists no EEG for {}", description.name)));
        }
        let mut playback = None;
        if number == PLAYBACK {
            let missing = || wrong_call("name the file to play with --board-setting file=PATH");
            let path = board.text("file").ok_or_else(missing)?;
            playback = Some(Playback::new(path, &description, &board.commands).map_err(failure)?);
        }
        let mut connection = Self {
            library,
            board: board.clone(),
            number,
            parameters: board.parameters(master),
            header: StreamHeader::from_xml(&description.xml()).map_err(failure)?,
            channel_rows: description.rows().iter().map(|row| row.index).collect(),
            description,
            session: None,
            heard_at: Instant::now(),
            playback,
            liblsl,
            stamp_offset: None,
            arrivals: VecDeque::new(),
        };
        // Its own words say more than its exit code, but later attempts would repeat them.
        library.log(Log::Errors);
        let started = connection.start();
        library.log(Log::Off);
        started.map_err(|code| failure(board.explain(code)))?;
        Ok(connection)
    }

    fn start(&mut self) -> Result<(), ExitCode> {
        let Description { num_rows, sampling_rate, .. } = self.description;
        let session = Session::prepare(self.library, self.number, &self.parameters, num_rows)?;
        for command in &self.board.commands {
            session.configure(command)?;
        }
        // A file may be played faster than it is taken, and none of it may be dropped.
        let in_file = self.playback.as_ref().map_or(0, Playback::samples) as f64;
        session.start((BUFFER_SECONDS * sampling_rate).max(in_file + 1.0) as i32)?;
        self.session = Some(session);
        self.stamp_offset = None;
        self.heard_at = Instant::now();
        let header = Box::new(self.header.clone());
        self.arrivals.push_back(Arrival::Opened { header, xml: self.description.xml() });
        // The stamps are put on our clock here, so they need no correction later.
        self.arrivals.push_back(Arrival::Offset { time: self.now(), offset: 0.0 });
        Ok(())
    }

    /// Whether a playback board has played its file, and all of it has been received.
    pub fn has_ended(&self) -> bool {
        self.playback.as_ref().is_some_and(Playback::has_ended) && self.arrivals.is_empty()
    }

    /// Gives up a silent session, or tries for a new one. That may take some seconds.
    pub fn look(&mut self, notices: &mut Notices) {
        self.take_samples();
        if self.heard_at.elapsed() < LOST_AFTER || self.playback.is_some() {
            return;
        }
        if self.session.take().is_some() {
            let text = format!(
                "the board has sent nothing for {} s, so it is opened again until it answers; check its battery and its distance",
                LOST_AFTER.as_secs()
            );
            notices.warn("the board", text);
            self.arrivals.push_back(Arrival::Lost);
        } else if let Err(code) = self.start() {
            let text = format!("the board cannot be opened again: {}", self.board.explain(code));
            notices.warn_once("opening the board", text);
        }
        self.heard_at = Instant::now();
    }

    /// The next arrival, and how long it has waited. It does not wait for one.
    pub fn receive(&mut self) -> Option<(Link, Arrival, Duration)> {
        if self.arrivals.is_empty() {
            self.take_samples();
        }
        let arrival = self.arrivals.pop_front()?;
        let waited = match &arrival {
            Arrival::Samples(samples) => samples.stamps.len() as f64 / self.header.sample_rate,
            _ => 0.0,
        };
        Some((LINK, arrival, Duration::from_secs_f64(waited)))
    }

    /// Stops the board. What it has sent can still be received.
    pub fn close(&mut self) {
        self.take_samples();
        self.session = None;
    }

    fn now(&self) -> f64 {
        self.liblsl.map_or_else(unix_time, Liblsl::now)
    }

    fn take_samples(&mut self) {
        // A session that fails is silent, and is given up for that.
        let table = self.session.as_ref().and_then(|session| session.take().ok());
        let Some(mut table) = table.filter(|table| !table.is_empty()) else { return };
        let count = table.len() / self.description.num_rows;
        if let Some((playback, row)) = self.playback.as_mut().zip(self.description.marker_channel) {
            playback.restore_markers(&mut table[row * count..][..count]);
        }
        let rows: Vec<&[f64]> = table.chunks(count).collect();
        let stamps = rows[self.description.timestamp_channel];
        let age = unix_time() - stamps[count - 1];
        let to_unix =
            *self.stamp_offset.get_or_insert(if age.abs() > OTHER_CLOCK { age } else { 0.0 });
        let our_lead = self.liblsl.map_or(0.0, |liblsl| read_unix_time(|| liblsl.now()).1);
        let to_ours = to_unix + our_lead;

        let mut samples = Samples::default();
        for (sample, stamp) in stamps.iter().enumerate() {
            samples.stamps.push(stamp + to_ours);
            let values = self.channel_rows.iter().map(|&row| rows[row][sample]);
            samples.numbers.extend(values.flat_map(f64::to_le_bytes));
        }
        self.arrivals.push_back(Arrival::Samples(samples));
        self.heard_at = Instant::now();
    }
}
