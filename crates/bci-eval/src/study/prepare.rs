//! From one file to labelled trials.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bci_decode::internal::{
    Class, Name, Preprocess, Source, channels, dropped, is_wanted, picked, tally, tally_text,
};
use bci_io::{Contents, ReadOptions, Trials};
use bci_signal::Recording;

use super::part::Part;
use super::{Study, spectra, speller, trial_table};
use crate::checksum::Checksum;
use crate::manifest::FileEntry;

/// Events outside `classes` are not cut, unless that is empty.
pub fn file(study: &Study, entry: &FileEntry, classes: &[Class], wanted: &[Name]) -> Result<Part> {
    let paths: Vec<PathBuf> =
        entry.with_labels().map(|file| study.folder.join(&file.path)).collect();
    let path = &paths[0];
    let manifest = &study.manifest;
    let (part, paths, warnings) = if let Some(rules) = &manifest.spectra {
        (spectra::part(manifest, rules, entry, &study.folder), &paths, Vec::new())
    } else {
        let options = paths[1..].iter().fold(manifest.read.options(), ReadOptions::labels);
        let mut loaded = bci_io::read(path, &options)?;
        let part = match loaded.contents {
            Contents::Recording(recording) => match &manifest.trial_table {
                Some(rules) => {
                    trial_table::add_events(rules, path, recording, &mut loaded.warnings)
                }
                None => Ok(recording),
            }
            .and_then(|recording| continuous(study, entry, recording, classes, wanted)),
            Contents::Trials(trials) => already_cut(study, entry, path, trials, wanted),
            _ => bail!("{} holds neither a recording nor epochs", path.display()),
        };
        (part, &{ loaded.files }, loaded.warnings)
    };
    let mut part = part.with_context(|| path.display().to_string())?;
    part.warnings.extend(warnings);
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

pub fn continuous(
    study: &Study,
    entry: &FileEntry,
    recording: Recording,
    classes: &[Class],
    wanted: &[Name],
) -> Result<Part> {
    let manifest = &study.manifest;
    let sample_rate = recording.sample_rate();
    // A signal too slow for the assumed upper edge has nothing above it to remove.
    let open_above =
        |[low, high]: [f64; 2]| [low, if 2.0 * high < sample_rate { high } else { f64::INFINITY }];
    let band = manifest.preprocess.band.or(study.assumed().map(|assumed| open_above(assumed.band)));
    let preprocess = Preprocess { band, ..manifest.preprocess.clone() };
    let window = manifest.trials.window.or(study.assumed().map(|assumed| assumed.window));
    let [start, end] = window.context("a continuous recording needs `window` under [trials]")?;

    let mut rows = channels::choose(recording.channels(), wanted)?;
    let file_channels = recording.channels().len();
    let kept = rows.len();
    rows.extend(preprocess.reference_rows(recording.channels())?);
    let breaks =
        recording.segments().into_iter().map(|segment| segment.start).chain(entry.breaks.clone());
    let recording = picked(recording, &rows)?.with_breaks(breaks.collect())?;
    let source = Source::new(sample_rate, recording.channels(), file_channels);
    let recording = preprocess.apply(recording, kept)?;

    let found = tally(recording.events().iter().map(|event| &event.label));
    let events = recording.events().iter().filter(|event| is_wanted(classes, &event.label));
    let events: Vec<_> = events.collect();
    if found.is_empty() {
        bail!(
            "there are no events; name what holds them with --events, or a file of them with --labels"
        );
    } else if events.is_empty() {
        bail!(
            "no event has a label of the classes asked for; the labels are: {}",
            tally_text(&found)
        );
    }
    let cut =
        recording.cut(&events.iter().map(|event| event.sample).collect::<Vec<_>>(), start, end)?;
    let offset = (cut.epochs.tmin() * recording.sample_rate()).round() as i64;
    let span = |&index: &usize| {
        let first = events[index].sample as i64 + offset;
        first..first + cut.epochs.data().dim().2 as i64
    };
    let labels = cut.kept.iter().map(|&index| events[index].label.clone()).collect();
    let spans = Some(cut.kept.iter().map(span).collect());
    Ok(Part {
        warnings: dropped(events.len(), cut.kept.len()).into_iter().collect(),
        found,
        source: Source { continuous: true, window, preprocess, ..source },
        ..Part::new(entry, cut.epochs, labels, spans)
    })
}

fn already_cut(
    study: &Study,
    entry: &FileEntry,
    path: &Path,
    trials: Trials,
    wanted: &[Name],
) -> Result<Part> {
    let manifest = &study.manifest;
    let preprocess = manifest.preprocess.clone();
    let window = manifest.trials.window;
    let file_channels = trials.epochs.channels().len();
    let epochs = trials.epochs.pick(&channels::choose(trials.epochs.channels(), wanted)?)?;
    let epochs = preprocess.apply_to_trials(epochs, window)?;
    let missing = "there are no labels: add an integer array `y`, or give --events or --labels";
    let (flashes, labels) = match &manifest.speller {
        Some(rules) => speller::flashes(rules, entry, path)?,
        None => (Vec::new(), trials.labels.context(missing)?),
    };
    if labels.len() != epochs.len() {
        bail!("there are {} labels for {} trials", labels.len(), epochs.len());
    }
    Ok(Part {
        flashes,
        runs: trials.runs,
        sessions: trials.sessions,
        source: Source { file_channels, window, preprocess, ..Source::of_trials(&epochs) },
        ..Part::new(entry, epochs, labels, None)
    })
}
