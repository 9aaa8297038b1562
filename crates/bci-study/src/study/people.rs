//! Whose files are whose, where no BIDS name says.

use std::path::Path;

use bci_decode::internal::{Name, number};

use super::omissions::shortened;

/// Before a number, these name a person.
const PERSON_WORDS: [&str; 9] =
    ["sub", "subj", "subject", "participant", "patient", "person", "user", "vp", "pt"];
/// These may, or may stand for a session or a part.
const PERSON_LETTERS: [&str; 4] = ["s", "p", "a", "id"];
/// A folder whose name starts with one of these is an occasion, and no person.
const SESSION_WORDS: [&str; 14] = [
    "ses", "day", "visit", "week", "run", "block", "train", "test", "eval", "calib", "offline",
    "online", "pre", "post",
];

/// What makes a person, if the caller says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum People {
    Folders,
    Files,
    One,
}

/// A file, as the names of the folders from the one that was given down, and its stem.
pub struct Place {
    folders: Vec<String>,
    stem: String,
    /// Whether it was found in a folder, and not named itself.
    is_found: bool,
}

impl Place {
    pub fn named(file: &Path) -> Self {
        let absolute = std::path::absolute(file).unwrap_or(file.into());
        let folder = absolute.parent().unwrap_or(Path::new(""));
        Self { is_found: false, ..Self::found(folder, &absolute) }
    }

    pub fn found(root: &Path, file: &Path) -> Self {
        let text = |name: &std::ffi::OsStr| Name::new(name.to_string_lossy()).0;
        let top = std::path::absolute(root)
            .ok()
            .and_then(|root| root.file_name().map(text))
            .unwrap_or_default();
        let below =
            file.parent().and_then(|folder| folder.strip_prefix(root).ok()).into_iter().flatten();
        Self {
            folders: std::iter::once(top).chain(below.map(text)).collect(),
            stem: text(file.file_stem().unwrap_or_default()),
            is_found: true,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Guess {
    /// Each file's person, or empty if they are taken as one.
    pub people: Vec<String>,
    /// Each file's session, if a folder within its person's names one.
    pub sessions: Vec<Option<String>>,
    /// Each file's person if they are not one after all, or empty if nothing suggests that.
    pub suspected: Vec<String>,
}

impl Guess {
    pub fn new(places: &[Place], stated: Option<People>) -> Self {
        let are_found = places.iter().all(|place| place.is_found);
        let depth = places.iter().map(|place| place.folders.len()).min().unwrap_or(0);
        let names_at = |level: usize| {
            places.iter().map(|place| place.folders[level].clone()).collect::<Vec<_>>()
        };
        let levels: Vec<usize> = (0..depth).filter(|&level| differ(&names_at(level))).collect();
        let all_are =
            |level: usize, is_so: fn(&str) -> bool| names_at(level).iter().all(|name| is_so(name));
        let of_people = levels.iter().copied().find(|&level| {
            all_are(level, |name| {
                person(name, true).is_some_and(|found| found == name)
                    || person(name, false).is_some()
            })
        });
        let of_unknown = levels.iter().copied().find(|&level| !all_are(level, is_session));
        let by_folder = |level: usize| {
            let session = |place: &Place| {
                let within = &place.folders[level + 1..];
                within.iter().any(|name| is_session(name)).then(|| within.join("/"))
            };
            Self {
                people: names_at(level),
                sessions: places.iter().map(session).collect(),
                ..Self::default()
            }
        };
        let in_stems = |by_letters: bool| {
            let people: Option<Vec<String>> =
                places.iter().map(|place| person(&place.stem, by_letters)).collect();
            people.filter(|people| differ(people))
        };
        let suspecting = |people: Option<Vec<String>>| Self {
            suspected: people.unwrap_or_default(),
            ..Self::default()
        };
        match (stated, of_people) {
            (Some(People::One), _) => Self::default(),
            (Some(People::Files), _) => {
                let stems: Vec<_> = places.iter().map(|place| place.stem.clone()).collect();
                let are_distinct = number(stems.iter().map(String::as_str)).0.len() == stems.len();
                let path = |place: &Place| format!("{}_{}", place.folders.join("_"), place.stem);
                Self {
                    people: if are_distinct { stems } else { places.iter().map(path).collect() },
                    ..Self::default()
                }
            }
            (Some(People::Folders), _) => of_people
                .or(of_unknown)
                .or(levels.first().copied())
                .map(by_folder)
                .unwrap_or_default(),
            (None, Some(level)) if are_found => by_folder(level),
            (None, None) if are_found => match in_stems(false) {
                Some(people) => Self { people, ..Self::default() },
                None => suspecting(of_unknown.map(names_at).or_else(|| in_stems(true))),
            },
            // Files that are named one by one are one person's, unless the caller says otherwise.
            (None, level) => suspecting(level.map(names_at).or_else(|| in_stems(false))),
        }
    }

    pub fn warning(&self) -> Option<String> {
        let names = number(self.suspected.iter().map(String::as_str)).0;
        (!names.is_empty()).then(|| {
            format!(
                "the files of {} are taken as one person's; say with --people folders, files or one whether they are",
                shortened(&names)
            )
        })
    }
}

fn differ(names: &[String]) -> bool {
    names.iter().any(|name| *name != names[0])
}

/// The start of a name that numbers a person: `subject_3` of `subject_3_day2`, or `S001` of `S001R04`.
fn person(name: &str, by_letters: bool) -> Option<String> {
    let (word, rest) = name.split_at(name.find(|letter: char| letter.is_ascii_digit())?);
    let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let word = word.trim_end_matches(['-', '_', ' ']).to_lowercase();
    // As PhysioNet and the BCI Competitions name a person's run or set.
    let is_run = after
        .strip_prefix('R')
        .is_some_and(|run| run.starts_with(|letter: char| letter.is_ascii_digit()));
    let has_part = is_run || ["T", "E"].contains(&after);
    let is_person = PERSON_WORDS.contains(&&*word)
        || PERSON_LETTERS.contains(&&*word) && (by_letters || has_part);
    is_person.then(|| name[..name.len() - after.len()].to_owned())
}

fn is_session(name: &str) -> bool {
    let lower = name.to_lowercase();
    let is_date = name.chars().filter(char::is_ascii_digit).count() >= 6
        && !name.contains(char::is_alphabetic);
    is_date || SESSION_WORDS.iter().any(|word| lower.starts_with(word))
}
