//! The streams on the network, and our connections to them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use bci_io::internal::StreamHeader;

use super::ffi::{Info, Liblsl, Resolver};
use super::inbox::Inbox;
use super::reader::Reader;
use crate::arrival::{Arrival, Link};
use crate::error::{Error, Result};

/// A stream stays listed for so long after it last answered.
pub const FORGET: Duration = Duration::from_secs(5);

pub struct Network {
    library: &'static Liblsl,
    resolver: Resolver,
    inbox: Arc<Inbox>,
    connections: BTreeMap<Link, Connection>,
    links_made: u32,
}

struct Connection {
    must_stop: Arc<AtomicBool>,
    thread: JoinHandle<()>,
    heard_at: Instant,
}

/// A stream that has answered lately. Its header lacks the channels' descriptions.
pub struct Listed {
    pub header: StreamHeader,
    info: Info,
}

impl Network {
    pub fn new(library: &'static Liblsl) -> Result<Self> {
        Ok(Self {
            library,
            resolver: library.resolver(FORGET.as_secs_f64())?,
            inbox: Arc::default(),
            connections: BTreeMap::new(),
            links_made: 0,
        })
    }

    pub(super) fn listed(&self) -> Vec<Listed> {
        let described =
            |info: Info| Some(Listed { header: StreamHeader::from_xml(&info.xml()).ok()?, info });
        self.resolver.results().into_iter().filter_map(described).collect()
    }

    pub(super) fn connect(&mut self, listed: Listed, stream: u32, is_signal: bool) -> Result<Link> {
        let link = Link { number: self.links_made, stream, is_signal };
        self.links_made += 1;
        let must_stop = Arc::<AtomicBool>::default();
        let reader = Reader {
            library: self.library,
            link,
            inbox: self.inbox.clone(),
            must_stop: must_stop.clone(),
        };
        let thread = std::thread::Builder::new()
            .spawn(move || reader.run(&listed.info))
            .map_err(|cause| Error::Thread { cause })?;
        self.connections.insert(link, Connection { must_stop, thread, heard_at: Instant::now() });
        Ok(link)
    }

    /// Its last arrivals still come, and then `Lost`.
    pub(super) fn disconnect(&self, link: Link) {
        if let Some(connection) = self.connections.get(&link) {
            connection.must_stop.store(true, Ordering::Relaxed);
        }
    }

    /// When it last brought samples. `None` once it is lost.
    pub(super) fn heard_at(&self, link: Link) -> Option<Instant> {
        self.connections.get(&link).map(|connection| connection.heard_at)
    }

    /// The next arrival, and how long it has waited. After [`close`](Self::close), none is a loss.
    pub fn receive(&mut self, timeout: Duration) -> Option<(Link, Arrival, Duration)> {
        let (link, arrival, waited) = self.inbox.take(timeout)?;
        match (&arrival, self.connections.get_mut(&link)) {
            (Arrival::Samples(_), Some(connection)) => {
                connection.heard_at =
                    Instant::now().checked_sub(waited).unwrap_or(connection.heard_at);
            }
            (Arrival::Lost, None) => return self.receive(timeout),
            (Arrival::Lost, _) => drop(self.connections.remove(&link)),
            _ => {}
        }
        Some((link, arrival, waited))
    }

    /// Stops the readers. What they have brought can still be received.
    pub fn close(&mut self) {
        for &link in self.connections.keys() {
            self.disconnect(link);
        }
        for connection in std::mem::take(&mut self.connections).into_values() {
            // A reader that has panicked has nothing more to bring.
            let _ = connection.thread.join();
        }
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        self.close();
    }
}
