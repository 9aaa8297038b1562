//! Files over HTTP, with retries that resume.

use std::path::Path;
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use linalg_core::{Observer, ProgressUnit, Task, Watch};

use super::partial::Partial;
use super::transfer::{self, Arrival, Head};
use crate::checksum;
use crate::manifest::FileEntry;

/// Attempts in a row that bring the file no further.
const ATTEMPTS: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// A server that asks for a longer wait is left.
const LONGEST_WAIT: Duration = Duration::from_secs(300);
/// A transfer has stalled if this long brings fewer than [`PROGRESS`] bytes. All attempts take a minute.
const PATIENCE: Duration = Duration::from_secs(14);
const PROGRESS: u64 = 1024;
/// How often a wait looks whether it was cancelled.
const GLANCE: Duration = Duration::from_millis(100);
/// Of a file whose size the study does not give.
const LARGEST: u64 = 64 << 30;

struct Failure {
    cause: String,
    /// Whether other files would fail too.
    affects_all: bool,
}

enum Setback {
    /// The server said that it has no such file for us.
    Refused(String),
    /// The server is silent, or out of reach.
    Unreachable(String),
    /// With the wait that the server asks for.
    Passing(String, Option<Duration>),
    /// The cache cannot be written, or the work was cancelled.
    Final(String),
}

impl From<std::io::Error> for Setback {
    fn from(cause: std::io::Error) -> Self {
        Self::Final(format!("cannot write to the cache: {cause}"))
    }
}

/// A file and its address.
type Wanted<'a> = (&'a FileEntry, String);

/// Returns the cause of the first failure, if any, and the files that did not arrive.
pub fn all<'a>(
    name: &str,
    wanted: Vec<Wanted<'a>>,
    folder: &Path,
    watch: &Watch,
) -> (Option<String>, Vec<Wanted<'a>>) {
    watch.note(&format!("Fetching {} files into {}", wanted.len(), folder.display()));
    let bytes = wanted.iter().filter_map(|(file, _)| file.bytes).fold(0, u64::saturating_add);
    let task = watch.task(name, ProgressUnit::Bytes, bytes);
    let downloader = Downloader { agent: transfer::agent(), task, patience: PATIENCE };
    let mut first_cause = None;
    let mut is_hopeless = false;
    let mut missing = Vec::new();
    for (file, address) in wanted {
        if !is_hopeless {
            let path = folder.join(&file.path);
            let Err(failure) = downloader.fetch(&address, file, &path) else { continue };
            is_hopeless = failure.affects_all;
            first_cause.get_or_insert(failure.cause);
        }
        missing.push((file, address));
    }
    (first_cause, missing)
}

struct Downloader<'a> {
    agent: ureq::Agent,
    task: Task<'a>,
    patience: Duration,
}

impl Downloader<'_> {
    /// Nothing is put in place unless the checksum matches.
    fn fetch(&self, address: &str, file: &FileEntry, path: &Path) -> Result<(), Failure> {
        let unwritable = |cause| Failure {
            cause: format!("cannot write {}: {cause}", path.display()),
            affects_all: true,
        };
        let mut partial = Partial::open(path).map_err(unwritable)?;
        // Another process may have fetched it meanwhile.
        if checksum::of_file(path).is_ok_and(|found| file.has_checksum(&found)) {
            return Ok(());
        }
        self.task.advance(partial.bytes);
        let mut farthest = partial.bytes;
        let mut fruitless = 0;
        loop {
            let Err(setback) = self.attempt(address, file, &mut partial, path) else {
                return Ok(());
            };
            fruitless = if partial.bytes >= farthest + PROGRESS { 1 } else { fruitless + 1 };
            farthest = farthest.max(partial.bytes);
            let is_last = fruitless == ATTEMPTS;
            let fail = |cause: &str, affects_all| Failure {
                cause: format!("{address}: {cause}"),
                affects_all,
            };
            let (cause, asked) = match setback {
                Setback::Final(cause) => return Err(fail(&cause, true)),
                Setback::Refused(cause) => return Err(fail(&cause, false)),
                Setback::Unreachable(cause) if is_last => return Err(fail(&cause, true)),
                Setback::Passing(cause, Some(wait)) if wait > LONGEST_WAIT => {
                    return Err(fail(
                        &format!("{cause}, and asks to come back in {} s", wait.as_secs()),
                        true,
                    ));
                }
                Setback::Passing(cause, wait) if is_last => {
                    return Err(fail(&cause, wait.is_some()));
                }
                Setback::Passing(cause, wait) => (cause, wait),
                Setback::Unreachable(cause) => (cause, None),
            };
            let wait = asked.unwrap_or_default().max(FIRST_PAUSE * 2u32.pow(fruitless - 1));
            self.task.watch().warning(&format!(
                "{address}: {cause}; trying again in {:.1} s",
                wait.as_secs_f64()
            ));
            let until = Instant::now() + wait;
            while Instant::now() < until && !self.task.watch().is_cancelled() {
                std::thread::sleep(GLANCE);
            }
        }
    }

    fn attempt(
        &self,
        address: &str,
        file: &FileEntry,
        partial: &mut Partial,
        path: &Path,
    ) -> Result<(), Setback> {
        if file.bytes.is_none_or(|bytes| partial.bytes < bytes) {
            self.receive(address, file, partial)?;
        }
        if partial.finish(file, path)? {
            return Ok(());
        }
        self.start_again(partial)?;
        Err(Setback::Passing("what arrived does not match the checksum".into(), None))
    }

    fn start_again(&self, partial: &mut Partial) -> std::io::Result<()> {
        self.task.update(|progress| progress.done = progress.done.saturating_sub(partial.bytes));
        partial.clear()
    }

    /// Appends the rest of the file.
    fn receive(
        &self,
        address: &str,
        file: &FileEntry,
        partial: &mut Partial,
    ) -> Result<(), Setback> {
        let is_cancelled = || self.task.watch().is_cancelled();
        let cancelled = || Err(Setback::Final("cancelled".into()));
        if is_cancelled() {
            return cancelled();
        }
        let arrivals = transfer::start(&self.agent, address, partial.bytes);
        let mut last_progress = Instant::now();
        let mut since_then = 0;
        while partial.bytes <= file.bytes.unwrap_or(LARGEST) {
            match arrivals.recv_timeout(GLANCE) {
                Ok(Arrival::Unreachable(cause)) => {
                    return Err(Setback::Unreachable(format!("no connection ({cause})")));
                }
                // We have it all, or more than all.
                Ok(Arrival::Head(Head { status: 416, .. })) if partial.bytes > 0 => break,
                Ok(Arrival::Head(head)) => self.begin(&head, file, partial)?,
                Ok(Arrival::Bytes(bytes)) => {
                    partial.append(&bytes)?;
                    self.task.advance(bytes.len() as u64);
                    since_then += bytes.len() as u64;
                }
                Ok(Arrival::Cut(cause)) => {
                    return Err(Setback::Passing(
                        format!("the transfer was cut short ({cause})"),
                        None,
                    ));
                }
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {}
            }
            if since_then >= PROGRESS {
                last_progress = Instant::now();
                since_then = 0;
            }
            if is_cancelled() {
                return cancelled();
            } else if last_progress.elapsed() > self.patience {
                return Err(Setback::Unreachable(format!(
                    "the transfer stalled for {:.0?}",
                    self.patience
                )));
            }
        }
        Ok(())
    }

    fn begin(&self, head: &Head, file: &FileEntry, partial: &mut Partial) -> Result<(), Setback> {
        let answer = format!("the server answered {}", head.status);
        match head.status {
            200 | 206 => {}
            408 | 429 | 500.. => return Err(Setback::Passing(answer, head.retry_after)),
            _ if head.retry_after.is_some() => {
                return Err(Setback::Passing(answer, head.retry_after));
            }
            _ => return Err(Setback::Refused(answer)),
        }
        // Not every server can resume.
        if head.start != partial.bytes {
            self.start_again(partial)?;
        }
        if file.bytes.is_none() {
            self.task.update(|progress| {
                progress.total =
                    progress.total.max(progress.done.saturating_add(head.length.unwrap_or(0)))
            });
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn a_server_that_falls_silent_is_left_and_no_other_file_is_tried() -> std::io::Result<()> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let address = format!("http://{}/a", listener.local_addr()?);
        let server = std::thread::spawn(move || {
            let mut open: Vec<_> = listener.incoming().take(1).flatten().collect();
            let _ = open[0].write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nabc");
            open.extend(listener.incoming().take(ATTEMPTS as usize - 1).flatten());
            open
        });
        let folder = tempfile::tempdir()?;
        let watch = Watch::default();
        let downloader = Downloader {
            agent: ureq::Agent::config_builder().proxy(None).build().into(),
            task: watch.task("", ProgressUnit::Bytes, 9),
            patience: 5 * GLANCE,
        };
        let failure =
            downloader.fetch(&address, &FileEntry::default(), &folder.path().join("a")).err();
        assert!(
            failure.is_some_and(|failure| failure.affects_all && failure.cause.contains("stalled"))
        );
        assert_eq!(server.join().map(|open| open.len()).ok(), Some(ATTEMPTS as usize));
        assert!(!folder.path().join("a").exists());
        Ok(())
    }
}
