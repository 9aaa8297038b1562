//! Classes in the names of files and folders.

use bci_decode::internal::{Class, number};

use super::place::Place;
use super::words::{Word, is_marked_as_copy, untagged, words};

/// More different names than this are probably no classes.
const MOST_SUGGESTED: usize = 12;

/// The label of the one class that whole words of this name spell, whatever their case. The number
/// of a run or a trial is none.
pub fn class_in<'a>(name: &str, classes: &'a [Class]) -> Option<&'a str> {
    let all = words(name);
    let free = untagged(name);
    let is_tags_number =
        |word: &Word| word.is_number() && free.iter().all(|other| other.bytes != word.bytes);
    let mut found = Vec::new();
    for (index, class) in classes.iter().enumerate() {
        for label in &class.labels {
            let wanted: String = words(&label.0).into_iter().map(|word| word.text).collect();
            for first in (0..all.len()).filter(|&first| !is_tags_number(&all[first])) {
                found.extend(
                    spelling(&all[first..], &wanted)
                        .map(|count| (index, &*label.0, first..first + count)),
                );
            }
        }
    }
    // `non_target` has `target` in it.
    let is_within_another = |span: &std::ops::Range<usize>| {
        found.iter().any(|(_, _, other)| {
            other != span && other.start <= span.start && span.end <= other.end
        })
    };
    let mut whole = found.iter().filter(|(_, _, span)| !is_within_another(span));
    let &(class, label, _) = whole.next()?;
    whole.all(|other| other.0 == class).then_some(label)
}

/// How many of the first words spell this text.
fn spelling(words: &[Word], text: &str) -> Option<usize> {
    let mut rest = text;
    for (at, word) in words.iter().enumerate() {
        let joins_numbers = at > 0 && word.is_number() && words[at - 1].is_number();
        rest = rest.strip_prefix(&word.text).filter(|_| !joins_numbers)?;
        if rest.is_empty() {
            return Some(at + 1);
        }
    }
    None
}

/// The label in the file's own name, or else in that of the nearest folder.
pub fn label_of<'a>(place: &Place, classes: &'a [Class]) -> Option<&'a str> {
    place.names().rev().find_map(|name| class_in(name, classes))
}

/// Advice for files that have no classes within, with the words that set their names apart.
pub fn advice(places: &[Place]) -> Option<String> {
    let in_stems = apart(places.iter().map(|place| &*place.stem));
    let in_folders = || apart(places.iter().filter_map(|place| place.path().next_back()));
    let example = in_stems.or_else(in_folders)?;
    Some(format!("If the class is in the name of each file or folder, give --classes {example}"))
}

/// What is left of each name without its numbers and the words that all have, if a few such names recur.
fn apart<'a>(names: impl Iterator<Item = &'a str>) -> Option<String> {
    let own_words = |name: &'a str| -> Vec<&'a str> {
        untagged(name)
            .into_iter()
            .filter(|word| !word.is_number())
            .map(|word| &name[word.bytes])
            .collect()
    };
    let all: Vec<_> = names.filter(|name| !is_marked_as_copy(name)).map(own_words).collect();
    let mut shared = all.first()?.clone();
    shared.retain(|word| all.iter().all(|words| words.contains(word)));
    let rest = |words: &Vec<&str>| {
        words.iter().copied().filter(|word| !shared.contains(word)).collect::<Vec<_>>().join("_")
    };
    let rests: Vec<String> = all.iter().map(rest).filter(|rest| !rest.is_empty()).collect();
    let mut distinct = number(rests.iter().map(String::as_str)).0;
    distinct.sort_unstable();
    (2..=MOST_SUGGESTED).contains(&distinct.len()).then(|| distinct.join(","))
}
