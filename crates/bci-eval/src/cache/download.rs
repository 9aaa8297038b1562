//! One file over HTTP. TLS certificates are always verified.

use std::io::{Read, Write};
use std::path::Path;
use std::time::Duration;

use crate::console::Progress;
use crate::study::manifest::FileEntry;

const ATTEMPTS: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// A transfer slower than this many bytes a second is taken to have hung.
const SLOWEST: u64 = 10_000;

pub struct Failure {
    pub cause: String,
    /// Whether other files would fail too: there is no network, or the cache cannot be written.
    pub affects_all: bool,
}

enum Setback {
    /// The server said that it has no such file for us.
    Refused(String),
    Unreachable(String),
    Passing(String),
}

pub struct Downloader {
    agent: ureq::Agent,
    progress: Progress,
}

impl Downloader {
    pub fn new(name: &str, bytes: u64) -> Self {
        let config = ureq::Agent::config_builder()
            .timeout_resolve(Some(Duration::from_secs(10)))
            .timeout_connect(Some(Duration::from_secs(10)))
            .timeout_recv_response(Some(Duration::from_secs(60)))
            // A kept connection that the server has closed would use up an attempt.
            .max_idle_connections(0);
        Self { agent: config.build().into(), progress: Progress::of_bytes(name.into(), bytes) }
    }

    /// Nothing is written unless the checksum matches.
    pub fn fetch(&self, address: &str, file: &FileEntry, path: &Path) -> Result<(), Failure> {
        let mut attempt = 1;
        loop {
            let mut body = Vec::new();
            let Err(setback) = self.attempt(address, file, &mut body) else {
                let written = bci_io::write_atomically(path, |out| out.write_all(&body));
                return written
                    .map_err(|error| Failure { cause: error.to_string(), affects_all: true });
            };
            self.progress.rewind(body.len() as u64);
            let (Setback::Refused(cause) | Setback::Unreachable(cause) | Setback::Passing(cause)) =
                &setback;
            let cause = format!("{address}: {cause}");
            if attempt == ATTEMPTS || matches!(setback, Setback::Refused(_)) {
                return Err(Failure {
                    cause,
                    affects_all: matches!(setback, Setback::Unreachable(_)),
                });
            }
            self.progress.warn(format_args!("{cause}; trying again"));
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
            self.progress.expect_more(response.body().content_length().unwrap_or(0));
        }
        let mut reader = response.into_body().into_reader().take(largest.saturating_add(1));
        let mut chunk = vec![0; 1 << 16];
        loop {
            match reader.read(&mut chunk) {
                Ok(0) if super::is_sound(file, &crate::checksum::sha256(&body)) => return Ok(()),
                Ok(0) => {
                    return Err(Setback::Passing(
                        "what arrived does not match the checksum".into(),
                    ));
                }
                Ok(count) => {
                    body.extend_from_slice(&chunk[..count]);
                    self.progress.advance(count as u64);
                }
                Err(cause) => {
                    return Err(Setback::Passing(format!("the transfer was cut short ({cause})")));
                }
            }
        }
    }
}
