//! Where the readers leave what arrives, in bounded memory.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::arrival::{Arrival, Link};

/// For signals, and again for markers. It holds two minutes of 64 channels at 1 kHz.
const MOST_BYTES: usize = 64 << 20;

#[derive(Default)]
pub struct Inbox {
    /// Markers, then signals. Markers go first, so that none waits behind a backlog of samples.
    queues: Mutex<[Queue; 2]>,
    filled: Condvar,
}

#[derive(Default)]
struct Queue {
    arrivals: VecDeque<(Link, Arrival, Instant)>,
    bytes: usize,
}

impl Inbox {
    fn queues(&self) -> MutexGuard<'_, [Queue; 2]> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Samples that find no room are refused. All else is rare, and must not be lost.
    pub fn put(&self, link: Link, arrival: Arrival) -> bool {
        let mut queues = self.queues();
        let queue = &mut queues[usize::from(link.is_signal)];
        if queue.bytes > MOST_BYTES
            && matches!(arrival, Arrival::Samples(_) | Arrival::Offset { .. })
        {
            return false;
        }
        queue.bytes += arrival.bytes();
        queue.arrivals.push_back((link, arrival, Instant::now()));
        drop(queues);
        self.filled.notify_one();
        true
    }

    /// The next arrival, and how long it has waited.
    pub fn take(&self, timeout: Duration) -> Option<(Link, Arrival, Duration)> {
        let is_empty =
            |queues: &mut [Queue; 2]| queues.iter().all(|queue| queue.arrivals.is_empty());
        let waited = self.filled.wait_timeout_while(self.queues(), timeout, is_empty);
        let mut queues = waited.unwrap_or_else(PoisonError::into_inner).0;
        let queue = queues.iter_mut().find(|queue| !queue.arrivals.is_empty())?;
        let (link, arrival, since) = queue.arrivals.pop_front()?;
        queue.bytes -= arrival.bytes();
        Some((link, arrival, since.elapsed()))
    }
}

#[cfg(test)]
mod tests {
    use bci_io::internal::xdf::Samples;

    use super::*;

    #[test]
    fn a_full_inbox_refuses_samples_but_takes_markers_and_gives_them_first() {
        let inbox = Inbox::default();
        let signal = Link { number: 0, stream: 0, is_signal: true };
        let markers = Link { number: 1, stream: 1, is_signal: false };
        let mebibyte =
            || Arrival::Samples(Samples { numbers: vec![0; 1 << 20], ..Samples::default() });
        assert_eq!((0..200).filter(|_| inbox.put(signal, mebibyte())).count(), 64);
        assert!(inbox.put(signal, Arrival::Lost));
        assert!(inbox.put(markers, mebibyte()));
        let links: Vec<_> = std::iter::from_fn(|| Some(inbox.take(Duration::ZERO)?.0)).collect();
        assert_eq!(links, [vec![markers], vec![signal; 65]].concat());
        assert!(inbox.put(signal, mebibyte()));
    }
}
