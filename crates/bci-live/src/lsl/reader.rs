//! A thread that empties one inlet. liblsl discards what an inlet still holds when its sender leaves.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bci_io::internal::StreamHeader;
use bci_io::internal::xdf::Samples;

use super::ffi::{Fault, Info, Inlet, Liblsl};
use super::inbox::Inbox;
use crate::arrival::{Arrival, Link};
use crate::time::SenderClock;

/// What liblsl keeps while this thread is held up.
const BUFFER_SECONDS: i32 = 60;
const CONNECT_SECONDS: f64 = 5.0;
/// liblsl takes 0.7 s to measure a clock's offset.
const FIRST_OFFSET: Duration = Duration::from_secs(3);
/// LSL's clock counts from a machine's start, so that of another machine is further from ours, in seconds.
const SAME_MACHINE: f64 = 0.1;
/// A pull waits this long, and then looks at the clock and whether to stop.
const PULL_SECONDS: f64 = 0.05;

pub struct Reader {
    pub library: &'static Liblsl,
    pub link: Link,
    pub inbox: Arc<Inbox>,
    pub must_stop: Arc<AtomicBool>,
}

impl Reader {
    pub fn run(self, info: &Info) {
        if let Some(inlet) = info.inlet(BUFFER_SECONDS) {
            // Whatever the fault, the stream is lost.
            let _ = self.read(&inlet);
        }
        self.inbox.put(self.link, Arrival::Lost);
    }

    fn read(&self, inlet: &Inlet) -> Result<(), Fault> {
        let mut offset_due = Some(Instant::now() + FIRST_OFFSET);
        // A signal is of no use before its clock is known, but no marker may be missed.
        let _ =
            inlet.clock_offset(if self.link.is_signal { FIRST_OFFSET.as_secs_f64() } else { 0.0 });
        let xml = inlet.full_info(CONNECT_SECONDS)?.xml();
        let header = StreamHeader::from_xml(&xml).map_err(|_| Fault::Lost)?;
        inlet.open(CONNECT_SECONDS)?;
        self.inbox.put(self.link, Arrival::Opened { header: Box::new(header.clone()), xml });
        let mut latest_offset = None;
        let mut clock = SenderClock::default();
        let mut has_told_clock = false;
        let mut is_overflowing = false;
        while !self.must_stop.load(Ordering::Relaxed) {
            match inlet.clock_offset(0.0) {
                // liblsl repeats a measurement until it has the next.
                Ok(offset) if latest_offset.replace(offset) != Some(offset) => {
                    offset_due = None;
                    clock.measured(self.library.now() - offset, offset);
                }
                _ if clock.is_unix() => {}
                _ if offset_due.take_if(|due| Instant::now() >= *due).is_some() => {
                    self.inbox.put(self.link, Arrival::NoOffset);
                }
                _ => {}
            }
            let mut samples = Samples::default();
            let outcome = pull(inlet, &header, &mut samples);
            if let Some(&stamp) = samples.stamps.first() {
                clock.stamped(stamp);
            }
            for (time, offset) in clock.offsets(|| self.library.now()) {
                self.inbox.put(self.link, Arrival::Offset { time, offset });
            }
            if let Some(offset) = latest_offset.filter(|_| clock.is_unix() && !has_told_clock) {
                has_told_clock = true;
                let is_remote = offset.abs() > SAME_MACHINE;
                self.inbox.put(self.link, Arrival::UnixTime { is_remote });
            }
            if !samples.stamps.is_empty() {
                let is_taken = self.inbox.put(self.link, Arrival::Samples(samples));
                if !is_taken && !is_overflowing {
                    self.inbox.put(self.link, Arrival::Overflow);
                }
                is_overflowing = !is_taken;
            }
            if outcome == Err(Fault::Lost) {
                break;
            }
        }
        Ok(())
    }
}

/// Waits for one sample, and takes those that came with it, up to a second's worth.
fn pull(inlet: &Inlet, header: &StreamHeader, samples: &mut Samples) -> Result<(), Fault> {
    let mut numbers = header.sample_bytes().map(|size| vec![0; size]);
    for index in 0..(header.sample_rate as usize).clamp(16, 4096) {
        let timeout = if index == 0 { PULL_SECONDS } else { 0.0 };
        if let Some(numbers) = &mut numbers {
            samples.stamps.push(inlet.pull_numbers(numbers, timeout)?);
            samples.numbers.extend_from_slice(numbers);
        } else {
            let (stamp, texts) = inlet.pull_texts(timeout)?;
            samples.stamps.push(stamp);
            samples.texts.extend(texts);
        }
    }
    Ok(())
}
