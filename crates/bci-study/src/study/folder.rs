//! Files named on the command line, and the recordings in folders named there.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bci_decode::internal::{Name, number};

use super::omissions::shortened;
use super::people::{Guess, People};
use super::place::{Place, common_folder};
use super::words::tags;
use crate::manifest::{FileEntry, Task};

#[derive(Default)]
pub struct Found {
    pub files: Vec<FileEntry>,
    pub tasks: Vec<Task>,
    pub guess: Guess,
    /// One for each file.
    pub places: Vec<Place>,
    /// How the files were grouped, and which were passed over.
    pub notes: Vec<String>,
}

/// Files that are named are one person's. In a folder, BIDS names give subjects, sessions and runs, and
/// other names may give subjects.
pub fn find_files(paths: &[PathBuf], people: Option<People>) -> Result<Found> {
    let mut found = Found::default();
    let mut places = Vec::new();
    let common = common_folder(paths);
    for path in paths {
        if !path.is_dir() {
            found.files.push(entry(path)?);
            places.push(Place::named(&common, path));
            continue;
        }
        let survey = bci_io::internal::survey(path)?;
        if survey.recordings.is_empty() {
            bail!("there is no recording in the folder {}", path.display());
        }
        for reason in number(survey.skipped.iter().map(|file| file.1)).0 {
            let files = survey.skipped.iter().filter(|file| file.1 == reason);
            let names: Vec<_> = files.filter_map(|file| file.0.file_name()?.to_str()).collect();
            found.notes.push(format!("passed over ({reason}): {}", shortened(&names)));
        }
        for file in &survey.recordings {
            let place = Place::found(&common, path, file);
            found.files.push(bids_entry(file, &place)?);
            places.push(place);
        }
    }
    if people.is_some() || found.files.iter().all(|file| file.subject.is_none()) {
        found.group(Guess::new(&places, people), people.is_some());
    }
    found.places = places;
    found.tasks = tasks(&found.files);
    Ok(found)
}

impl Found {
    fn group(&mut self, guess: Guess, is_stated: bool) {
        for (index, file) in self.files.iter_mut().enumerate() {
            // BIDS's sessions and runs are numbered within their own subject.
            if file.subject.take().is_some() {
                file.session = None;
                file.run = None;
            }
            file.subject = guess.people.get(index).map(Name::new);
        }
        if !guess.people.is_empty() && !is_stated {
            self.notes.push(
                "the people are guessed from the names of folders or files (--people)".into(),
            );
        }
        self.guess = guess;
    }
}

fn bids_entry(file: &Path, place: &Place) -> Result<FileEntry> {
    let subject = entity(file, "sub");
    // A name such as `sub-01/day2` is no BIDS, and gives the session by other rules.
    let names_occasion = place.names().skip(1).flat_map(tags).any(|tag| tag.is_occasion());
    Ok(FileEntry {
        session: entity(file, "ses")
            .or((subject.is_some() && !names_occasion).then(|| Name("1".into()))),
        subject,
        run: entity(file, "run"),
        task: entity(file, "task"),
        ..entry(file)?
    })
}

fn tasks(entries: &[FileEntry]) -> Vec<Task> {
    // Tasks have their own classes, so each is evaluated alone.
    let names = number(entries.iter().flat_map(|entry| &entry.task).map(|name| &*name.0)).0;
    let task = |&name: &&str| Task { name: name.into(), runs: Vec::new(), classes: Vec::new() };
    names.iter().filter(|_| names.len() > 1).map(task).collect()
}

pub fn entry(path: &Path) -> Result<FileEntry> {
    let text =
        path.to_str().with_context(|| format!("the path {} is not Unicode", path.display()))?;
    Ok(FileEntry { path: text.into(), ..FileEntry::default() })
}

/// `01` for the key `sub` and the file `sub-01_run-2_eeg.edf` or `sub-01/rest.edf`.
fn entity(file: &Path, key: &str) -> Option<Name> {
    let parts = file.with_extension("");
    let words = parts
        .iter()
        .rev()
        .take(4)
        .filter_map(|part| part.to_str())
        .flat_map(|part| part.split('_'));
    { words }.find_map(|word| Some(Name::new(word.strip_prefix(key)?.strip_prefix('-')?)))
}
