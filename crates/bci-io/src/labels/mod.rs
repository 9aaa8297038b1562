//! Events and labels from a file beside the recording.

mod bcipy;
mod bids;
mod file;
mod list;
mod table;
mod timed;

use std::path::PathBuf;

use bci_signal::Recording;
pub(crate) use bids::apply_channel_table;
use file::Labels;
use timed::{Origin, Timed};

use crate::error::{Fault, Located, Parsed, malformed};
use crate::meaning;
use crate::reading::Reading;
use crate::timeline::Timeline;
use crate::{Contents, Trials};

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
        let read = file::read(&path, reading);
        // Whoever names a trigger channel does not want the table that happens to lie there.
        if !is_named && reading.options.events.is_some() {
            return Ok(None);
        }
        let mut labels = match read {
            Err(Fault::NeedsOption("events", reason)) if !is_named => {
                reading.warn(format!(
                    "{} is not used, since {reason}; `events` names one",
                    path.display()
                ));
                return Ok(None);
            }
            read => read.at(&path)?,
        };
        if let (Labels::Timed(timed), false) = (&mut labels, is_named) {
            // BIDS says so.
            timed.origin = Origin::FirstSample;
        }
        if let Labels::Listed(list) = &labels {
            reading.listed_labels = Some(list.labels.len());
        }
        reading.files.push(path.clone());
        Ok(Some(Self { path, labels, is_named }))
    }

    /// The file of markers that a device's export comes with, unless the caller names others.
    pub fn of_device(reading: &mut Reading) -> Parsed<Option<Self>> {
        let Some(path) = reading.marker_file.take().filter(|_| reading.options.events.is_none())
        else {
            return Ok(None);
        };
        reading.options.events = reading.marker_column.take();
        let labels = file::read(&path, reading).at(&path)?;
        if let Some(name) = &reading.options.events {
            let file = path.display();
            let reason = format!("there is no column `{name}` in the recording, nor in {file}");
            return Err(Fault::NeedsOption("events", reason));
        }
        reading.files.push(path.clone());
        Ok(Some(Self { path, labels, is_named: false }))
    }

    pub fn apply(self, contents: Contents, reading: &mut Reading) -> Parsed<Contents> {
        match contents {
            Contents::Recording(recording) => {
                self.annotate(recording, reading).map(Contents::Recording)
            }
            Contents::Trials(trials) => self.label(trials, reading).map(Contents::Trials),
        }
    }

    fn annotate(self, recording: Recording, reading: &mut Reading) -> Parsed<Recording> {
        let name = self.path.display();
        let Timed { mut rows, unit, origin } = match self.labels {
            Labels::Timed(timed) => timed,
            Labels::Listed(list) => {
                let events = list::events(&recording, list, reading).at(&self.path)?;
                return reading.annotate(recording, events);
            }
        };
        let listed = rows.len();
        let in_file = recording.events().len();
        let says_nothing =
            rows.iter().all(|row| row.label == "event") && (in_file > 0 || rows.is_empty());
        if !self.is_named && reading.is_later_part {
            reading.warn(format!("{name} is not used, since its times count from the first part"));
            return Ok(recording);
        } else if !self.is_named && says_nothing {
            reading.warnings.extend(
                (listed > 0)
                    .then(|| format!("{name} has no labels, so the file's own events are used")),
            );
            return Ok(recording);
        }
        rows.retain(|row| row.label != meaning::UNKNOWN);
        if rows.len() < listed {
            reading.warn(format!(
                "{} of the {listed} rows of {name} have no label, and are left out",
                listed - rows.len()
            ));
        }
        if !self.is_named && in_file > 0 && in_file != rows.len() {
            reading.warn(format!(
                "the {} events in {name} replace the file's own {in_file}",
                rows.len()
            ));
        } else if let Some(events) = reading.options.events.clone() {
            reading.warn(format!(
                "{name} has no column `{events}`, and its events replace those of that name"
            ));
        }
        let timeline =
            reading.timeline.take().unwrap_or(Timeline::unbroken(recording.sample_rate()));
        let (annotations, warning) =
            Timed { rows, unit, origin }.place(&timeline, recording.data().ncols());
        reading.warnings.extend(warning);
        reading.annotate(recording, annotations)
    }

    fn label(self, mut trials: Trials, reading: &mut Reading) -> Parsed<Trials> {
        let (labels, flags): (Vec<String>, Vec<bool>) = match self.labels {
            Labels::Listed(list) => (list.labels, list.flags),
            Labels::Timed(timed) => {
                timed.rows.into_iter().map(|row| (row.label, row.is_flagged)).unzip()
            }
        };
        let count = trials.epochs.len();
        let mismatch = format!(
            "there are {} labels for {count} trials in {}",
            labels.len(),
            self.path.display()
        );
        let (_, channels, samples) = trials.epochs.data().dim();
        if labels.len() != count && self.is_named && [channels, samples].contains(&labels.len()) {
            let reason = format!(
                "{mismatch}. A trial was taken to have {channels} channels and {samples} samples, \
                 so the array's axes may be in another order"
            );
            return Err(Fault::NeedsOption("layout", reason));
        } else if labels.len() != count && self.is_named {
            return malformed(mismatch);
        } else if labels.len() != count {
            reading.warn(format!("{mismatch}, so it is not used"));
            return Ok(trials);
        }
        if self.is_named || trials.labels.is_none() {
            trials.labels = Some(labels);
        }
        trials.bad.extend((0..flags.len()).filter(|&trial| flags[trial]));
        trials.bad.sort_unstable();
        trials.bad.dedup();
        Ok(trials)
    }
}
