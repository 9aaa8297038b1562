//! From one file to labelled trials.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bci_decode::internal::{BeforeCutting, Class, Layout, Source, with_warnings};
use bci_io::{Contents, ReadOptions, Trials};

use super::choice::{Choice, Wanted};
use super::continuous::{self, Structure};
use super::part::{Part, SURVEYED_PIECES};
use super::{Study, screen, spectra, speller, trial_table, unstated_speller};
use crate::checksum::Checksum;
use crate::manifest::FileEntry;
use crate::survey::Health;

/// Events outside `classes` are not cut, unless that is empty.
pub fn file(study: &Study, entry: &FileEntry, classes: &[Class], wanted: Wanted) -> Result<Part> {
    let paths: Vec<PathBuf> =
        entry.with_labels().map(|file| study.folder.join(&file.path)).collect();
    let path = &paths[0];
    let manifest = &study.manifest;
    let (part, paths, warnings) = if let Some(rules) = &manifest.spectra {
        (spectra::part(manifest, rules, entry, &study.folder), &paths, Vec::new())
    } else {
        let options = paths[1..].iter().fold(manifest.read.options(), ReadOptions::labels);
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
                continuous::part(study, entry, recording, structure, classes, wanted)
            }),
            Contents::Trials(trials) => already_cut(study, entry, path, trials, wanted),
            _ => bail!("{} holds neither a recording nor epochs", path.display()),
        };
        (
            part.map(|part| Part { device: loaded.device, ..part }),
            &{ loaded.files },
            loaded.warnings,
        )
    };
    let part = part.map_err(|error| with_warnings(error, &warnings));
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
