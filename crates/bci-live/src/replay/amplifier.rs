//! A recording as an amplifier and a stimulus program would send it.

use std::thread::sleep;
use std::time::{Duration, Instant};

use bci_signal::{Channel, ChannelKind};

use super::schedule::Schedule;
use crate::error::Result;
use crate::lsl::{self, Advert, Labelled, Liblsl, Outlet};
use crate::source::POLL;

/// A listener connects to the markers within this time of the signal, if it wants them.
const FOR_MARKERS: Duration = Duration::from_secs(1);
/// liblsl discards what a listener has not yet taken when the sender leaves.
const LINGER: Duration = Duration::from_secs(1);
const MICRO: f64 = 1e6;

/// A signal and its markers, as two streams of Lab Streaming Layer.
pub struct Amplifier<'a> {
    schedule: &'a Schedule<'a>,
    library: &'static Liblsl,
    signal: Outlet,
    markers: Outlet,
    /// The recording's rows that are sent, each with the factor to the unit that is sent.
    rows: Vec<(usize, f64)>,
}

impl<'a> Amplifier<'a> {
    /// The streams are named `name` and `name-markers`.
    pub fn open(schedule: &'a Schedule, name: &str) -> Result<Self> {
        let recording = schedule.recording;
        let mut rows = Vec::new();
        let mut channels = Vec::new();
        for (row, channel) in recording.channels().iter().enumerate() {
            // A trigger channel's events are sent as markers, and must not count twice.
            if channel.kind != ChannelKind::Trigger {
                let (sent, gain) = in_microvolts(channel);
                rows.push((row, gain));
                channels.push(sent);
            }
        }
        let is_meg = channels.iter().any(|channel| {
            matches!(channel.kind, ChannelKind::Magnetometer | ChannelKind::Gradiometer)
        });

        let library = lsl::load()?;
        let markers = Advert { name: &format!("{name}-markers"), kind: "Markers" }
            .irregular(library, Labelled::Texts(&["marker"]))?;
        let signal = Advert { name, kind: if is_meg { "MEG" } else { "EEG" } }.signal(
            library,
            &channels,
            recording.sample_rate(),
        )?;
        Ok(Self { schedule, library, signal, markers, rows })
    }

    /// Waits for a listener, and then sends it all. `progress` hears of the samples played in this round.
    pub fn play(&self, mut progress: impl FnMut(usize)) -> Result<()> {
        while !self.signal.has_consumers() {
            sleep(POLL);
        }
        let connected_at = Instant::now();
        while !self.markers.has_consumers() && connected_at.elapsed() < FOR_MARKERS {
            sleep(POLL);
        }

        let rate = self.schedule.recording.sample_rate();
        let data = self.schedule.recording.data();
        let began = self.library.now();
        // At any speed the stamps keep the recording's own time, and a break is a second without samples.
        self.schedule.play(rate.ceil() as usize, |chunk| {
            let stamp = |sample: usize| began + (chunk.samples_before + sample) as f64 / rate;
            for event in chunk.events {
                self.markers.push_texts(&[&event.label], stamp(event.sample))?;
            }
            let frame = |sample: usize| {
                self.rows.iter().map(move |&(row, gain)| gain * data[[row, sample]])
            };
            let values: Vec<f64> = chunk.samples.clone().flat_map(frame).collect();
            let stamps: Vec<f64> = chunk.samples.clone().map(stamp).collect();
            progress(chunk.samples.end);
            self.signal.push_numbers(&values, &stamps)
        })?;
        sleep(LINGER);
        Ok(())
    }
}

/// LSL's convention for potentials. It also gives the factor to that unit.
fn in_microvolts(channel: &Channel) -> (Channel, f64) {
    let mut sent = channel.clone();
    if channel.unit.as_deref() != Some("V") {
        return (sent, 1.0);
    }
    sent.unit = Some("microvolts".into());
    (sent, MICRO)
}
