//! Whose files are whose, where no BIDS name says.

use bci_decode::internal::{Class, number};

use super::named_classes::class_in;
use super::omissions::shortened;
use super::place::Place;
use super::words::{Kind, Tag, is_marked_as_copy, is_phase, tags, words};

/// What makes a person, if the caller says.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum People {
    Folders,
    Files,
    One,
}

#[derive(Debug, Clone, Default)]
pub struct Guess {
    /// Each file's person, or empty if they are taken as one.
    pub people: Vec<String>,
    /// Each file's person if they are not one after all, in each way that the names suggest.
    suspicions: Vec<Vec<String>>,
}

impl Guess {
    pub fn new(places: &[Place], stated: Option<People>) -> Self {
        let depth = places.iter().map(|place| place.folders.len()).min().unwrap_or(0);
        let names_at = |level: usize| {
            places.iter().map(|place| place.folders[level].clone()).collect::<Vec<_>>()
        };
        let levels: Vec<Vec<String>> =
            (0..depth).map(names_at).filter(|names| differ(names)).collect();
        let in_folders = levels.iter().find_map(|names| in_folders(names)).or_else(|| {
            // Folders that lie at different depths, or above those that were given.
            let numbered = |place: &Place| place.path().rev().find_map(person_of_folder);
            spelled_alike(places.iter().map(numbered))
        });
        let in_stems = |is_lenient: bool| {
            spelled_alike(places.iter().map(|place| person_of_file(place, is_lenient)))
        };
        let unknown = levels.iter().find(|names| may_be_people(names)).cloned();
        let are_found = places.iter().all(|place| place.is_found);
        let people = match stated {
            Some(People::One) => None,
            Some(People::Files) => Some(one_a_file(places)),
            Some(People::Folders) => in_folders.or(unknown).or(levels.first().cloned()),
            None => {
                let numbered = in_folders.or_else(|| in_stems(false));
                let suspicions = match numbered {
                    Some(people) if are_found => return Self { people, ..Self::default() },
                    // Files that are named one by one are one person's, unless the caller says otherwise.
                    Some(people) => vec![Some(people)],
                    None if are_found => vec![unknown, in_stems(true), before_occasions(places)],
                    None => vec![before_occasions(places)],
                };
                return Self {
                    suspicions: suspicions.into_iter().flatten().collect(),
                    ..Self::default()
                };
            }
        };
        Self { people: people.unwrap_or_default(), ..Self::default() }
    }

    /// Each file's person if they are not one after all, or empty if nothing suggests that.
    pub fn suspected(&self, classes: &[Class]) -> &[String] {
        let has_no_class =
            |names: &&Vec<String>| names.iter().all(|name| class_in(name, classes).is_none());
        self.suspicions.iter().find(has_no_class).map_or(&[], |names| names)
    }

    pub fn warning(&self, classes: &[Class]) -> Option<String> {
        let names = number(self.suspected(classes).iter().map(String::as_str)).0;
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

fn distinct(names: &[String]) -> usize {
    number(names.iter().map(String::as_str)).0.len()
}

fn one_a_file(places: &[Place]) -> Vec<String> {
    let stems: Vec<_> = places.iter().map(|place| place.stem.clone()).collect();
    let path = |place: &Place| place.names().collect::<Vec<_>>().join("_");
    if distinct(&stems) == stems.len() { stems } else { places.iter().map(path).collect() }
}

/// The people of these tags, each as it is first written, if every file has one and there are several.
fn spelled_alike(tags: impl Iterator<Item = Option<Tag>>) -> Option<Vec<String>> {
    let tags: Vec<Tag> = tags.collect::<Option<_>>()?;
    let first =
        |tag: &Tag| tags.iter().find(|first| first.key == tag.key).unwrap_or(tag).text.clone();
    Some(tags.iter().map(first).collect::<Vec<_>>()).filter(|people| differ(people))
}

/// The people of one level of folders. They keep the folders' names, unless someone has several folders.
fn in_folders(names: &[String]) -> Option<Vec<String>> {
    let people = spelled_alike(names.iter().map(|name| person_of_folder(name)));
    // `patient1` and `user1` are two people, and `subject1_day1` and `subject1_day2` are one.
    let is_bare = |name: &String| person_of_folder(name).is_some_and(|tag| tag.text == *name);
    let is_one_each = people.as_ref().is_some_and(|people| distinct(people) == distinct(names));
    if is_one_each || names.iter().all(is_bare) { Some(names.to_vec()) } else { people }
}

fn person_of_folder(name: &str) -> Option<Tag> {
    let mut tags = tags(name);
    tags.retain(|tag| tag.kind == Kind::Person || tag.kind == Kind::Letter && tag.bytes.start == 0);
    tags.into_iter().min_by_key(|tag| tag.kind == Kind::Letter)
}

/// `subject_3` of `eeg_subject_3_day2`, `S02` of `S02_Sess01`, or `S001` of `S001R04`. Unless `is_lenient`,
/// a letter counts only if something else shows that it numbers no session or part.
fn person_of_file(place: &Place, is_lenient: bool) -> Option<Tag> {
    let stem = &place.stem;
    let tags = tags(stem);
    let is_person = |tag: &&Tag| {
        let after = &stem[tag.bytes.end..];
        // As PhysioNet and the BCI Competitions name a person's run or set.
        let is_run = |run: &Tag| run.kind == Kind::Run && run.bytes.start == tag.bytes.end;
        let has_part = tags.iter().any(is_run) || ["T", "E"].contains(&after);
        let is_session = |other: &Tag| matches!(other.kind, Kind::Day | Kind::Session);
        // In a session's folder, a bare `s1` may well be its first signal.
        let is_code = tag.text.starts_with(char::is_uppercase) || tag.text.len() > 2;
        let has_session =
            tags.iter().any(is_session) || is_code && place.tags().any(|tag| is_session(&tag));
        tag.kind == Kind::Letter && (has_part || has_session || is_lenient && tag.bytes.start == 0)
    };
    tags.iter().find(|tag| tag.kind == Kind::Person).or(tags.iter().find(is_person)).cloned()
}

/// Whether some of these folders are neither occasions nor copies.
fn may_be_people(names: &[String]) -> bool {
    let is_occasion = |name: &str| {
        let is_date = name.chars().filter(char::is_ascii_digit).count() >= 6
            && !name.contains(char::is_alphabetic);
        let has_tag = tags(name)
            .iter()
            .any(|tag| tag.is_occasion() || matches!(tag.kind, Kind::Run | Kind::Trial));
        is_date || has_tag || is_phase(name)
    };
    let originals: Vec<String> =
        names.iter().filter(|name| !is_marked_as_copy(name)).cloned().collect();
    differ(&originals) && !originals.iter().all(|name| is_occasion(name))
}

/// `ana` and `ben` of `ana_day1` and `ben_day1`.
fn before_occasions(places: &[Place]) -> Option<Vec<String>> {
    let before = |name: &str| {
        let is_session = |tag: &Tag| matches!(tag.kind, Kind::Day | Kind::Session);
        let start = &name[..tags(name).into_iter().find(is_session)?.bytes.start];
        let start = &start[..words(start).last()?.bytes.end];
        let is_step =
            tags(start).iter().any(|tag| !matches!(tag.kind, Kind::Person | Kind::Letter));
        (!is_step && !is_phase(start) && !is_marked_as_copy(start)).then(|| start.to_owned())
    };
    let names = places.iter().map(|place| place.names().rev().find_map(before));
    names.collect::<Option<Vec<_>>>().filter(|names| differ(names))
}
