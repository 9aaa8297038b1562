//! The tables that the Brain Imaging Data Structure keeps beside a recording, or above it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use bci_signal::Channel;

use crate::error::{Located, Parsed, listed};
use crate::names::composed;
use crate::reading::Reading;
use crate::table::Words;
use crate::{kinds, text};

/// From a recording's folder to the top of its data set: the kind of data, the session, the subject.
const MOST_LEVELS: usize = 3;

/// The table of this kind that applies: for `run1.edf` it is `run1_events.tsv`. A BIDS recording
/// inherits the nearest one whose name has no `key-value` pair that its own lacks.
pub(super) fn sidecar(recording: &Path, kind: &str) -> Option<PathBuf> {
    let stem = crate::extension::stem(recording)?;
    let entities = ["_eeg", "_meg", "_ieeg"].iter().find_map(|suffix| stem.strip_suffix(suffix));
    let path = |stem: &str| recording.with_file_name(format!("{stem}_{kind}.tsv"));
    let namesake = entities.into_iter().chain([stem]).map(path).find(|path| path.is_file());
    let pairs: Vec<&str> = stem.split('_').collect();
    let inherited =
        || levels(recording).into_iter().find_map(|folder| applicable(&folder, &pairs, kind));
    namesake.or_else(|| stem.starts_with("sub-").then(inherited)?)
}

/// The recording's folder and those above it, up to the one that holds the subjects' folders.
fn levels(recording: &Path) -> Vec<PathBuf> {
    let Ok(absolute) = std::path::absolute(recording) else { return Vec::new() };
    let is_subjects = |folder: &Path| {
        folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with("sub-"))
    };
    let above = absolute
        .ancestors()
        .skip(1)
        .take(MOST_LEVELS)
        .position(is_subjects)
        .map_or(0, |level| level + 1);
    // The caller's spelling of a path is kept as far as it reaches, since results record it.
    let mut spelled =
        recording.ancestors().skip(1).take_while(|_| !recording.iter().any(|part| part == ".."));
    absolute
        .ancestors()
        .skip(1)
        .take(above + 1)
        .map(|folder| spelled.next().unwrap_or(folder).into())
        .collect()
}

/// Of a folder's tables, the one that names most of the pairs and no other.
fn applicable(folder: &Path, pairs: &[&str], kind: &str) -> Option<PathBuf> {
    let ending = format!("{kind}.tsv");
    let entries = std::fs::read_dir(Path::new(".").join(folder)).ok()?;
    let names = entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let applies = |name: &String| {
        let mut parts = name.rsplit('_');
        parts.next() == Some(&ending)
            && parts.all(|pair| pair.contains('-') && pairs.contains(&pair))
    };
    let name =
        names.filter(applies).max_by_key(|name| (name.matches('_').count(), name.clone()))?;
    Some(folder.join(name))
}

/// The channels with the types and bad marks of a `_channels.tsv`, if there is one.
pub(crate) fn apply_channel_table(
    channels: &[Channel],
    reading: &mut Reading,
) -> Parsed<Option<Vec<Channel>>> {
    let Some(path) = sidecar(reading.path, "channels") else { return Ok(None) };
    let words = text::read(&path, reading).and_then(|text| Words::under(&text, &["name"]));
    let Some(words) = words.at(&path)? else {
        reading.warn(format!("{} has no column `name`, and is not used", path.display()));
        return Ok(None);
    };
    let key = |name: &str| composed(name).trim().to_lowercase();
    let cells = |name: &str| words.cells(words.column(&[name]));
    let rows: HashMap<String, (&str, &str)> =
        cells("name").map(key).zip(cells("type").zip(cells("status"))).collect();
    let mut channels = channels.to_vec();
    let mut types = Vec::new();
    let mut unlisted = Vec::new();
    for channel in &mut channels {
        let row = rows.get(&key(&channel.name));
        if row.is_none() && channel.is_good_data() {
            unlisted.push(channel.name.clone());
        }
        let (kind, status) = row.copied().unwrap_or_default();
        channel.bad |= status.eq_ignore_ascii_case("bad");
        types.push(kind.to_owned());
    }
    kinds::set_types(&mut channels, &types);
    if !unlisted.is_empty() {
        reading.warn(format!(
            "{} does not list these channels: {}",
            path.display(),
            listed(unlisted)
        ));
    }
    reading.files.push(path);
    Ok(Some(channels))
}
