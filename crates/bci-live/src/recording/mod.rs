//! A source's streams, saved as they arrive.

mod file;
mod usability;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bci_decode::Observer;
use file::XdfFile;
use linalg_core::Watch;
use usability::Usability;

use crate::error::{Result, wrong_call};
use crate::notices::Notices;
use crate::source::{Connections, POLL, Source};

/// Saves a source's streams as an XDF file. Call [`poll`](Self::poll) while it
/// [`is_running`](Self::is_running), and then [`finish`](Self::finish).
///
/// The file grows by whole chunks, so a program that is killed loses a fraction of a second.
pub struct Recorder {
    connections: Connections,
    file: XdfFile,
    usability: Usability,
    notices: Notices,
    duration: Option<f64>,
    timeout: Option<f64>,
    watch: Watch,
    began: Instant,
}

impl Recorder {
    /// Makes the file, and starts looking for streams.
    ///
    /// # Errors
    /// If the path does not end in `.xdf`, the file exists or cannot be made, a library cannot be
    /// loaded, or a board cannot be opened.
    pub fn new(source: &Source, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xdf")) {
            let path = path.display();
            return Err(wrong_call(format!("the recording is XDF, so {path} must end in .xdf")));
        }
        Ok(Self {
            connections: source.connect_for_recording()?,
            file: XdfFile::create(path)?,
            usability: Usability::default(),
            notices: Notices::default(),
            duration: None,
            timeout: None,
            watch: Watch::default(),
            began: Instant::now(),
        })
    }

    /// Ends this many seconds after the first sample.
    pub fn duration(mut self, seconds: f64) -> Self {
        self.duration = Some(seconds);
        self
    }

    /// Ends when no sample has come for this many seconds.
    pub fn timeout(mut self, seconds: f64) -> Self {
        self.timeout = Some(seconds);
        self
    }

    /// Tells an observer of the streams found and lost, and of what would keep the file from being fitted. It can end the recording.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// False once the observer has cancelled, the duration or the timeout has passed, or a board has
    /// played its file.
    pub fn is_running(&self) -> bool {
        let latest_sample = self.file.heard_at.map_or(self.began, |[_, latest]| latest);
        let silence = latest_sample.elapsed().as_secs_f64();
        let has_timed_out = self.timeout.is_some_and(|limit| silence >= limit);
        let is_complete =
            self.seconds().zip(self.duration).is_some_and(|(seconds, limit)| seconds >= limit);
        !(self.watch.is_cancelled() || has_timed_out || is_complete || self.connections.has_ended())
    }

    /// The seconds since the first sample, if one has come.
    pub fn seconds(&self) -> Option<f64> {
        self.file.heard_at.map(|[first, _]| first.elapsed().as_secs_f64())
    }

    /// Each stream's name and number of samples, as text to show.
    pub fn summary(&self) -> String {
        self.file.summary()
    }

    /// Waits up to 50 ms for samples, and writes what is due.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn poll(&mut self) -> Result<()> {
        self.connections.look(&mut self.notices)?;
        if let Some((link, arrival, _)) = self.connections.receive(POLL) {
            self.usability.receive(link, &arrival, Instant::now(), &mut self.notices);
            self.file.receive(link, arrival, &mut self.notices);
        }
        self.usability.tick(Instant::now(), &mut self.notices);
        self.notices.tell(&self.watch);
        self.file.write_if_due()
    }

    /// Writes the rest, closes the file, and gives the [`summary`](Self::summary).
    ///
    /// # Errors
    /// If the file cannot be written, or no sample came. In that case no file is left.
    pub fn finish(mut self) -> Result<String> {
        self.connections.close();
        while let Some((link, arrival, _)) = self.connections.receive(Duration::ZERO) {
            self.usability.receive(link, &arrival, Instant::now(), &mut self.notices);
            self.file.receive(link, arrival, &mut self.notices);
        }
        for name in self.connections.missing() {
            self.notices.warn("missing streams", format!("the stream `{name}` never appeared"));
        }
        self.usability.finish(&mut self.notices);
        self.notices.close();
        self.notices.tell(&self.watch);
        let summary = self.summary();
        self.file.close()?;
        Ok(summary)
    }
}
