//! From one file to labelled trials.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bci_decode::internal::{BeforeCutting, Class, Layout, Read, Source, class_of, with_warnings};
use bci_io::{Contents, ReadOptions, Trials};
use bci_signal::Recording;

use super::choice::{Choice, Wanted};
use super::continuous::{self, Structure};
use super::part::{Part, SURVEYED_PIECES};
use super::whole_files::{Cutting, only_event};
use super::{Study, named_classes, screen, spectra, speller, trial_table, unstated_speller};
use crate::checksum::Checksum;
use crate::manifest::FileEntry;
use crate::survey::Health;

const BY_NAME: &str = "classes from the names of files or folders";

/// The error of a file that was read, and has no trial of any class.
#[derive(Debug)]
pub struct Unlabelled(String);

impl std::fmt::Display for Unlabelled {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Unlabelled {}

/// Events outside `classes` are not cut, unless that is empty.
pub fn file(study: &Study, entry: &FileEntry, classes: &[Class], wanted: Wanted) -> Result<Part> {
    let paths: Vec<PathBuf> =
        entry.with_labels().map(|file| study.folder.join(&file.path)).collect();
    let path = &paths[0];
    let manifest = &study.manifest;
    let mut is_unlabelled = false;
    let (part, paths, warnings) = if let Some(rules) = &manifest.spectra {
        (spectra::part(manifest, rules, entry, &study.folder), &paths, Vec::new())
    } else {
        let has_own_labels = entry.labels.is_some() || manifest.speller.is_some();
        let named =
            named_classes::label_of(&study.place_of(entry), classes).filter(|_| !has_own_labels);
        // The name then gives the label that a list would.
        let labels_for =
            if named.is_some() { Vec::new() } else { manifest.read.labels_for.clone() };
        let read = Read { labels_for, ..manifest.read.clone() };
        let options = paths[1..].iter().fold(read.options(), ReadOptions::labels);
        let is_class = |label: &String| classes.is_empty() || class_of(classes, label).is_some();
        let mut loaded = match &manifest.speller {
            Some(rules) => speller::read(rules, entry, path, options)?,
            None => bci_io::read(path, &options)?,
        };
        let part = match loaded.contents {
            Contents::Recording(recording) => match &manifest.trial_table {
                Some(rules) => {
                    trial_table::add_events(rules, path, recording, &mut loaded.warnings)
                }
                None => Ok(recording),
            }
            .and_then(|recording| {
                let structure =
                    Structure { run_starts: &loaded.run_starts, speller: loaded.speller.as_ref() };
                let has_class = recording.events().iter().any(|event| is_class(&event.label));
                is_unlabelled = !has_class && named.is_none() && manifest.speller.is_none();
                let (recording, note) =
                    of_one_class(study, recording, named.filter(|_| !has_class))?;
                let part = continuous::part(study, entry, recording, structure, classes, wanted)?;
                Ok(whole(part, note))
            }),
            Contents::Trials(mut trials) => {
                let named = named.filter(|_| !trials.labels.iter().flatten().any(is_class));
                if let Some(label) = named {
                    trials.labels = Some(vec![label.into(); trials.epochs.len()]);
                }
                is_unlabelled = trials.labels.is_none() && manifest.speller.is_none();
                already_cut(study, entry, path, trials, wanted)
                    .map(|part| whole(part, named.map(|_| BY_NAME.into())))
            }
            _ => bail!("{} holds neither a recording nor epochs", path.display()),
        };
        (
            part.map(|mut part| {
                part.notes.extend(
                    loaded
                        .resting_level
                        .map(|level| format!("the trigger rests at {level}, which is no event")),
                );
                Part { device: loaded.device, ..part }
            }),
            &{ loaded.files },
            loaded.warnings,
        )
    };
    let part = part.map_err(|error| with_warnings(error, &warnings));
    let part =
        part.map_err(
            |error| if is_unlabelled { Unlabelled(format!("{error:#}")).into() } else { error },
        );
    let mut part = part.with_context(|| path.display().to_string())?;
    part.warnings.extend(warnings);
    part.files = paths.clone();
    for path in paths {
        // A checksum in the study was verified when the files were fetched.
        let stated = entry.with_labels().find(|file| study.folder.join(&file.path) == *path);
        part.inputs.push(match stated.and_then(|file| Some((&file.path, file.sha256.as_ref()?))) {
            Some((path, sha256)) => Checksum { path: path.clone(), sha256: sha256.to_lowercase() },
            None => Checksum::of(path, &study.folder)?,
        });
    }
    Ok(part)
}

/// With an event for each trial if all of the recording has one class, and then a note on that.
fn of_one_class(
    study: &Study,
    recording: Recording,
    named: Option<&str>,
) -> Result<(Recording, Option<String>)> {
    let Some(window) = study.trial_window() else { return Ok((recording, None)) };
    let cutting = Cutting { window, every: study.every, onsets: &study.manifest.read.labels_for };
    let may_guess = study.manifest.is_implied() || study.every.is_some();
    let (events, note) = match (named, only_event(&recording).filter(|_| may_guess)) {
        (Some(label), _) => {
            let (events, how) = cutting.events(&recording, label)?;
            (events, format!("{BY_NAME}; {how}"))
        }
        (None, Some(event)) => {
            let (events, how) = match study.every {
                Some(_) => cutting.starting_at(&recording, event.sample, &event.label)?,
                None => (vec![event.clone()], "a trial a file (--every)".into()),
            };
            (events, format!("classes from each file's only event; {how}"))
        }
        (None, None) => return Ok((recording, None)),
    };
    Ok((recording.with_events(events)?, Some(note)))
}

/// Marks a file as one class's if there is a note on that.
fn whole(mut part: Part, note: Option<String>) -> Part {
    part.is_whole_file = note.is_some();
    part.notes.extend(note);
    part
}

fn already_cut(
    study: &Study,
    entry: &FileEntry,
    path: &Path,
    trials: Trials,
    wanted: Wanted,
) -> Result<Part> {
    let manifest = &study.manifest;
    if manifest.trial_table.is_some() {
        bail!("[trial_table] needs a continuous recording, and these trials are already cut");
    }
    let window = manifest.trials.window;
    let all = trials.epochs.channels();
    let choice = Choice::new(all, wanted, |rows| screen::epochs(&trials.epochs, rows))?;
    let health =
        study.surveyed().map(|_| Health::of_epochs(&trials.epochs, &choice.rows, SURVEYED_PIECES));
    let epochs = trials.epochs.pick(&choice.rows)?;
    let source = Source {
        file_channels: all.len(),
        layout: Some(Layout::of_trials(&trials.epochs, &choice.rows)),
        before_cutting: BeforeCutting::of(trials.history, epochs.sample_rate()),
        window,

        preprocess: manifest.preprocess.clone(),
        ..Source::of_trials(&epochs)
    };
    let epochs = source.preprocess.apply_to_trials(source.shifted(epochs), window)?;
    let missing = "there are no labels: add an integer array `y`, or give --events or --labels";
    let (flashes, labels) = match &manifest.speller {
        Some(rules) => speller::of_variable(rules, entry, path)?,
        None => (Vec::new(), trials.labels.context(missing)?),
    };
    if labels.len() != epochs.len() {
        bail!("there are {} labels for {} trials", labels.len(), epochs.len());
    }
    let (speller, flashes) = match unstated_speller::of_trials(&trials.flashes, &labels) {
        Some((speller, implied)) if flashes.is_empty() => (Some(speller), implied),
        _ => (None, flashes),
    };
    let mut marked = vec![false; epochs.len()];
    for &trial in trials.bad.iter() {
        marked[trial] = true;
    }
    Ok(Part {
        warnings: super::unused::of_cut_trials(manifest, entry, &epochs),
        flashes: flashes.into_iter().map(Some).collect(),
        speller,
        marked,
        health,
        choice,
        runs: trials.runs,
        sessions: trials.sessions,
        source,
        ..Part::new(entry, epochs, labels, None)
    })
}
