//! One call of [`read`](crate::read), and the last steps that every format takes.

use std::path::{Path, PathBuf};

use bci_signal::{Channel, Event, Recording};
use ndarray::Array2;

use crate::error::{Parsed, listed, malformed};
use crate::timeline::Timeline;
use crate::{ReadOptions, channels};

pub(crate) struct Reading<'a> {
    pub path: &'a Path,
    pub options: ReadOptions,
    pub warnings: Vec<String>,
    pub files: Vec<PathBuf>,
    /// Set by a format that knows how long its gaps are.
    pub timeline: Option<Timeline>,
}

/// A recording in the making.
#[derive(Default)]
pub(crate) struct Parts {
    pub data: Array2<f64>,
    pub sample_rate: f64,
    pub channels: Vec<Channel>,
    /// A sample, perhaps fractional or outside the recording, and a label.
    pub events: Vec<(f64, String)>,
    pub breaks: Vec<usize>,
    /// A row whose codes are events too.
    pub trigger: Option<usize>,
}

impl<'a> Reading<'a> {
    pub fn new(path: &'a Path, options: ReadOptions) -> Self {
        Self { path, options, warnings: Vec::new(), files: vec![path.into()], timeline: None }
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }

    /// Warns of the good data channels that `applies` picks by their rows.
    pub fn warn_of(&mut self, text: &str, channels: &[Channel], applies: impl Fn(usize) -> bool) {
        let rows = (0..channels.len()).filter(|&row| channels[row].is_good_data() && applies(row));
        let names = listed(rows.map(|row| &channels[row].name));
        if !names.is_empty() {
            self.warn(format!("{text}: {names}"));
        }
    }

    pub fn warn_of_unknown_units(&mut self, channels: &[Channel]) {
        let text = "the unit is unknown, so these channels are not converted to volts";
        self.warn_of(text, channels, |row| channels[row].unit.is_none());
    }

    pub fn trigger(&self, channels: &mut [Channel]) -> Parsed<Option<usize>> {
        channels::trigger(channels, self.options.events.as_deref())
    }

    pub fn distinct(&mut self, mut channels: Vec<Channel>) -> Vec<Channel> {
        if channels::number_duplicates(&mut channels) {
            self.warn("channels that share a name were numbered -0, -1 and so on");
        }
        channels
    }

    /// Events at their nearest samples. Those outside the recording are counted in a warning.
    pub fn inside(&mut self, events: Vec<(f64, String)>, samples: usize) -> Vec<Event> {
        let total = events.len();
        let place = |(sample, label): (f64, String)| {
            let sample = sample.round_ties_even();
            (0.0..samples as f64).contains(&sample).then(|| Event::new(sample as usize, label))
        };
        let events: Vec<Event> = events.into_iter().filter_map(place).collect();
        if events.len() < total {
            let lost = total - events.len();
            self.warn(format!("{lost} annotations lie outside the recorded time and are left out"));
        }
        events
    }

    pub fn finish(&mut self, mut parts: Parts) -> Parsed<Recording> {
        let samples = parts.data.ncols();
        if samples == 0 {
            return malformed("there is no sample; the file is empty or cut short");
        }
        let mut events = self.inside(parts.events, samples);
        if let Some(row) = parts.trigger {
            let codes = parts.data.row(row);
            events.extend(crate::codes::events(codes.iter().map(|code| code.round())));
        }
        parts.breaks.retain(|&sample| sample < samples);
        Ok(Recording::new(parts.data, parts.sample_rate)?
            .with_channels(self.distinct(parts.channels))?
            .with_events(events)?
            .with_breaks(parts.breaks)?)
    }

    /// A file that this one names, always looked for in the same folder. If that is missing, as
    /// after renaming, the file with this one's stem stands in.
    pub fn companion(&mut self, named: &str, extension: &str) -> Option<PathBuf> {
        let named = named.rsplit(['/', '\\']).next().unwrap_or_default();
        let stated = Some(self.path.with_file_name(named)).filter(|path| path.is_file());
        let own_extension = Path::new(named).extension().and_then(|text| text.to_str());
        let twin = (own_extension.into_iter().chain([extension, &extension.to_uppercase()]))
            .filter(|extension| !extension.contains(std::path::is_separator))
            .map(|extension| self.path.with_extension(extension))
            .find(|path| path.is_file() && path != self.path);
        match (&stated, &twin) {
            (None, Some(twin)) if !named.is_empty() => self.warn(format!(
                "the header names {named}, which is missing, so {} is used",
                twin.display()
            )),
            (Some(stated), Some(twin)) if stated != twin => self.warn(format!(
                "the header names {named}, which is used, but there is also {}",
                twin.display()
            )),
            _ => {}
        }
        stated.or(twin).inspect(|path| self.files.push(path.clone()))
    }
}
