//! Says while a recording runs if it could not be fitted, so that no session is wasted.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use bci_io::internal::xdf::{Codes, Samples};
use bci_io::internal::{Content, StreamHeader};
use bci_signal::ChannelKind;

use crate::arrival::{Arrival, Link};
use crate::decoding::MarkerSource;
use crate::notices::Notices;
use crate::time::Offsets;

/// What is lacking is told so long after the first stream was found.
const PATIENCE: Duration = Duration::from_secs(5);
/// A stimulus program may first show its instructions for so long.
const FIRST_MARKER: Duration = Duration::from_secs(30);
const SILENCE: Duration = Duration::from_secs(3);
/// A marker that arrives so many seconds from the signal's latest stamp is on another clock.
const OTHER_CLOCK: f64 = 20.0;
/// The signal is judged in stretches of so many seconds of stamps.
const STRETCH: f64 = 5.0;
/// Bursts and a few losses leave a stretch's rate within this factor of the stated one.
const RATE_FACTOR: f64 = 1.3;

#[derive(Default)]
pub struct Usability {
    /// When the first stream was found.
    began: Option<Instant>,
    /// The one that a reader of the file would choose.
    signal: Option<Signal>,
    marker_sources: BTreeMap<Link, MarkerSource>,
    /// The first two that differ.
    labels: BTreeSet<String>,
}

struct Signal {
    link: Link,
    header: StreamHeader,
    offsets: Offsets,
    electrodes: Vec<usize>,
    trigger: Option<(usize, Codes)>,
    /// When it last sent samples, or else when it was found. `None` once it is lost or told to be silent.
    heard_at: Option<Instant>,
    latest_stamp: Option<f64>,
    stretch: Option<Stretch>,
}

struct Stretch {
    first_stamp: f64,
    first_sample: Vec<f64>,
    samples: usize,
    has_varied: bool,
}

impl Usability {
    pub fn receive(&mut self, link: Link, arrival: &Arrival, now: Instant, notices: &mut Notices) {
        if let Arrival::Opened { header, .. } = arrival {
            self.began.get_or_insert(now);
            return self.open(link, header, now);
        }
        let mut labels = Vec::new();
        if let Some(signal) = self.signal.as_mut().filter(|signal| signal.link == link) {
            match arrival {
                Arrival::Offset { time, offset } => signal.offsets.add(*time, *offset),
                Arrival::NoOffset => signal.offsets.assume_none(),
                Arrival::Samples(samples) => labels = signal.add(samples, now, notices),
                Arrival::Lost => signal.heard_at = None,
                _ => {}
            }
        } else if let Some(source) = self.marker_sources.get_mut(&link) {
            match arrival {
                Arrival::Offset { time, offset } => source.offsets.add(*time, *offset),
                Arrival::NoOffset => source.offsets.assume_none(),
                Arrival::Samples(samples) => source.add(samples),
                _ => {}
            }
            let markers = source.take();
            if let Some((signal, marker)) = self.signal.as_ref().zip(markers.last()) {
                signal.check_clock(&source.header.name, marker.0, notices);
            }
            labels = markers.into_iter().map(|marker| marker.1).collect();
        }
        for label in labels {
            if self.labels.len() < 2 {
                self.labels.insert(label);
            }
        }
    }

    fn open(&mut self, link: Link, header: &StreamHeader, now: Instant) {
        let rank = |header: &StreamHeader| {
            (header.content(), header.channel_count as f64 * header.sample_rate)
        };
        let is_better = |signal: &Signal| {
            signal.link.stream == link.stream || rank(header) > rank(&signal.header)
        };
        if header.is_markers() {
            self.marker_sources.retain(|earlier, _| earlier.stream != link.stream);
            self.marker_sources.insert(link, MarkerSource::new(header.clone()));
        } else if header.is_signal()
            && header.content() > Content::NotBrain
            && self.signal.as_ref().is_none_or(is_better)
        {
            self.signal = Some(Signal::new(link, header, now));
        }
    }

    pub fn tick(&mut self, now: Instant, notices: &mut Notices) {
        let Some(elapsed) = self.began.map(|began| now - began) else { return };
        let Some(signal) = &mut self.signal else {
            if elapsed > PATIENCE {
                let text = "no stream of a brain signal has appeared yet, and a model needs one";
                notices.warn_once("the lacking signal", text.into());
            }
            return;
        };
        if signal.heard_at.take_if(|at| now - *at > SILENCE).is_some() {
            let name = &signal.header.name;
            let text = format!("the signal `{name}` has sent nothing for {} s", SILENCE.as_secs());
            notices.warn("silence", text);
        }
        let has_stream = !self.marker_sources.is_empty();
        if !has_stream && signal.trigger.is_none() && elapsed > PATIENCE {
            let text = "there is no stream or channel of markers yet, and `fit` needs them; is the stimulus program running?";
            notices.warn_once("the lacking markers", text.into());
        } else if self.labels.is_empty() && elapsed > FIRST_MARKER {
            let text =
                format!("no marker has come in {} s, and `fit` needs them", elapsed.as_secs());
            notices.warn_once("the lacking markers", text);
        }
    }

    pub fn finish(&mut self, notices: &mut Notices) {
        for source in self.marker_sources.values_mut() {
            source.offsets.assume_none();
            source.settle(true);
            self.labels.extend(source.take().into_iter().map(|marker| marker.1));
        }
        let has_signal = self.signal.as_ref().is_some_and(|signal| signal.latest_stamp.is_some());
        let text = match self.labels.first() {
            _ if self.began.is_none() => return,
            _ if !has_signal => {
                "the recording holds no brain signal, so it cannot be fitted".into()
            }
            None => "the recording holds no marker, so `fit` needs a file of --labels".into(),
            Some(only) if self.labels.len() == 1 => {
                format!("every marker is `{only}`, and `fit` needs two classes")
            }
            Some(_) => return,
        };
        notices.warn("the recording", text);
    }
}

impl Signal {
    fn new(link: Link, header: &StreamHeader, now: Instant) -> Self {
        let (channels, _) = header.channels(None);
        let trigger = channels.iter().position(|channel| channel.kind == ChannelKind::Trigger);
        Self {
            link,
            header: header.clone(),
            offsets: Offsets::default(),
            electrodes: (0..channels.len()).filter(|&row| channels[row].is_good_data()).collect(),
            trigger: trigger.map(|row| (row, Codes::default())),
            heard_at: Some(now),
            latest_stamp: None,
            stretch: None,
        }
    }

    /// Gives the labels in its trigger channel.
    fn add(&mut self, samples: &Samples, now: Instant, notices: &mut Notices) -> Vec<String> {
        self.heard_at = Some(now);
        let mut labels = Vec::new();
        let values = self.header.decode(&samples.numbers);
        for (sample, &stamp) in values.chunks_exact(self.header.channel_count).zip(&samples.stamps)
        {
            if let Some((row, codes)) = &mut self.trigger {
                labels.extend(codes.onset(sample[*row].round()));
            }
            // A pause says nothing of the rate.
            if self.latest_stamp.replace(stamp).is_some_and(|last| (stamp - last).abs() > 1.0) {
                self.stretch = None;
            }
            let stretch = self.stretch.get_or_insert_with(|| Stretch {
                first_stamp: stamp,
                first_sample: sample.to_vec(),
                samples: 0,
                has_varied: false,
            });
            let has_moved =
                |&row: &usize| sample[row].is_finite() && sample[row] != stretch.first_sample[row];
            stretch.has_varied = stretch.has_varied || self.electrodes.iter().any(has_moved);
            stretch.samples += 1;
            if let Some(stretch) = self.stretch.take_if(|one| stamp - one.first_stamp >= STRETCH) {
                self.judge(&stretch, stamp, notices);
            }
        }
        labels
    }

    fn judge(&self, stretch: &Stretch, last_stamp: f64, notices: &mut Notices) {
        let StreamHeader { name, sample_rate, .. } = &self.header;
        if !stretch.has_varied && !self.electrodes.is_empty() {
            let text = format!(
                "every electrode of `{name}` has been flat or not a number for {STRETCH} s; is the headset on?"
            );
            notices.warn_once("the flat signal", text);
        }
        let measured = stretch.samples as f64 / (last_stamp - stretch.first_stamp);
        if *sample_rate > 0.0 && (measured / sample_rate).ln().abs() > RATE_FACTOR.ln() {
            let text = format!(
                "`{name}` states {sample_rate} Hz, but sends about {measured:.0} samples a second"
            );
            notices.warn_once("the rate", text);
        }
    }

    /// `time` is that of a marker that has just come, on our clock.
    fn check_clock(&self, markers: &str, time: f64, notices: &mut Notices) {
        let running = self.latest_stamp.filter(|_| self.heard_at.is_some());
        let Some(latest) = running.and_then(|stamp| Some(stamp + self.offsets.at(stamp)?)) else {
            return;
        };
        if (time - latest).abs() > OTHER_CLOCK {
            let text = format!(
                "the markers `{markers}` are stamped {:+.0} s from the signal `{}`, so `fit` will not find their \
                 trials; both senders must stamp with LSL's local_clock(), or with Unix time",
                time - latest,
                self.header.name
            );
            notices.warn_once("the markers' clock", text);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notices::Notice;

    struct Session {
        has_signal: bool,
        true_rate: f64,
        amplitude: f64,
        /// How far the markers' stamps are from the signal's. `None` for no stream of them.
        marker_offset: Option<f64>,
        classes: usize,
    }

    const SOUND: Session = Session {
        has_signal: true,
        true_rate: 100.0,
        amplitude: 1.0,
        marker_offset: Some(0.0),
        classes: 2,
    };

    fn opened(kind: &str, rate: u32, format: &str) -> Arrival {
        let xml = format!(
            "<info><name>{kind}</name><type>{kind}</type><channel_count>1</channel_count>\
             <nominal_srate>{rate}</nominal_srate><channel_format>{format}</channel_format></info>"
        );
        Arrival::Opened { header: Box::new(StreamHeader::from_xml(&xml).unwrap()), xml }
    }

    /// The warnings within 7 s, and those at the end.
    fn warnings(session: &Session) -> [Vec<Notice>; 2] {
        let [signal, markers] =
            [0, 1].map(|number| Link { number, stream: number, is_signal: number == 0 });
        let (mut usability, mut notices) = (Usability::default(), Notices::default());
        let began = Instant::now();
        for sample in 0..(7.0 * session.true_rate) as usize {
            let time = sample as f64 / session.true_rate;
            let mut arrivals = Vec::new();
            if sample == 0 {
                arrivals.extend([
                    (signal, opened("EEG", 100, "double64")),
                    (signal, Arrival::NoOffset),
                ]);
                arrivals.extend([
                    (markers, opened("Markers", 0, "string")),
                    (markers, Arrival::NoOffset),
                ]);
            }
            let numbers = (session.amplitude * time.sin()).to_le_bytes().into();
            arrivals.push((
                signal,
                Arrival::Samples(Samples { stamps: vec![time], numbers, texts: Vec::new() }),
            ));
            if sample % 50 == 0 {
                let stamps = vec![time + session.marker_offset.unwrap_or(0.0)];
                let texts = vec![(sample / 50 % session.classes).to_string().into()];
                arrivals.push((
                    markers,
                    Arrival::Samples(Samples { stamps, texts, numbers: Vec::new() }),
                ));
            }
            arrivals.retain(|(link, _)| {
                if link.is_signal { session.has_signal } else { session.marker_offset.is_some() }
            });
            let now = began + Duration::from_secs_f64(time);
            for (link, arrival) in arrivals {
                usability.receive(link, &arrival, now, &mut notices);
            }
            usability.tick(now, &mut notices);
        }
        let early = notices.take();
        usability.finish(&mut notices);
        [early, notices.take()]
    }

    #[test]
    fn what_could_not_be_fitted_is_told_within_seconds() {
        assert_eq!(warnings(&SOUND), [[], []]);
        let faults = [
            (Session { has_signal: false, ..SOUND }, "no stream of a brain signal"),
            (Session { marker_offset: None, ..SOUND }, "no stream or channel of markers"),
            (Session { marker_offset: Some(-900.0), ..SOUND }, "stamped -900 s from the signal"),
            (Session { amplitude: 0.0, ..SOUND }, "flat or not a number"),
            (Session { amplitude: f64::NAN, ..SOUND }, "flat or not a number"),
            (Session { true_rate: 50.0, ..SOUND }, "about 50 samples a second"),
        ];
        for (session, expected) in faults {
            let [early, _] = warnings(&session);
            assert!(
                matches!(&early[..], [Notice::Warning(text)] if text.contains(expected)),
                "{early:?}"
            );
        }
        let [_, last] = warnings(&Session { classes: 1, ..SOUND });
        assert_eq!(
            last,
            [Notice::Warning("every marker is `0`, and `fit` needs two classes".into())]
        );
    }
}
