//! A recording's chunks, each at its time.

use std::ops::Range;
use std::time::{Duration, Instant};

use bci_signal::{Event, Recording};

pub struct Schedule<'a> {
    pub recording: &'a Recording,
    pub chunk_samples: usize,
    pub rounds: usize,
    /// `None` for as fast as it goes.
    pub speed: Option<f64>,
}

pub struct Chunk<'a> {
    /// In the recording.
    pub samples: Range<usize>,
    pub events: &'a [Event],
    /// The samples of earlier rounds, and the pauses so far.
    pub samples_before: usize,
    pub follows_break: bool,
}

impl Schedule<'_> {
    /// Sends each chunk when its last sample is due. A break lasts `pause` samples.
    pub fn play<E>(
        &self,
        pause: usize,
        mut send: impl FnMut(Chunk) -> Result<(), E>,
    ) -> Result<(), E> {
        let began = Instant::now();
        let mut samples_before = 0;
        for _ in 0..self.rounds {
            let mut events = self.recording.events();
            for segment in self.recording.segments() {
                for first in segment.clone().step_by(self.chunk_samples) {
                    let end = segment.end.min(first + self.chunk_samples);
                    let follows_break = first == segment.start && samples_before + first > 0;
                    samples_before += if follows_break { pause } else { 0 };
                    let seconds = (samples_before + end) as f64 / self.recording.sample_rate();
                    if let Some(Ok(due)) =
                        self.speed.map(|speed| Duration::try_from_secs_f64(seconds / speed))
                    {
                        std::thread::sleep(due.saturating_sub(began.elapsed()));
                    }
                    let (within, later) =
                        events.split_at(events.partition_point(|event| event.sample < end));
                    events = later;
                    send(Chunk {
                        samples: first..end,
                        events: within,
                        samples_before,
                        follows_break,
                    })?;
                }
            }
            samples_before += self.recording.data().ncols();
        }
        Ok(())
    }
}
