//! A [`Stream`] that is fed from a signal's connections, one after another, with their gaps.

use bci_decode::{Output, Stream, StreamOptions};
use bci_io::internal::{BREAK_SECONDS, Step};

use super::echoes::{Echoes, Origin};
use super::signal::SignalSource;
use crate::error::Result;
use crate::notices::Notices;
use crate::time::Timeline;

/// After two breaks within so many seconds, the stamps must be steady for as long again.
const STEADY_SECONDS: f64 = 5.0;
const RATE_TOLERANCE: f64 = 0.01;

pub struct Feed {
    pub stream: Stream,
    pub signal: SignalSource,
    pub timeline: Timeline,
    /// What takes the timeline to our clock, from a new connection until its first samples.
    earlier_offset: Option<f64>,
    /// The sample of the latest shift that was a break, and the first that is believed again.
    shifted_at: Option<u64>,
    steady_from: u64,
    echoes: Echoes,
    pub outputs: Vec<Output>,
    pub dropouts: u64,
}

impl Feed {
    pub fn new(mut stream: Stream, signal: SignalSource) -> Self {
        let outputs = stream.marked_until(0);
        Self {
            stream,
            signal,
            timeline: Timeline::default(),
            earlier_offset: None,
            shifted_at: None,
            steady_from: 0,
            echoes: Echoes::default(),
            outputs,
            dropouts: 0,
        }
    }

    pub fn reconnect(&mut self, signal: SignalSource) -> Result<(), bci_decode::Error> {
        let options = StreamOptions::new().described(signal.channels.clone());
        self.stream.reconnect(&options.sample_rate(signal.header.sample_rate))?;
        self.earlier_offset =
            self.timeline.end_time().map(|time| self.offset_at(time).unwrap_or(0.0));
        self.signal = signal;
        Ok(())
    }

    fn offset_at(&self, time: f64) -> Option<f64> {
        self.earlier_offset.or(self.signal.offsets.at(time))
    }

    /// When a recent sample was taken, on our clock.
    pub fn time_of(&self, sample: u64) -> Option<f64> {
        let time = self.timeline.time_of(sample)?;
        Some(time + self.offset_at(time)?)
    }

    /// A time of our clock on that of the timeline.
    pub fn on_timeline(&self, local: f64) -> Option<f64> {
        self.earlier_offset.map(|offset| local - offset).or(self.signal.offsets.to_sender(local))
    }

    /// Gives the stream a marker, unless it has had the same one from the other origin.
    pub fn mark(&mut self, origin: Origin, sample: u64, label: String, notices: &mut Notices) {
        let reach = (BREAK_SECONDS * self.signal.header.sample_rate) as u64;
        if self.echoes.is_echo(origin, sample, &label, reach) {
            let text = "markers come in both a stream and the trigger channel, and count once; --markers chooses one of the two";
            return notices.warn_once("echoes", text.into());
        }
        self.outputs.extend(self.stream.mark(sample, label));
    }

    /// Takes the samples that the clock still holds.
    pub fn settle(&mut self, notices: &mut Notices) -> Result<()> {
        let mut steps = Vec::new();
        self.signal.clock.flush(&mut steps);
        self.follow(steps, notices)
    }

    /// Takes a burst that is complete, since nothing has followed it for a moment.
    pub fn idle(&mut self, notices: &mut Notices) -> Result<()> {
        let mut steps = Vec::new();
        self.signal.clock.idle(&mut steps);
        self.follow(steps, notices)
    }

    pub fn follow(&mut self, steps: Vec<Step>, notices: &mut Notices) -> Result<()> {
        for step in steps {
            match step {
                Step::Take { count, time } => self.take(count, time, notices)?,
                Step::Dropout(seconds) => self.drop_out(seconds, notices),
                Step::Shift(seconds) => self.shift(seconds, notices),
            }
        }
        Ok(())
    }

    fn drop_out(&mut self, seconds: f64, notices: &mut Notices) {
        let lost = (seconds / self.signal.clock.period()).round() as u64;
        let at = self.stream.position();
        let text = format!(
            "the time stamps show a dropout of {lost} sample(s), {seconds:.3} s, at sample {at}; no decision spans it"
        );
        notices.warn("dropouts", text);
        self.dropouts += 1;
        self.outputs.extend(self.stream.skip(lost));
        // Stamps that run ever later look like dropouts amid a large jitter.
        if self.signal.clock.jitter() > BREAK_SECONDS / 4.0 {
            self.doubt_the_rate(notices);
        }
    }

    fn shift(&mut self, seconds: f64, notices: &mut Notices) {
        // Stamps that go back lose no sample, and mislead only markers.
        let is_break = seconds >= BREAK_SECONDS
            || seconds <= -BREAK_SECONDS && self.stream.decides_at_markers();
        let outcome = if is_break {
            "no decision spans it"
        } else {
            "any marker near it may be misplaced by as much"
        };
        let at = self.stream.position();
        notices.warn(
            "shifts",
            format!("the time stamps shift by {seconds:+.3} s near sample {at}; {outcome}"),
        );
        if !is_break {
            return;
        }
        self.outputs.extend(self.stream.skip(0));
        self.doubt_the_rate(notices);
    }

    /// After a break that a wrong rate would cause. If another came shortly before, decisions wait.
    fn doubt_the_rate(&mut self, notices: &mut Notices) {
        let at = self.stream.position();
        let stated = self.signal.header.sample_rate;
        let steady_samples = (STEADY_SECONDS * stated) as u64;
        if self.shifted_at.replace(at).is_some_and(|earlier| at - earlier < steady_samples) {
            self.steady_from = at + steady_samples;
            let text = format!(
                "the time stamps do not keep to the stated {stated} Hz; decisions wait until they do"
            );
            notices.warn_once("unsteady stamps", text);
        }
    }

    fn take(&mut self, count: usize, time: f64, notices: &mut Notices) -> Result<()> {
        let Self { stream, signal, timeline, outputs, .. } = self;
        let period = signal.clock.period();
        if let Some(earlier_offset) = self.earlier_offset.take() {
            // The samples count on through the absence.
            timeline.shift(earlier_offset - signal.offsets.at(time).unwrap_or(0.0));
            let absence = time - timeline.end_time().unwrap_or(time);
            outputs.extend(stream.skip((absence / period).round() as u64));
        }
        if let Some(measured) = signal.clock.rate_if_off_by(RATE_TOLERANCE) {
            let stated = signal.header.sample_rate;
            let text = format!(
                "the signal states {stated} Hz, which is used, but its time stamps give {measured:.2} Hz"
            );
            notices.warn_once("the rate", text);
        }
        let first = stream.position();
        let piece = signal.take(count);
        timeline.add(first, count, time, period);
        for (sample, label) in signal.triggers(&piece) {
            self.mark(Origin::Channel, first + sample as u64, label, notices);
        }
        let Self { stream, outputs, .. } = self;
        outputs.extend(if first >= self.steady_from {
            stream.push(&piece)?
        } else {
            stream.skip(count as u64)
        });
        Ok(())
    }
}
