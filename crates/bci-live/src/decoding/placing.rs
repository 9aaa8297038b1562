//! Markers on their way from a time to a sample. They may come before their samples, or after.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::echoes::Origin;
use super::feed::Feed;
use crate::notices::Notices;

/// Markers travel apart from their samples, so a pause is believed only after this long.
const GRACE: Duration = Duration::from_millis(500);
const MOST_WAITING: usize = 10_000;
/// A marker so many seconds from the signal was stamped by another clock.
const OTHER_CLOCK: f64 = 3600.0;
/// No sender announces a marker so many seconds before a running signal reaches it.
const FAR_AHEAD: f64 = 60.0;
/// A stream keeps no older samples.
const MOST_LAG: f64 = 10.0;

#[derive(Default)]
pub struct Placing {
    /// In order, on our clock. They wait for the signal to reach them.
    waiting: VecDeque<(f64, String)>,
    /// The stream's position at instants within the grace.
    positions: VecDeque<(Instant, u64)>,
    /// Its position before that.
    graced_position: u64,
    /// The most samples by which a marker has come after its grace.
    lag: u64,
}

impl Placing {
    pub fn add(&mut self, time: f64, label: String, notices: &mut Notices) {
        if !time.is_finite() {
            return notices
                .warn("markers", format!("marker `{label}` has no time, and is dropped"));
        } else if self.waiting.len() == MOST_WAITING {
            let text =
                format!("{MOST_WAITING} markers wait for their samples, so the oldest is dropped");
            notices.warn("markers", text);
            self.waiting.pop_front();
        }
        let place = self.waiting.partition_point(|marker| marker.0 <= time);
        self.waiting.insert(place, (time, label));
    }

    /// Marks those that the signal has reached, so that any gap before them is known; or `all`.
    pub fn place(&mut self, feed: &mut Feed, all: bool, notices: &mut Notices) {
        let Some(end) = feed.timeline.end_time() else { return };
        let ahead = |marker: &(f64, String)| Some(feed.on_timeline(marker.0)? - end);
        while let Some(seconds) =
            self.waiting.back().and_then(ahead).filter(|seconds| *seconds > OTHER_CLOCK)
        {
            self.waiting
                .pop_back()
                .inspect(|marker| warn_of_other_clock(&marker.1, seconds, notices));
        }
        if let Some(seconds) = self.waiting.front().and_then(ahead).filter(|lead| *lead > FAR_AHEAD)
        {
            let text = format!(
                "the next marker is stamped {seconds:.0} s after the signal's latest sample; do both senders stamp with LSL's local_clock()?"
            );
            notices.warn_once("markers far ahead", text);
        }
        while let Some(time) = self.waiting.front().and_then(|marker| feed.on_timeline(marker.0))
            && (all || time < end)
            && let Some((_, label)) = self.waiting.pop_front()
        {
            match feed.timeline.sample_at(time) {
                Some(sample) => {
                    let most = (MOST_LAG / feed.signal.clock.period()) as u64;
                    self.lag = self.lag.max(self.graced_position.saturating_sub(sample).min(most));
                    feed.mark(Origin::Stream, sample, label, notices);
                }
                None if end - time > OTHER_CLOCK => {
                    warn_of_other_clock(&label, time - end, notices)
                }
                None => notices.warn(
                    "markers",
                    format!(
                        "marker `{label}` lies before the samples that we have, and is dropped"
                    ),
                ),
            }
        }
    }

    /// Tells the stream up to where all markers should have come by now.
    pub fn end_grace(&mut self, feed: &mut Feed, now: Instant) {
        if self.positions.back().is_none_or(|latest| now - latest.0 > GRACE / 50) {
            self.positions.push_back((now, feed.stream.position()));
        }
        while let Some(&(_, position)) =
            self.positions.front().filter(|oldest| now - oldest.0 >= GRACE)
        {
            self.graced_position = position;
            self.positions.pop_front();
        }
        feed.outputs
            .extend(feed.stream.marked_until(self.graced_position.saturating_sub(self.lag)));
    }
}

fn warn_of_other_clock(label: &str, seconds: f64, notices: &mut Notices) {
    let text = format!(
        "marker `{label}` is stamped {seconds:+.0} s from the signal, and is dropped; both senders must stamp with LSL's local_clock(), or with Unix time"
    );
    notices.warn("markers", text);
}
