//! What BrainFlow says of a board, and the stream that is made of its rows.

use std::ops::Range;

use serde::Deserialize;

use super::ffi::BrainFlow;
use crate::error::{Result, wrong_call};

pub const PLAYBACK: i32 = -3;
pub const STREAMING: i32 = -2;
/// BrainFlow cannot list its boards, so each of these numbers is asked for.
const NUMBERS: Range<i32> = PLAYBACK..256;
/// Names in BrainFlow's manual that its descriptions spell otherwise.
const ALIASES: [(&str, i32); 11] = [
    ("playback-file", PLAYBACK),
    ("notion-1", 13),
    ("notion-2", 14),
    ("crown", 23),
    ("explore-4", 44),
    ("explore-8", 45),
    ("explore-4-chan", 44),
    ("explore-8-chan", 45),
    ("ganglion-native", 46),
    ("neuropawn-knight", 57),
    ("muse-s-athena", 67),
];

/// The channels are rows of the board's table. A playback or streaming board has only a name.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct Description {
    pub name: String,
    pub sampling_rate: f64,
    pub num_rows: usize,
    pub timestamp_channel: usize,
    eeg_channels: Vec<usize>,
    /// With commas between them.
    eeg_names: String,
    package_num_channel: Option<usize>,
    pub marker_channel: Option<usize>,
}

/// A channel of the stream.
pub struct Row {
    pub index: usize,
    label: String,
    kind: &'static str,
    unit: &'static str,
}

fn squeezed(name: &str) -> String {
    let letters: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
    letters.to_ascii_lowercase().trim_end_matches("board").into()
}

/// The number and the description of the board that a user names.
pub fn find(library: &BrainFlow, name: &str) -> Result<(i32, Description)> {
    let described =
        |number| Some((number, serde_json::from_str(&library.description(number)?).ok()?));
    choose(NUMBERS.filter_map(described).collect(), name)
}

fn choose(boards: Vec<(i32, Description)>, name: &str) -> Result<(i32, Description)> {
    let wanted = squeezed(name);
    let alias = ALIASES.iter().find(|(alias, _)| squeezed(alias) == wanted);
    let number = name.parse().ok().or(alias.map(|&(_, number)| number));
    let is_named = |(its_number, description): &&(i32, Description)| match number {
        Some(number) => number == *its_number,
        None => squeezed(&description.name) == wanted,
    };
    if let Some(board) = boards.iter().find(is_named) {
        return Ok(board.clone());
    }
    let all: Vec<&str> = boards.iter().map(|(_, description)| &*description.name).collect();
    let mut alike = all.clone();
    alike.retain(|known| squeezed(known).starts_with(&wanted));
    let listed = if alike.is_empty() { all } else { alike }.join(", ");
    Err(wrong_call(format!("BrainFlow has no board `{name}`, but it has: {listed}")))
}

impl Description {
    /// Whether it has EEG, a rate and time stamps, all within its table.
    pub fn has_eeg(&self) -> bool {
        let is_within = self.rows().iter().all(|row| row.index < self.num_rows)
            && self.timestamp_channel < self.num_rows;
        !self.eeg_channels.is_empty() && self.sampling_rate > 0.0 && is_within
    }

    /// The electrodes, the packets' counter and the markers.
    pub fn rows(&self) -> Vec<Row> {
        let names: Vec<&str> = self.eeg_names.split(',').filter(|name| !name.is_empty()).collect();
        let is_named = names.len() == self.eeg_channels.len();
        let electrode = |(place, &index): (usize, &usize)| {
            // Without names they have their rows' numbers, as in BrainFlow's files.
            let label = if is_named { names[place].into() } else { index.to_string() };
            Row { index, label, kind: "EEG", unit: "microvolts" }
        };
        let other = |index: Option<usize>, label: &str, kind| {
            Some(Row { index: index?, label: label.into(), kind, unit: "" })
        };
        let electrodes = self.eeg_channels.iter().enumerate().map(electrode);
        electrodes
            .chain(other(self.package_num_channel, "Counter", "misc"))
            .chain(other(self.marker_channel, "Marker", "stim"))
            .collect()
    }

    /// As Lab Streaming Layer would describe the stream, which is also how XDF does.
    pub fn xml(&self) -> String {
        let plain = |text: &str| text.replace(['<', '>', '&'], "_");
        let channel = |Row { label, kind, unit, .. }: &Row| {
            let label = plain(label);
            format!(
                "<channel><label>{label}</label><type>{kind}</type><unit>{unit}</unit></channel>"
            )
        };
        let rows = self.rows();
        let channels: String = rows.iter().map(channel).collect();
        let (name, count, rate) = (plain(&self.name), rows.len(), self.sampling_rate);
        format!(
            "<?xml version=\"1.0\"?><info><name>{name}</name><type>EEG</type>\
             <channel_count>{count}</channel_count><nominal_srate>{rate}</nominal_srate>\
             <channel_format>double64</channel_format><source_id>BrainFlow {name}</source_id>\
             <desc><channels>{channels}</channels></desc></info>"
        )
    }
}

#[cfg(test)]
mod tests {
    use bci_io::internal::StreamHeader;
    use bci_signal::ChannelKind::{Eeg, Other, Trigger};

    use super::*;

    #[test]
    fn a_board_is_found_by_any_spelling_or_its_number() {
        let named = |(number, name): (i32, &str)| {
            (number, Description { name: name.into(), ..Description::default() })
        };
        let boards = [(2, "CytonDaisy"), (23, "CrownOSC"), (38, "Muse2"), (39, "MuseS")].map(named);
        let number = |name| choose(boards.to_vec(), name).map(|(number, _)| number);
        for (name, expected) in
            [("cyton-daisy", 2), ("MUSE_2_BOARD", 38), ("Crown", 23), ("39", 39)]
        {
            assert_eq!(number(name).unwrap(), expected);
        }
        assert!(number("muse").unwrap_err().to_string().ends_with("it has: Muse2, MuseS"));
    }

    #[test]
    fn the_stream_has_the_boards_electrodes_in_microvolts_and_its_markers() {
        let json = r#"{"name": "A", "sampling_rate": 200, "num_rows": 6, "eeg_channels": [1, 2],
            "eeg_names": "C3,C4", "package_num_channel": 0, "timestamp_channel": 4, "marker_channel": 5}"#;
        let description: Description = serde_json::from_str(json).unwrap();
        assert!(description.has_eeg());
        let header = StreamHeader::from_xml(&description.xml()).unwrap();
        let (channels, factors) = header.channels(None);
        let found: Vec<_> = channels.iter().map(|channel| (&*channel.name, channel.kind)).collect();
        assert_eq!(found, [("C3", Eeg), ("C4", Eeg), ("Counter", Other), ("Marker", Trigger)]);
        assert_eq!((header.sample_rate, factors[0]), (200.0, 1e-6));
    }
}
