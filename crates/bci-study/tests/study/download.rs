//! Downloads, from a server on the loopback address.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use linalg_core::{Observer, Watch};
use sha2::{Digest, Sha256};

use crate::*;

/// Downloads obey `BCI_OFFLINE` and proxies, and a test cannot safely change its own environment.
/// So if one is set, this runs the calling test in a process without them, and gives `None`.
fn online_desk() -> Option<Desk> {
    let variables = ["BCI_OFFLINE", "ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY"];
    let variables = variables.map(|name| [name.to_owned(), name.to_lowercase()]).concat();
    if variables.iter().all(|name| std::env::var_os(name).is_none()) {
        return Some(Desk::new());
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    // The test harness names each thread after its test.
    command.args(["--exact", std::thread::current().name().unwrap()]);
    for name in variables {
        command.env_remove(name);
    }
    let report = String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert!(report.contains("ok. 1 passed"), "{report}");
    None
}

#[derive(Default)]
struct Log(Mutex<Vec<String>>);

impl Observer for Log {
    fn note(&self, text: &str) {
        self.0.lock().unwrap().push(text.into());
    }

    fn warning(&self, text: &str) {
        self.note(text);
    }
}

/// Fetches the served study into the desk's cache. Either way it gives all that a caller is told.
fn fetch(desk: &Desk, subjects: &[&str]) -> Result<String, String> {
    let study = Study::from_file(desk.path("remote.toml")).map_err(|error| error.to_string())?;
    let mut study = study.subjects(subjects.iter().copied());
    let log = Arc::new(Log::default());
    study.folder = desk.path("cache/remote");
    study.watch = Watch::new(log.clone());
    let mut warnings = Vec::new();
    let outcome = study.fetch(&mut warnings);
    let told = [log.0.lock().unwrap().clone(), warnings].concat().join("\n");
    match outcome {
        Ok(_) => Ok(told),
        Err(error) => Err(format!("{told}\n{error:#}")),
    }
}

#[track_caller]
fn succeed(desk: &Desk) -> String {
    fetch(desk, &[]).unwrap()
}

#[track_caller]
fn fail(desk: &Desk, subjects: &[&str], message: &str) {
    let told = fetch(desk, subjects).unwrap_err();
    assert!(told.contains(message), "{told}");
}

#[derive(Clone, Copy)]
enum Answer {
    Whole,
    CutShort,
    ErrorPage,
    Status(u16),
    /// What was asked for by `Range`, or 2000 bytes of that.
    Rest,
    MoreOfTheRest,
    /// With this `Retry-After`.
    Busy(&'static str),
}

/// Writes a study whose one file is served with these answers in turn, after which the port
/// closes. Returns the file and the count of requests.
fn serve(desk: &Desk, answers: &'static [Answer]) -> (String, Arc<AtomicUsize>) {
    let body = simulated_table(0..60);
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    desk.write(
        "remote.toml",
        format!(
            "version = 1\nlicence = 'CC0'\ncitation = 'A simulation'\nsource = 'http://{}/data/'\n\
             files = [{{ path = 'day 1/a.csv', bytes = {}, sha256 = '{:x}' }}]\ntrials.window = [0, 0.8]",
            listener.local_addr().unwrap(),
            body.len(),
            Sha256::digest(&body)
        ),
    );
    let requests = Arc::new(AtomicUsize::new(0));
    let (served, count) = (body.clone(), requests.clone());
    std::thread::spawn(move || {
        for answer in answers {
            let (mut stream, _) = listener.accept().unwrap();
            let head: Vec<String> = BufReader::new(&stream)
                .lines()
                .map(Result::unwrap)
                .take_while(|l| !l.is_empty())
                .collect();
            assert_eq!(head[0], "GET /data/day%201/a.csv HTTP/1.1");
            count.fetch_add(1, Ordering::SeqCst);
            let asked = head.iter().find_map(|line| {
                line.to_lowercase()
                    .strip_prefix("range: bytes=")?
                    .trim_end_matches('-')
                    .parse::<usize>()
                    .ok()
            });
            let rest = &served[asked.unwrap_or(0)..];
            let range = format!(
                "Content-Range: bytes {}-{}/*\r\n",
                served.len() - rest.len(),
                served.len() - 1
            );
            let (status, header, length, sent) = match *answer {
                Answer::Whole => (200, String::new(), served.len(), &served[..]),
                Answer::CutShort => (200, String::new(), served.len(), &served[..1000]),
                Answer::ErrorPage => (200, String::new(), 13, "<html></html>"),
                Answer::Status(status) => (status, String::new(), 0, ""),
                Answer::Rest | Answer::MoreOfTheRest if asked.is_none() => {
                    (400, String::new(), 0, "")
                }
                Answer::Rest => (206, range, rest.len(), rest),
                Answer::MoreOfTheRest => (206, range, rest.len(), &rest[..2000]),
                Answer::Busy(wait) => (429, format!("Retry-After: {wait}\r\n"), 0, ""),
            };
            write!(stream, "HTTP/1.1 {status} -\r\n{header}Content-Length: {length}\r\n\r\n{sent}")
                .unwrap();
        }
    });
    (body, requests)
}

#[test]
fn passing_faults_are_retried_and_a_complete_cache_is_left_alone() {
    let Some(desk) = online_desk() else { return };
    let (body, requests) =
        serve(&desk, &[Answer::Status(503), Answer::CutShort, Answer::ErrorPage, Answer::Whole]);
    let told = succeed(&desk);
    for expected in ["Fetching", "answered 503", "cut short", "checksum"] {
        assert!(told.contains(expected), "{told}");
    }
    assert_eq!(desk.read("cache/remote/day 1/a.csv"), body);
    assert_eq!(std::fs::read_dir(desk.path("cache/remote/day 1")).unwrap().count(), 1);
    assert!(!succeed(&desk).contains("Fetching"));
    assert_eq!(requests.load(Ordering::SeqCst), 4);
}

#[test]
fn a_damaged_file_in_the_cache_is_fetched_again() {
    let Some(desk) = online_desk() else { return };
    let (body, _) = serve(&desk, &[Answer::Whole]);
    desk.write("cache/remote/day 1/a.csv", "<html>Rate limit exceeded</html>");
    assert!(succeed(&desk).contains("fetched again"));
    assert_eq!(desk.read("cache/remote/day 1/a.csv"), body);
}

#[test]
fn a_missing_file_is_asked_for_once() {
    let Some(desk) = online_desk() else { return };
    let (_, requests) = serve(&desk, &[Answer::Status(404), Answer::Whole]);
    fail(&desk, &[], "answered 404");
    assert_eq!(requests.load(Ordering::SeqCst), 1);
}

#[test]
fn a_failed_transfer_is_not_put_in_place_and_a_later_run_resumes_it() {
    use Answer::*;
    let Some(desk) = online_desk() else { return };
    let (body, _) = serve(
        &desk,
        &[
            CutShort,
            CutShort,
            CutShort,
            CutShort,
            MoreOfTheRest,
            MoreOfTheRest,
            MoreOfTheRest,
            MoreOfTheRest,
            MoreOfTheRest,
            Rest,
        ],
    );
    fail(&desk, &[], "cut short");
    assert!(!desk.path("cache/remote/day 1/a.csv").exists());
    succeed(&desk);
    assert_eq!(desk.read("cache/remote/day 1/a.csv"), body);
    assert_eq!(std::fs::read_dir(desk.path("cache/remote/day 1")).unwrap().count(), 1);
}

#[test]
fn a_part_of_another_file_is_thrown_away() {
    let Some(desk) = online_desk() else { return };
    let (body, _) = serve(&desk, &[Answer::Rest, Answer::Whole]);
    desk.write("cache/remote/day 1/a.csv.part", "<html>");
    succeed(&desk);
    assert_eq!(desk.read("cache/remote/day 1/a.csv"), body);
}

#[test]
fn a_server_that_asks_for_a_wait_gets_it_unless_that_is_long() {
    let Some(desk) = online_desk() else { return };
    let (_, requests) = serve(
        &desk,
        &[Answer::Busy("1"), Answer::Busy("Fri, 01 Jan 2100 00:00:00 GMT"), Answer::Whole],
    );
    let told = fetch(&desk, &[]).unwrap_err();
    assert!(
        told.contains("trying again in 1.0 s") && told.contains("asks to come back in"),
        "{told}"
    );
    assert_eq!(requests.load(Ordering::SeqCst), 2);
}

#[test]
fn with_no_network_the_message_says_which_file_goes_where() {
    let Some(desk) = online_desk() else { return };
    serve(&desk, &[]);
    let wanted = desk.path("cache/remote").join("day 1/a.csv");
    fail(&desk, &[], &format!("  {}\n    from http://127.0.0.1:", wanted.display()));
}

#[test]
fn a_download_cannot_leave_the_cache() {
    let Some(desk) = online_desk() else { return };
    serve(&desk, &[]);
    desk.write("remote.toml", desk.read("remote.toml").replace("day 1/", "../"));
    fail(&desk, &[], "outside the cache");
}

#[test]
fn a_study_with_usual_subjects_falls_back_on_those_in_the_cache() {
    let Some(desk) = online_desk() else { return };
    let (body, _) = serve(&desk, &[]);
    let other = format!(
        "}}, {{ path = 'b.csv', subject = 'b', sha256 = '{:x}' }}]\nusual_subjects = [1]",
        Sha256::digest(&body)
    );
    desk.write("remote.toml", desk.read("remote.toml").replace("}]", &other));
    desk.write("cache/remote/b.csv", body);
    assert!(succeed(&desk).contains("Using only what the cache has: b"));
    fail(&desk, &["1", "b"], "Put these files in place");
}
