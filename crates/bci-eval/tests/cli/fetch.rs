//! A download by the program, from a server on the loopback address. `bci-study` tests the faults.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use sha2::{Digest, Sha256};

use crate::*;

#[test]
fn a_study_is_fetched_into_the_cache_once_with_its_credit() {
    let desk = Desk::new();
    let body = eval::as_table(&simulated_recording(2));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    desk.write(
        "remote.toml",
        format!(
            "version = 1\nlicence = 'CC0'\ncitation = 'A simulation'\nsource = 'http://{}/'\n\
             files = [{{ path = 'a.csv', sha256 = '{:x}' }}]\ntrials.window = [0, 0.8]",
            listener.local_addr().unwrap(),
            Sha256::digest(&body)
        ),
    );
    let whole = format!("HTTP/1.1 200 -\r\nContent-Length: {}\r\n\r\n{body}", body.len());
    std::thread::spawn(move || {
        for answer in ["HTTP/1.1 503 -\r\nContent-Length: 0\r\n\r\n", &whole] {
            let (mut stream, _) = listener.accept().unwrap();
            BufReader::new(&stream).lines().map(Result::unwrap).find(String::is_empty);
            stream.write_all(answer.as_bytes()).unwrap();
        }
    });

    let call = "eval --study remote.toml --pipeline slda --out out";
    let told = desk.succeed(call).stderr;
    for expected in ["Licence: CC0", "Cite: A simulation", "Fetching", "answered 503"] {
        assert!(told.contains(expected), "{told}");
    }
    assert_eq!(desk.read("cache/remote/a.csv"), body);
    assert!(!desk.succeed(call).stderr.contains("Fetching"));

    // The port has closed.
    std::fs::remove_file(desk.path("cache/remote/a.csv")).unwrap();
    desk.fail(call, 1, "Put these files in place");
}
