//! The tables that the Brain Imaging Data Structure keeps beside a recording.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use bci_signal::Channel;

use crate::error::{Located, Parsed};
use crate::reading::Reading;
use crate::table::Words;
use crate::{channels, text};

/// For `sub-01_eeg.edf`, `sub-01_events.tsv`; for `run1.edf`, `run1_events.tsv`.
pub(super) fn sidecar(recording: &Path, kind: &str) -> Option<PathBuf> {
    let stem = recording.file_stem()?.to_str()?;
    let entities = ["_eeg", "_meg", "_ieeg"].iter().find_map(|suffix| stem.strip_suffix(suffix));
    let path = |stem: &str| recording.with_file_name(format!("{stem}_{kind}.tsv"));
    entities.into_iter().chain([stem]).map(path).find(|path| path.is_file())
}

/// The channels with the types and bad marks of a `_channels.tsv`, if there is one.
pub(crate) fn apply_channel_table(
    channels: &[Channel],
    reading: &mut Reading,
) -> Parsed<Option<Vec<Channel>>> {
    let Some(path) = sidecar(reading.path, "channels") else { return Ok(None) };
    let words = text::read(&path, reading).and_then(|text| Words::under(&text, &["name"]));
    let Some(words) = words.at(&path)? else { return Ok(None) };
    reading.files.push(path);
    let cells = |name: &str| words.cells(words.column(&[name]));
    let rows: HashMap<String, (&str, &str)> =
        cells("name").map(str::to_lowercase).zip(cells("type").zip(cells("status"))).collect();
    let mut channels = channels.to_vec();
    for channel in &mut channels {
        if let Some((kind, status)) = rows.get(&channel.name.to_lowercase()) {
            channels::set_type(channel, kind);
            channel.bad |= status.eq_ignore_ascii_case("bad");
        }
    }
    Ok(Some(channels))
}
