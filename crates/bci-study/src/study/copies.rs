//! Files and people that a study has twice. They are known by their signal, and counted once.

use std::cmp::Reverse;

use bci_decode::internal::{extension, number};

use super::omissions::shortened;
use super::part::Part;
use super::sketch::Sketch;
use super::unit::Unit;
use super::words::is_marked_as_copy;

/// So many trials of a file are looked for in the others.
const PROBES: usize = 8;
/// A file is a copy if this share of its trials is. A filter's edges may change a cropped copy's first and last.
const COPIED: f64 = 0.9;

/// A trial that resembles more trials than this is of a common shape, and no copy of them.
const MOST_ALIKE: usize = 4;

/// What is kept of the files that were read so far.
#[derive(Debug, Default)]
pub struct Seen {
    files: Vec<Original>,
}

#[derive(Debug)]
struct Original {
    subject: String,
    /// Tasks may share files.
    task: String,
    path: String,
    /// Of the file and those that belong to it. They find copies whose trials cannot be told apart.
    checksums: Vec<String>,
    /// Of every trial, or for other people's files of the probes alone, which bounds time and memory.
    sketches: Vec<Sketch>,
}

impl Original {
    fn has(&self, sketch: &Sketch) -> bool {
        self.sketches.iter().any(|own| own.matches(sketch))
    }
}

/// A file that was left out, wholly or in part.
pub struct Duplicate {
    path: String,
    original: String,
    /// Whose the original is.
    subject: String,
    /// How many trials, if the rest are its own.
    trials: Option<usize>,
}

impl Duplicate {
    pub fn is_whole(&self) -> bool {
        self.trials.is_none()
    }
}

/// Trials that are spread over a file and unlike its others. If mains hum or a stimulator makes most
/// trials alike there are none, since those at the filter's edges would then be alike in every file.
fn probes(sketches: &[Sketch]) -> Vec<Sketch> {
    let count = PROBES.min(sketches.len());
    let spread = (0..count).map(|at| &sketches[(2 * at + 1) * sketches.len() / (2 * count)]);
    let is_unique =
        |probe: &&Sketch| sketches.iter().filter(|other| other.resembles(probe)).count() == 1;
    let unique: Vec<Sketch> = spread.filter(is_unique).cloned().collect();
    if 4 * unique.len() >= 3 * count { unique } else { Vec::new() }
}

fn checksums(part: &Part) -> Vec<String> {
    part.inputs.iter().map(|input| input.sha256.clone()).collect()
}

fn sketches(part: &Part) -> Vec<Option<Sketch>> {
    part.epochs.data().outer_iter().map(Sketch::of).collect()
}

impl Seen {
    /// Removes the files that repeat another of these or an earlier person's, and marks single trials that do.
    pub(super) fn sift(&self, unit: &Unit, parts: &mut Vec<Part>) -> Vec<Duplicate> {
        let is_anothers =
            |file: &&Original| file.task == unit.task_name() && file.subject != unit.subject;
        let mut order: Vec<usize> = (0..parts.len()).collect();
        let formats: Vec<_> =
            parts.iter().map(|part| extension(part.entry.path.as_ref())).collect();
        // The original has the most trials, and the format of the other files.
        order.sort_by_cached_key(|&at| {
            let alike = formats.iter().filter(|format| **format == formats[at]).count();
            (is_marked_as_copy(&parts[at].entry.path), Reverse((parts[at].labels.len(), alike)))
        });
        let mut own = Vec::<Original>::new();
        let mut copies = Vec::new();
        let mut is_kept = vec![true; parts.len()];
        let of_files: Vec<_> = parts.iter().map(sketches).collect();
        let is_common = |probe: &Sketch| {
            let alike = of_files.iter().flatten().flatten().filter(|other| other.resembles(probe));
            alike.count() > MOST_ALIKE
        };
        for at in order {
            let part = &mut parts[at];
            let of_trials = &of_files[at];
            let all: Vec<Sketch> = of_trials.iter().flatten().cloned().collect();
            let mut probes = probes(&all);
            // A file of few trials cannot show by itself whether all are alike, as after a filter's onset.
            probes.retain(|probe| all.len() >= PROBES || !is_common(probe));
            let checksums = checksums(part);
            let is_same = |file: &Original| !checksums.is_empty() && file.checksums == checksums;
            let hits = |file: &Original| probes.iter().filter(|probe| file.has(probe)).count();
            let sources: Vec<&Original> = own
                .iter()
                .chain(self.files.iter().filter(is_anothers))
                .filter(|file| {
                    is_same(file) || hits(file) >= probes.len().min(file.sketches.len()).clamp(1, 2)
                })
                .collect();
            if let Some(source) = sources.iter().max_by_key(|file| (is_same(file), hits(file))) {
                let is_repeat = |sketch: &Sketch| sources.iter().any(|file| file.has(sketch));
                let repeats: Vec<usize> = (0..of_trials.len())
                    .filter(|&trial| of_trials[trial].as_ref().is_some_and(is_repeat))
                    .collect();
                // No recording is partly one person's and partly another's.
                is_kept[at] = !is_same(source)
                    && source.subject == unit.subject
                    && (repeats.len() as f64) < COPIED * all.len() as f64;
                copies.push(Duplicate {
                    path: part.entry.path.clone(),
                    original: source.path.clone(),
                    subject: source.subject.clone(),
                    trials: is_kept[at].then_some(repeats.len()),
                });
                part.repeats = repeats;
            }
            if is_kept[at] {
                own.push(original(unit, part, all));
            }
        }
        let mut is_kept = is_kept.into_iter();
        parts.retain(|_| is_kept.next().unwrap_or(true));
        copies
    }

    pub(super) fn remember(&mut self, unit: &Unit, parts: &[Part]) {
        for part in parts {
            let all: Vec<Sketch> = sketches(part).into_iter().flatten().collect();
            self.files.push(original(unit, part, probes(&all)));
        }
    }
}

fn original(unit: &Unit, part: &Part, sketches: Vec<Sketch>) -> Original {
    Original {
        subject: unit.subject.clone(),
        task: unit.task_name().into(),
        path: part.entry.path.clone(),
        checksums: checksums(part),
        sketches,
    }
}

/// Such as `b.edf (a copy of a.edf)`.
pub fn listed(copies: &[Duplicate]) -> Option<String> {
    let name = |Duplicate { path, original, trials, .. }: &Duplicate| match trials {
        Some(count) => format!("{count} trials of {path} (also in {original})"),
        None => format!("{path} (a copy of {original})"),
    };
    let names: Vec<String> = copies.iter().map(name).collect();
    (!names.is_empty()).then(|| shortened(&names.iter().map(String::as_str).collect::<Vec<_>>()))
}

/// The warning for a person who has no file but copies.
pub fn of_person(unit: &Unit, copies: &[Duplicate]) -> String {
    let mut people = number(copies.iter().map(|copy| &*copy.subject)).0;
    people.retain(|name| *name != unit.subject);
    format!(
        "{} is a copy of subject {}, and is counted once: {}",
        unit.subject,
        shortened(&people),
        listed(copies).unwrap_or_default()
    )
}
