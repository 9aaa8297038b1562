//! Events and labels from a file beside the recording.

mod bids;
mod file;

use std::collections::BTreeMap;
use std::path::PathBuf;

use bci_signal::{Event, Recording};
pub(crate) use bids::apply_channel_table;
use file::{Labels, Onset};

use crate::Contents;
use crate::error::{Fault, Located, Parsed, listed, malformed};
use crate::reading::Reading;
use crate::timeline::Timeline;

/// Labels from another file, which replace the recording's own.
pub(crate) struct Outside {
    path: PathBuf,
    labels: Labels,
    /// Whether the caller named the file.
    is_named: bool,
}

impl Outside {
    /// If `events` names one of its columns, that option is used up.
    pub fn find(reading: &mut Reading) -> Parsed<Option<Self>> {
        let is_named = reading.options.labels.is_some();
        let beside = || bids::sidecar(reading.path, "events");
        let Some(path) = reading.options.labels.clone().or_else(beside) else { return Ok(None) };
        let labels = file::read(&path, reading).at(&path)?;
        // Whoever names a trigger channel does not want the table that happens to lie there.
        let is_wanted = is_named || reading.options.events.is_none();
        reading.files.extend(is_wanted.then(|| path.clone()));
        Ok(is_wanted.then_some(Self { path, labels, is_named }))
    }

    pub fn apply(self, contents: Contents, reading: &mut Reading) -> Parsed<Contents> {
        let name = self.path.display();
        match (contents, self.labels) {
            (Contents::Recording(recording), Labels::Timed(rows)) => {
                let own = recording.events().len();
                if !self.is_named && rows.is_empty() {
                    return Ok(Contents::Recording(recording));
                } else if !self.is_named && own > 0 && own != rows.len() {
                    reading.warn(format!(
                        "the {} events in {name} replace the file's own {own}",
                        rows.len()
                    ));
                }
                let timeline =
                    reading.timeline.take().unwrap_or(Timeline::unbroken(recording.sample_rate()));
                let place = |(onset, label)| match onset {
                    Onset::Seconds(seconds) => (timeline.sample(seconds), label),
                    Onset::Sample(sample) => (sample, label),
                };
                let events =
                    reading.inside(rows.into_iter().map(place).collect(), recording.data().ncols());
                Ok(Contents::Recording(recording.with_events(events)?))
            }
            (Contents::Recording(recording), Labels::Listed(list)) => {
                let events =
                    relabel(&recording, list, &reading.options.labels_for).at(&self.path)?;
                Ok(Contents::Recording(recording.with_events(events)?))
            }
            (Contents::Trials(mut trials), labels) => {
                let list = match labels {
                    Labels::Listed(list) => list,
                    Labels::Timed(rows) => rows.into_iter().map(|row| row.1).collect(),
                };
                if list.len() == trials.epochs.len() && (self.is_named || trials.labels.is_none()) {
                    trials.labels = Some(list);
                } else if self.is_named {
                    let count = trials.epochs.len();
                    return malformed(format!(
                        "there are {} labels for {count} trials in {name}",
                        list.len()
                    ));
                }
                Ok(Contents::Trials(trials))
            }
        }
    }
}

/// The list has a code for each sample, or a label for each event, or for each of some events.
fn relabel(recording: &Recording, list: Vec<String>, only: &[String]) -> Parsed<Vec<Event>> {
    let samples = recording.data().ncols();
    if list.len() == samples && only.is_empty() {
        let starts = |&sample: &usize| {
            (sample == 0 || list[sample] != list[sample - 1])
                && !["0", "NaN"].contains(&&*list[sample])
        };
        return Ok((0..samples).filter(starts).map(|at| Event::new(at, &list[at])).collect());
    }
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    recording.events().iter().for_each(|event| *counts.entry(&event.label).or_default() += 1);
    let mut chosen: Vec<&str> = only.iter().map(String::as_str).collect();
    if only.is_empty() && list.len() != recording.events().len() {
        chosen.extend(counts.iter().filter(|own| *own.1 == list.len()).map(|own| own.0));
    }
    let is_chosen = |event: &&Event| chosen.is_empty() || chosen.contains(&&*event.label);
    let events: Vec<&Event> = recording.events().iter().filter(is_chosen).collect();
    if events.len() != list.len() {
        let counts = listed(counts.iter().map(|(label, count)| format!("{label} ({count})")));
        let reason = format!(
            "it is unclear what the {} labels belong to: the recording has {samples} samples, and these events: {counts}",
            list.len()
        );
        return Err(Fault::NeedsOption("labels_for", reason));
    }
    Ok(events.iter().zip(list).map(|(event, label)| Event::new(event.sample, label)).collect())
}
