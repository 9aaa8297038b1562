//! Which reader a file gets.

use std::path::{Path, PathBuf};

use crate::error::{Fault, Located, Parsed};
use crate::labels::{Outside, apply_channel_table};
use crate::reading::Reading;
use crate::{
    Contents, Error, Loaded, ReadOptions, brainvision, edf, extension, fif, gdf, layouts, table,
    xdf,
};

/// From the formats that can only be recordings to those that could be anything.
const EXTENSIONS: [&[&str]; 3] = [
    &["edf", "bdf", "gdf", "vhdr", "set", "fif", "xdf"],
    &["mat", "npz", "npy"],
    &table::EXTENSIONS,
];
/// BIDS keeps copies and by-products in these.
const SKIPPED_FOLDERS: [&str; 4] = ["derivatives", "sourcedata", "code", "stimuli"];
const DEEPEST_FOLDER: usize = 8;

/// Reads a recording or epochs.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, Error> {
    let path = path.as_ref();
    // A part of a recording stands for its header.
    let header = match extension(path).as_str() {
        "eeg" | "vmrk" => Some(path.with_extension("vhdr")),
        "fdt" => Some(path.with_extension("set")),
        _ => None,
    };
    let path = &header.filter(|header| header.is_file()).unwrap_or(path.into());
    let mut reading = Reading::new(path, options.clone());
    let contents = with_sidecars(&mut reading).at(path)?;
    Ok(Loaded { contents, warnings: reading.warnings, files: reading.files })
}

fn with_sidecars(reading: &mut Reading) -> Parsed<Contents> {
    let outside = Outside::find(reading)?;
    let mut contents = alone(reading)?;
    if let Contents::Recording(recording) = contents {
        contents = Contents::Recording(match apply_channel_table(recording.channels(), reading)? {
            Some(channels) => recording.with_channels(channels)?,
            None => recording,
        });
    }
    match outside {
        Some(outside) => outside.apply(contents, reading),
        None => Ok(contents),
    }
}

fn alone(reading: &mut Reading) -> Parsed<Contents> {
    let recording = match extension(reading.path).as_str() {
        "mat" | "set" | "npz" | "npy" => return layouts::read(reading),
        "fif" => return fif::read(reading),
        "edf" | "bdf" => edf::read(reading),
        "gdf" => gdf::read(reading),
        "vhdr" => brainvision::read(reading),
        "xdf" => xdf::read(reading),
        text if table::EXTENSIONS.contains(&text) => table::read(reading),
        _ => Err(Fault::Unsupported(format!(
            "this kind of file; the extensions read are {}",
            EXTENSIONS.concat().join(", ")
        ))),
    };
    recording.map(Contents::Recording)
}

/// The recordings in a folder and its subfolders, in order of path.
///
/// Arrays count only where there is no file of a recording format, and tables only where there is
/// no array either, since they are then likely to hold labels or notes.
pub fn find_recordings(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    walk(folder.as_ref(), 0, &mut files).at(folder.as_ref())?;
    files.sort();
    let of_kind = |kind: &&[&str]| -> Vec<PathBuf> {
        files.iter().filter(|file| kind.contains(&&*extension(file))).cloned().collect()
    };
    Ok(EXTENSIONS.iter().map(of_kind).find(|found| !found.is_empty()).unwrap_or_default())
}

fn walk(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Parsed<()> {
    const NO_RECORDINGS: [&str; 7] =
        ["events", "channels", "electrodes", "scans", "participants", "readme", "results"];
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        if stem.starts_with('.') {
            continue;
        } else if !path.is_dir() {
            let is_sidecar = NO_RECORDINGS.contains(&stem.rsplit('_').next().unwrap_or_default());
            files.extend((!is_sidecar).then_some(path));
        } else if depth < DEEPEST_FOLDER && !SKIPPED_FOLDERS.contains(&&*stem) {
            walk(&path, depth + 1, files)?;
        }
    }
    Ok(())
}
