//! The live loop: from a source's arrivals to a decoder's outputs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bci_decode::{Model, Observer, Output, Stream, StreamOptions};
use bci_signal::Channel;
use linalg_core::Watch;

use crate::arrival::Arrival;
use crate::decoding::{LiveDecoder, Settings, Start};
use crate::error::{Error, Result, wrong_call};
use crate::source::{Connections, POLL, Source};

/// Samples that have waited for so long are reported.
const BEHIND: Duration = Duration::from_secs(2);

/// How a [`Live`] run decides, and when it ends.
#[derive(Debug, Clone, Default)]
pub struct LiveOptions {
    stream: StreamOptions,
    unit: Option<(&'static str, f64)>,
    timeout: Option<f64>,
    watch: Watch,
}

impl LiveOptions {
    /// The stream's own defaults, no observer, and no end.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets when it decides, and how it smooths. The channels and the rate are the source's.
    pub fn stream(mut self, options: StreamOptions) -> Self {
        self.stream = options;
        self
    }

    /// Says what a value of 1 is, such as `uV` or `0.1uV`, if the signal states no unit or a wrong one.
    ///
    /// # Errors
    /// If the text is no unit of voltage or magnetic field.
    pub fn unit(mut self, unit: &str) -> Result<Self> {
        self.unit = Some(bci_decode::internal::parse_unit(unit)?);
        Ok(self)
    }

    /// Ends the run when no sample has come for this long.
    pub fn timeout(mut self, seconds: f64) -> Self {
        self.timeout = Some(seconds);
        self
    }

    /// Tells an observer of the streams found, of dropouts and of other faults. It can end the run.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }
}

/// What a decoder said, and when.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TimedOutput {
    /// Never a warning, since those go to the observer.
    pub output: Output,
    /// When its marker's sample or its window's first was taken, in seconds on this machine's LSL clock.
    pub time: Option<f64>,
}

/// The state of the signal and its clock.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Status {
    /// The signal's name.
    pub signal: String,
    /// Samples a second, as measured from the time stamps.
    pub sample_rate: f64,
    /// The standard deviation of a time stamp, in seconds.
    pub jitter: f64,
    /// How often samples have been lost.
    pub dropouts: u64,
    /// How many markers have come.
    pub markers: u64,
}

/// A model that runs on a live source. Call [`poll`](Self::poll) while it
/// [`is_running`](Self::is_running), and then [`finish`](Self::finish).
pub struct Live {
    connections: Connections,
    decoder: LiveDecoder,
    timeout: Option<f64>,
    watch: Watch,
    /// When the signal last sent something, or else when the run began.
    heard_at: Instant,
}

impl Live {
    /// Starts looking for the source's streams. A model that was fitted to a recording of them knows their names.
    ///
    /// # Errors
    /// If a library cannot be loaded, a board cannot be opened, the model cannot run live, or an option is out of range.
    pub fn new(source: &Source, model: Model, options: &LiveOptions) -> Result<Self> {
        let to_run = model.clone();
        let start =
            move |options: StreamOptions, _: &[Channel], _| Stream::new(to_run.clone(), &options);
        Self::starting_with(source, Some(&model), options, Box::new(start))
    }

    /// `start` makes the stream once the signal's channels and rate are known. `model` is the one
    /// that it will run, if that is known already.
    #[doc(hidden)]
    pub fn starting_with(
        source: &Source,
        model: Option<&Model>,
        options: &LiveOptions,
        start: Start,
    ) -> Result<Self> {
        let mut source = source.clone();
        let mut takes_markers = true;
        if let Some(model) = model {
            // A model that cannot run live is refused before any waiting.
            takes_markers = Stream::new(model.clone(), &options.stream)?.decides_at_markers();
            if source.markers.is_some() && !takes_markers {
                return Err(wrong_call("sliding windows take no --markers; add --at-markers"));
            }
            let description = model.description();
            if description.extension == "xdf" {
                source.signal = source.signal.or(description.read.signal.clone());
                source.markers = source.markers.or(description.read.events.clone());
            }
        }
        let mut connections = source.connect_for_decoding(takes_markers)?;
        let trained = model.map(|model| &model.description().source);
        if let Some(trained) = trained {
            connections.expect_signal(trained.file_channels, trained.sample_rate);
        }
        Ok(Self {
            connections,
            decoder: LiveDecoder::new(Settings {
                unit: options.unit,
                markers: source.markers,
                sample_rate: trained.map(|trained| trained.sample_rate),
                stream: options.stream.clone(),
                start,
            }),
            timeout: options.timeout,
            watch: options.watch.clone(),
            heard_at: Instant::now(),
        })
    }

    /// False once the observer has cancelled, the signal has been silent for the timeout, or a board
    /// has played its file.
    pub fn is_running(&self) -> bool {
        !self.watch.is_cancelled() && !self.has_timed_out() && !self.connections.has_ended()
    }

    fn has_timed_out(&self) -> bool {
        self.timeout.is_some_and(|seconds| self.heard_at.elapsed().as_secs_f64() >= seconds)
    }

    /// Waits up to 50 ms for samples or markers, and gives what they decided.
    ///
    /// # Errors
    /// If several streams fit the source, or the signal does not suit the model.
    pub fn poll(&mut self) -> Result<Vec<TimedOutput>> {
        let stepped = self.step();
        self.outputs_unless(stepped)
    }

    fn step(&mut self) -> Result<()> {
        self.connections.look(&mut self.decoder.notices)?;
        if let Some((link, arrival, waited)) = self.connections.receive(POLL) {
            if link.is_signal && matches!(arrival, Arrival::Samples(_) | Arrival::Opened { .. }) {
                self.heard_at = Instant::now();
            }
            if waited > BEHIND {
                let text = format!("decoding is {:.1} s behind the signal", waited.as_secs_f64());
                self.decoder.notices.warn("delay", text);
            }
            self.decoder.receive(link, arrival, Instant::now())?;
        }
        self.decoder.tick(Instant::now())
    }

    /// Decides what can still be decided, and names the markers whose trials never came.
    ///
    /// # Errors
    /// If the timeout passed before any sample came.
    pub fn finish(&mut self) -> Result<Vec<TimedOutput>> {
        let finished = self.decoder.finish();
        let outputs = self.outputs_unless(finished);
        self.decoder.notices.close();
        self.decoder.notices.tell(&self.watch);
        let has_samples = self.stream().is_some_and(|stream| stream.position() > 0);
        match self.timeout {
            Some(seconds) if self.has_timed_out() && !has_samples => {
                Err(Error::NoSignal { seconds })
            }
            _ => outputs,
        }
    }

    /// The observer hears its news either way. After an error, the outputs wait for `finish`.
    fn outputs_unless(&mut self, outcome: Result<()>) -> Result<Vec<TimedOutput>> {
        let outputs = outcome.map(|()| self.take_outputs());
        self.decoder.notices.tell(&self.watch);
        outputs
    }

    fn take_outputs(&mut self) -> Vec<TimedOutput> {
        let Some(feed) = &mut self.decoder.feed else { return Vec::new() };
        let mut timed = Vec::new();
        for output in std::mem::take(&mut feed.outputs) {
            let time = match &output {
                Output::Warning(text) => {
                    self.decoder.notices.warn("the signal", text.clone());
                    continue;
                }
                Output::Decision(decision) => feed.time_of(decision.sample),
                Output::Skipped { sample, .. } => feed.time_of(*sample),
                _ => None,
            };
            timed.push(TimedOutput { output, time });
        }
        timed
    }

    /// The decoder's stream, once a signal has been found.
    pub fn stream(&self) -> Option<&Stream> {
        self.decoder.feed.as_ref().map(|feed| &feed.stream)
    }

    /// `None` while no samples come.
    pub fn status(&self) -> Option<Status> {
        let feed = self.decoder.feed.as_ref().filter(|_| self.decoder.is_live())?;
        Some(Status {
            signal: feed.signal.header.name.clone(),
            sample_rate: feed.signal.clock.period().recip(),
            jitter: feed.signal.clock.jitter(),
            dropouts: feed.dropouts,
            markers: self.decoder.markers,
        })
    }
}
