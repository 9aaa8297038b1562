//! A model on a file of any kind.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_io::internal::TABLES;
use bci_io::{Contents, Loaded};

use super::{Model, Onsets, Prediction};
use crate::description::Description;
use crate::groups::number;
use crate::read::Read;
use crate::source::is_same_rate;
use crate::spectra;

impl Model {
    /// `read` holds the caller's flags.
    #[doc(hidden)]
    pub fn on_file(
        &self,
        path: &Path,
        read: &Read,
        labels: Option<&Path>,
        onsets: &Onsets,
    ) -> Result<Prediction> {
        let Description { trials, source, .. } = &*self.description;
        let place = || path.display().to_string();
        if trials.spectra && !["npz", "mat"].contains(&&*extension(path)) {
            let recording = spectra::recording(path, self.description.kept(), source.sample_rate);
            let whole = Onsets::Every(trials.samples as f64 / trials.sample_rate);
            let onsets = if matches!(onsets, Onsets::Every(_)) { onsets } else { &whole };
            return recording
                .and_then(|recording| self.on_recording(recording, onsets))
                .with_context(place);
        }
        let mut loaded = self.read_file(path, read.clone(), labels)?;
        let mut prediction = match loaded.contents {
            Contents::Recording(recording) => self.on_recording(recording, onsets),
            Contents::Trials(cut) => {
                let sessions = cut.sessions.unwrap_or(vec![String::new(); cut.epochs.len()]);
                let sessions = number(sessions.iter().map(String::as_str)).1;
                let prediction =
                    self.on_epochs(&cut.epochs, &sessions, cut.labels.unwrap_or_default());
                if !matches!(onsets, Onsets::Events([])) {
                    loaded.warnings.push(
                        "the trials are already cut, so --classes and --every do not apply".into(),
                    );
                }
                loaded.warnings.extend(crate::marks::scored_though_marked(cut.bad.len()));
                prediction
            }
            _ => bail!("{} holds neither a recording nor epochs", path.display()),
        }
        .map_err(|error| crate::error::with_warnings(error, &loaded.warnings))
        .with_context(place)?;
        prediction.warnings.append(&mut loaded.warnings);
        Ok(prediction)
    }

    /// A file like those in training is read as they were, where the flags say nothing else.
    #[doc(hidden)]
    pub fn read_file(&self, path: &Path, flags: Read, labels: Option<&Path>) -> Result<Loaded> {
        let is_alike = extension(path) == self.description.extension;
        let stored = if is_alike { self.description.read.clone() } else { Read::default() };
        let load = |sample_rate, device| {
            let read = flags.clone().over(Read {
                sample_rate,
                device,
                labels_for: Vec::new(),
                ..stored.clone()
            });
            bci_io::read(path, &read.options_with_labels(labels).with_chosen_channels(true))
        };
        // The stored rate must not hide a file's own.
        let loaded = match (load(None, stored.device.clone()), stored.sample_rate) {
            (
                Err(bci_io::Error::NeedsOption { option: "sample_rate" | "device", .. }),
                Some(rate),
            ) => {
                let mut loaded = load(Some(rate), stored.device.clone())?;
                loaded
                    .warnings
                    .push(format!("there is no sample rate, so the model's {rate} Hz is assumed"));
                loaded
            }
            (loaded, _) => loaded?,
        };
        let has_models_rate = |loaded: &Loaded| match &loaded.contents {
            Contents::Recording(recording) => {
                is_same_rate(recording.sample_rate(), self.description.source.sample_rate)
            }
            _ => true,
        };
        if has_models_rate(&loaded) || !TABLES.contains(&&*extension(path)) {
            return Ok(loaded);
        }
        // The model may have the rate that a table's times show, and not its device's nominal one.
        Ok(load(None, Some("none".into())).ok().filter(has_models_rate).unwrap_or(loaded))
    }
}

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
