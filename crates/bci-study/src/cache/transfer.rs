//! One HTTP request, on a thread of its own so that a silent server can be left.

use std::io::Read;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, SystemTime};

use ureq::tls::{Certificate, RootCerts, TlsConfig};

/// What a request gives, in this order. The channel closes at the end of the body.
pub enum Arrival {
    Unreachable(String),
    Head(Head),
    Bytes(Vec<u8>),
    Cut(String),
}

pub struct Head {
    pub status: u16,
    /// Where in the file the body starts.
    pub start: u64,
    pub length: Option<u64>,
    pub retry_after: Option<Duration>,
}

/// Certificates are always verified, against Mozilla's roots and the system's.
pub fn agent() -> ureq::Agent {
    // ring builds in a fraction of the time of rustls's default provider. It lacks post-quantum
    // key exchange, which guards secrecy; these files are public, and checked against checksums.
    #[allow(deprecated, reason = "for that lack alone")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let system = rustls_native_certs::load_native_certs().certs;
    let roots = webpki_root_certs::TLS_SERVER_ROOT_CERTS.iter().chain(&system);
    let roots: Vec<_> = roots.map(|root| Certificate::from_der(root).to_owned()).collect();
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(provider)
        .root_certs(RootCerts::new_with_certs(&roots));
    let config = ureq::Agent::config_builder()
        .tls_config(tls.build())
        .http_status_as_error(false)
        .timeout_resolve(Some(Duration::from_secs(10)))
        .timeout_connect(Some(Duration::from_secs(10)))
        // These only end a thread that nobody listens to any more.
        .timeout_recv_response(Some(Duration::from_secs(120)))
        .timeout_recv_body(Some(Duration::from_secs(86_400)))
        // A kept connection that the server has closed would use up an attempt.
        .max_idle_connections(0);
    config.build().into()
}

/// Asks for a file from this byte on.
pub fn start(agent: &ureq::Agent, address: &str, from: u64) -> Receiver<Arrival> {
    let mut request = agent.get(address);
    if from > 0 {
        request = request.header("Range", format!("bytes={from}-"));
    }
    let (sender, receiver) = sync_channel(16);
    std::thread::spawn(move || match request.call() {
        Ok(response) => forward(response, &sender),
        Err(error) => sender.send(Arrival::Unreachable(error.to_string())).ok(),
    });
    receiver
}

/// `None` once the receiver has left.
fn forward(response: ureq::http::Response<ureq::Body>, sender: &SyncSender<Arrival>) -> Option<()> {
    let header = |name: &str| Some(response.headers().get(name)?.to_str().ok()?.trim());
    let first_byte = |range: &str| range.strip_prefix("bytes ")?.split('-').next()?.parse().ok();
    let status = response.status().as_u16();
    let head = Head {
        status,
        start: header("Content-Range").and_then(first_byte).filter(|_| status == 206).unwrap_or(0),
        length: response.body().content_length(),
        retry_after: header("Retry-After").and_then(wait),
    };
    sender.send(Arrival::Head(head)).ok()?;
    let mut body = response.into_body().into_reader();
    let mut block = vec![0; 1 << 16];
    loop {
        match body.read(&mut block) {
            Ok(0) => return Some(()),
            Ok(count) => sender.send(Arrival::Bytes(block[..count].into())).ok()?,
            Err(cause) => return sender.send(Arrival::Cut(cause.to_string())).ok(),
        }
    }
}

/// `Retry-After` holds seconds or a date.
fn wait(text: &str) -> Option<Duration> {
    let until = |date: SystemTime| date.duration_since(SystemTime::now()).unwrap_or_default();
    text.parse()
        .ok()
        .map(Duration::from_secs)
        .or_else(|| httpdate::parse_http_date(text).ok().map(until))
}
