//! Which of a folder's files are recordings.

use std::path::{Path, PathBuf};

use crate::error::{Located, Parsed};
use crate::format::EXTENSIONS;
use crate::{Error, extension};

/// BIDS keeps copies and by-products in these.
const SKIPPED_FOLDERS: [&str; 4] = ["derivatives", "sourcedata", "code", "stimuli"];
const DEEPEST_FOLDER: usize = 8;
/// How the names of tables beside a recording end.
const SIDECARS: [&str; 10] = [
    "events",
    "channels",
    "electrodes",
    "scans",
    "sessions",
    "participants",
    "readme",
    "results",
    "triggers",
    "intervalmarker",
];
/// How MNE's and Neuromag's names of other FIF files end.
const FIF_BY_PRODUCTS: [&str; 16] = [
    "eve",
    "annot",
    "ave",
    "cov",
    "fwd",
    "inv",
    "trans",
    "ica",
    "proj",
    "src",
    "bem",
    "sol",
    "head",
    "fiducials",
    "info",
    "sparse",
];
const BIDS_SUFFIXES: [&str; 3] = ["_eeg", "_ieeg", "_meg"];

/// What a folder holds.
#[derive(Default)]
pub struct Survey {
    /// In order of path.
    pub recordings: Vec<PathBuf>,
    /// Files of a recording's format that are none, and why.
    pub skipped: Vec<(PathBuf, &'static str)>,
}

/// The recordings in a folder and its subfolders, in order of path.
///
/// Arrays count only where there is no file of a recording format, and tables only where there is
/// no array either, since they are then likely to hold labels or notes. Empty-room recordings,
/// calibration files and the later parts of a split file are left out.
///
/// # Errors
/// If a folder cannot be read.
pub fn find_recordings(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
    Ok(survey(folder.as_ref())?.recordings)
}

/// As [`find_recordings`], with what was left out.
pub fn survey(folder: &Path) -> Result<Survey, Error> {
    let mut files = Vec::new();
    walk(folder, 0, &mut files).at(folder)?;
    files.sort();
    let has_bids_names = files.iter().any(|file| is_bids_signal(&name_of(file)));
    let mut survey = Survey::default();
    for kind in EXTENSIONS {
        for file in files.iter().filter(|file| kind.contains(&&*extension(file))) {
            match why_no_recording(file, has_bids_names) {
                Some(reason) => survey.skipped.push((file.clone(), reason)),
                None if is_later_part(file) || belongs_to_another(file) => {}
                None => survey.recordings.push(file.clone()),
            }
        }
        if !survey.recordings.is_empty() {
            break;
        }
    }
    Ok(survey)
}

/// In lower case, without the extension.
fn name_of(path: &Path) -> String {
    extension::stem(path).unwrap_or_default().to_lowercase()
}

fn is_bids_signal(name: &str) -> bool {
    name.starts_with("sub-") && BIDS_SUFFIXES.iter().any(|suffix| name.ends_with(suffix))
}

fn why_no_recording(path: &Path, has_bids_names: bool) -> Option<&'static str> {
    let name = name_of(path);
    let has = |pairs: [&str; 2]| name.split('_').any(|pair| pairs.contains(&pair));
    let ending = name.rsplit(['-', '_']).next().unwrap_or_default();
    if has(["acq-crosstalk", "acq-calibration"]) && name.ends_with("_meg") {
        Some("the scanner's calibration")
    } else if has(["sub-emptyroom", "emptyroom"])
        || has(["task-noise", "task-emptyroom"]) && name.ends_with("_meg")
    {
        Some("an empty room")
    } else if extension(path) == "fif" && name != ending && FIF_BY_PRODUCTS.contains(&ending) {
        Some("no recording, by its name")
    } else if name.starts_with("brainflow-raw") && has_openbci_twin(path) {
        Some("BrainFlow's copy of an OpenBCI recording")
    } else if has_bids_names && name.starts_with("sub-") && !is_bids_signal(&name) {
        Some("no EEG, iEEG or MEG, by its BIDS name")
    } else {
        None
    }
}

/// The OpenBCI GUI saves each recording twice.
fn has_openbci_twin(path: &Path) -> bool {
    let entries = path.parent().and_then(|folder| std::fs::read_dir(folder).ok());
    entries
        .into_iter()
        .flatten()
        .flatten()
        .any(|entry| name_of(&entry.path()).starts_with("openbci-raw"))
}

/// BioSig's header, or a `.dat` of BrainVision's or of an unknown kind.
fn belongs_to_another(path: &Path) -> bool {
    match extension(path).as_str() {
        "dat" => !crate::bci2000::is_such(path),
        "mat" => crate::layouts::biosig::signal_of(path).is_some(),
        _ => false,
    }
}

/// `a_split-02_meg.fif` after `a_split-01_meg.fif`, or `a_raw-1.fif` after `a_raw.fif`.
fn is_later_part(path: &Path) -> bool {
    let Some(stem) = extension::stem(path).filter(|_| extension(path) == "fif") else {
        return false;
    };
    let is_number =
        |text: &str| !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit());
    let bids_part = stem.split('_').find(|pair| pair.strip_prefix("split-").is_some_and(is_number));
    let first = match (bids_part, stem.rsplit_once('-')) {
        (Some(part), _) => stem.replace(part, "split-01"),
        (None, Some((first, number))) if is_number(number) => first.into(),
        _ => return false,
    };
    first != stem
        && path.with_file_name(format!("{first}.fif")).is_file()
        && crate::fif::is_later_part(path)
}

fn walk(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Parsed<()> {
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        if stem.starts_with('.') {
            continue;
        } else if !path.is_dir() {
            let is_sidecar = SIDECARS.contains(&stem.rsplit('_').next().unwrap_or_default());
            if !is_sidecar {
                files.push(path);
            }
        } else if depth < DEEPEST_FOLDER && !SKIPPED_FOLDERS.contains(&&*stem) {
            walk(&path, depth + 1, files)?;
        }
    }
    Ok(())
}
