//! Which of a person's files were recorded in one sitting, where no study file or BIDS name says.

use bci_decode::internal::{Class, Name, class_of, number};

use super::named_classes::class_in;
use super::names::file_names;
use super::omissions::shortened;
use super::part::Part;
use super::place::Place;
use super::words::{Kind, Tag, is_phase, tags};

/// What makes a session, if the caller says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sessions {
    Folders,
    Files,
    One,
}

/// The name of a person's only session.
const ONLY: &str = "1";

/// Gives each file its session, and returns a line for the account. `places` are the files'.
/// If the caller `wants_several`, the files of a single guessed session stay a session each.
pub fn assign(
    parts: &mut [Part],
    places: &[Place],
    classes: &[Class],
    stated: Option<Sessions>,
    wants_several: bool,
    warnings: &mut Vec<String>,
) -> Option<String> {
    let files = file_names(parts.iter().map(|part| &*part.entry.path));
    if let Some(stated) = stated {
        let sessions = match stated {
            Sessions::Folders => {
                folders(places, |_| true).unwrap_or(vec![ONLY.into(); parts.len()])
            }
            Sessions::Files => files.clone(),
            Sessions::One => vec![ONLY.into(); parts.len()],
        };
        set(parts, sessions, &files);
        return None;
    }
    let stored =
        number(parts.iter().flat_map(|part| part.sessions.iter().flatten()).map(String::as_str))
            .0
            .len();
    if parts.len() < 2 || stored > 1 || parts.iter().all(|part| part.entry.session.is_some()) {
        return None;
    }
    let are_named = parts.iter().all(|part| part.is_whole_file);
    let guess = tagged(places, &files).or_else(|| {
        let is_grouping = |name: &str| class_in(name, classes).is_none() && !is_run(name);
        // Files of epochs are a session each unless they, or their names, say otherwise.
        let are_arrays = parts.iter().all(|part| part.entry.path.ends_with(".npz"));
        folders(places, is_grouping)
            .filter(|sessions| mix_classes(parts, sessions, classes))
            .or_else(|| are_named.then(|| vec![ONLY.into(); parts.len()]))
            .or_else(|| without_runs(places, &files).filter(|_| !are_arrays))
    });
    let Some(sessions) = guess else {
        return (stored == 0).then(|| "each file is taken as a session (--sessions)".into());
    };
    let names = number(sessions.iter().map(String::as_str)).0;
    let line = match names.len() {
        1 if stored == 1 => return None,
        1 if wants_several && !are_named => {
            warnings.push(
                "the files' names show one session, so each file is tested in turn, and the score says nothing \
                 of another day; if they are sessions, give --sessions files"
                    .into(),
            );
            return None;
        }
        1 => "the files are taken as one session (--sessions)".into(),
        _ => {
            format!("sessions by the names of folders or files (--sessions): {}", shortened(&names))
        }
    };
    let declared = parts.iter().map(|part| part.entry.session.clone());
    let sessions = declared
        .zip(sessions)
        .map(|(declared, guess)| declared.map_or(guess, |name| name.0))
        .collect();
    set(parts, sessions, &files);
    Some(line)
}

fn set(parts: &mut [Part], sessions: Vec<String>, files: &[String]) {
    for ((part, session), file) in parts.iter_mut().zip(sessions).zip(files) {
        // A file numbers its runs on its own, so they must not merge with another file's.
        if let Some(runs) = &mut part.runs {
            for (trial, run) in runs.iter_mut().enumerate() {
                let stored = part
                    .sessions
                    .as_ref()
                    .map_or(String::new(), |stored| format!("{}/", stored[trial]));
                *run = format!("{file}/{stored}{run}");
            }
        }
        if part.entry.session.as_ref().is_none_or(|declared| declared.0 != session) {
            part.entry.run = None;
        }
        part.entry.session = Some(Name(session));
    }
}

fn differ(names: &[String]) -> bool {
    names.iter().any(|name| *name != names[0])
}

/// The sessions that words such as `day2` or dates give. Days come before the sessions within them, so
/// that no fold trains on the day that it tests.
fn tagged(places: &[Place], files: &[String]) -> Option<Vec<String>> {
    let of_kind = |kind: Kind| {
        let found: Vec<_> = places.iter().map(|place| occasion(place, places, kind)).collect();
        let first_spelling = |key: &String| found.iter().flatten().find(|first| first.0 == *key);
        let name = |(occasion, file): (&Option<(String, String)>, &String)| {
            occasion
                .as_ref()
                .and_then(|(key, _)| first_spelling(key))
                .map_or(file, |first| &first.1)
                .clone()
        };
        // A few files without the word are a session each.
        let is_usual = 2 * found.iter().flatten().count() >= places.len();
        is_usual.then(|| found.iter().zip(files).map(name).collect::<Vec<_>>())
    };
    let mut all: Vec<_> =
        [Kind::Day, Kind::Session, Kind::Date].into_iter().filter_map(of_kind).collect();
    let best = all.iter().position(|sessions| differ(sessions)).unwrap_or(0);
    (!all.is_empty()).then(|| all.swap_remove(best))
}

/// A key and a name for the file's day, session or date, if it has one. `all` are the person's files.
fn occasion(place: &Place, all: &[Place], kind: Kind) -> Option<(String, String)> {
    let mut parts = Vec::<(String, String)>::new();
    let mut phases = Vec::new();
    let mut is_found = false;
    for (level, name) in place.names().enumerate() {
        let is_shared = all.iter().all(|other| other.names().nth(level) == Some(name));
        let is_scope = |tag: &Tag| {
            // Several people may have been taken as one.
            let is_person =
                tag.kind == Kind::Person || tag.kind == Kind::Letter && name != place.stem;
            is_person && !all.iter().all(|other| other.tags().any(|theirs| theirs.key == tag.key))
        };
        // The folder that was given may have any name, such as `results_2024-05-01`.
        let is_incidental =
            |tag: &Tag| level == 0 && is_shared && (tag.bytes.start > 0 || tag.kind == Kind::Date);
        for tag in tags(name) {
            let is_wanted = tag.kind == kind && !is_incidental(&tag);
            if is_wanted && !is_found && kind == Kind::Session {
                // `offline/session1` and `online/session1` each count their own sessions.
                parts.append(&mut phases);
            }
            is_found |= is_wanted;
            let key = format!("{:?} {}", tag.kind, tag.key);
            if (is_wanted || is_scope(&tag)) && parts.iter().all(|part| part.0 != key) {
                parts.push((key, tag.text));
            }
        }
        if is_phase(name) && !is_shared {
            phases.push((name.to_lowercase(), name.into()));
        }
    }
    let (keys, names): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    is_found.then(|| (keys.join("/"), names.join("/")))
}

fn is_run(name: &str) -> bool {
    tags(name).iter().any(|tag| matches!(tag.kind, Kind::Run | Kind::Trial))
}

/// Each file's folders that count, without those that all have. `None` if they are alike.
fn folders(places: &[Place], counts: impl Fn(&str) -> bool) -> Option<Vec<String>> {
    let is_shared = |name: &str| places.iter().all(|place| place.path().any(|other| other == name));
    let path = |place: &Place| {
        let own: Vec<_> = place.path().filter(|name| counts(name) && !is_shared(name)).collect();
        if own.is_empty() { ".".into() } else { own.join("/") }
    };
    Some(places.iter().map(path).collect::<Vec<_>>()).filter(|paths| differ(paths))
}

/// Whether some session has several classes. If none has, the folders sort classes and not days.
fn mix_classes(parts: &[Part], sessions: &[String], classes: &[Class]) -> bool {
    let mut first = std::collections::HashMap::new();
    parts.iter().zip(sessions).any(|(part, session)| {
        let mut labels = part
            .labels
            .iter()
            .filter(|label| classes.is_empty() || class_of(classes, label).is_some());
        labels.any(|label| *first.entry(session).or_insert(label) != label)
    })
}

/// Files whose names agree up to the number of a run are one session. `None` if no two do.
fn without_runs(places: &[Place], files: &[String]) -> Option<Vec<String>> {
    let session = |(place, file): (&Place, &String)| match tags(&place.stem)
        .iter()
        .find(|tag| tag.kind == Kind::Run)
    {
        Some(run) => {
            let start = place.stem[..run.bytes.start]
                .trim_end_matches(|letter: char| !letter.is_alphanumeric());
            if start.is_empty() { ONLY } else { start }.to_owned()
        }
        None if place.path().skip(1).any(is_run) => ONLY.into(),
        None => file.clone(),
    };
    let sessions: Vec<String> = places.iter().zip(files).map(session).collect();
    (number(sessions.iter().map(String::as_str)).0.len() < sessions.len()).then_some(sessions)
}
