//! Files over HTTP. TLS certificates are always verified.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use linalg_core::{Observer, ProgressUnit, Task, Watch};
use ureq::tls::TlsConfig;

use crate::checksum::sha256;
use crate::manifest::FileEntry;

const ATTEMPTS: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// A transfer slower than this many bytes a second is taken to have hung.
const SLOWEST: u64 = 10_000;

struct Failure {
    cause: String,
    /// Whether other files would fail too: there is no network, or the cache cannot be written.
    affects_all: bool,
}

enum Setback {
    /// The server said that it has no such file for us.
    Refused(String),
    Unreachable(String),
    Passing(String),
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
    let downloader = Downloader::new(watch.task(name, ProgressUnit::Bytes, bytes));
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
}

impl<'a> Downloader<'a> {
    fn new(task: Task<'a>) -> Self {
        // ring builds in a fraction of the time of rustls's default provider. It lacks post-quantum
        // key exchange, which guards secrecy; these files are public, and checked against checksums.
        #[allow(deprecated, reason = "for that lack alone")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build();
        let config = ureq::Agent::config_builder()
            .tls_config(tls)
            .timeout_resolve(Some(Duration::from_secs(10)))
            .timeout_connect(Some(Duration::from_secs(10)))
            .timeout_recv_response(Some(Duration::from_secs(60)))
            // A kept connection that the server has closed would use up an attempt.
            .max_idle_connections(0);
        Self { agent: config.build().into(), task }
    }

    /// Nothing is written unless the checksum matches.
    fn fetch(&self, address: &str, file: &FileEntry, path: &Path) -> Result<(), Failure> {
        let mut attempt = 1;
        loop {
            let mut body = Vec::new();
            let Err(setback) = self.attempt(address, file, &mut body) else {
                let written = bci_io::write_atomically(path, |out| out.write_all(&body));
                return written
                    .map_err(|error| Failure { cause: error.to_string(), affects_all: true });
            };
            self.task.update(|progress| progress.done -= body.len() as u64);
            if self.task.watch().is_cancelled() {
                return Err(Failure { cause: "cancelled".into(), affects_all: true });
            }
            let (Setback::Refused(cause) | Setback::Unreachable(cause) | Setback::Passing(cause)) =
                &setback;
            let cause = format!("{address}: {cause}");
            if attempt == ATTEMPTS || matches!(setback, Setback::Refused(_)) {
                return Err(Failure {
                    cause,
                    affects_all: matches!(setback, Setback::Unreachable(_)),
                });
            }
            self.task.watch().warning(&format!("{cause}; trying again"));
            std::thread::sleep(FIRST_PAUSE * 2u32.pow(attempt - 1));
            attempt += 1;
        }
    }

    fn attempt(&self, address: &str, file: &FileEntry, body: &mut Vec<u8>) -> Result<(), Setback> {
        let largest = file.bytes.unwrap_or(1 << 32);
        let patience = Duration::from_secs((60 + largest / SLOWEST).min(86_400));
        let request = self.agent.get(address).config().timeout_recv_body(Some(patience)).build();
        let response = request.call().map_err(|error| match error {
            ureq::Error::StatusCode(code @ (408 | 429 | 500..)) => {
                Setback::Passing(format!("the server answered {code}"))
            }
            ureq::Error::StatusCode(code) => {
                Setback::Refused(format!("the server answered {code}"))
            }
            other => Setback::Unreachable(format!("no connection ({other})")),
        })?;
        if file.bytes.is_none() {
            let stated = response.body().content_length().unwrap_or(0);
            self.task.update(|progress| progress.total = progress.total.saturating_add(stated));
        }
        let mut reader = response.into_body().into_reader().take(largest.saturating_add(1));
        let mut chunk = vec![0; 1 << 16];
        loop {
            match reader.read(&mut chunk) {
                Ok(0) if file.has_checksum(&sha256(&body)) => return Ok(()),
                Ok(0) => {
                    return Err(Setback::Passing(
                        "what arrived does not match the checksum".into(),
                    ));
                }
                Ok(_) if self.task.watch().is_cancelled() => {
                    return Err(Setback::Passing("cancelled".into()));
                }
                Ok(count) => {
                    body.extend_from_slice(&chunk[..count]);
                    self.task.advance(count as u64);
                }
                Err(cause) => {
                    return Err(Setback::Passing(format!("the transfer was cut short ({cause})")));
                }
            }
        }
    }
}
