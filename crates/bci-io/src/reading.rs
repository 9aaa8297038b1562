//! One call of [`read`](crate::read), and the last steps that every format takes.

use std::path::{Path, PathBuf};

use bci_signal::{BadSpan, Channel, ChannelKind, Recording};
use ndarray::Array2;

use crate::annotation::{Annotation, Placed};
use crate::contents::RecordedSpeller;
use crate::error::{Fault, Parsed, listed, malformed};
use crate::names::{self, composed};
use crate::options::Setting;
use crate::states::States;
use crate::timeline::Timeline;
use crate::{ReadOptions, channels, codes, kinds};

pub(crate) struct Reading<'a> {
    pub path: &'a Path,
    pub options: ReadOptions,
    pub warnings: Vec<String>,
    pub files: Vec<PathBuf>,
    /// Set by a format that has a clock, or knows how long its gaps are.
    pub timeline: Option<Timeline>,
    /// Whether the recording began in another file, so that times count from a sample not read.
    pub is_later_part: bool,
    /// The device that made it, and the file of markers that came with it.
    pub device: Option<&'static str>,
    pub marker_file: Option<PathBuf>,
    /// The column of that file which the caller chose.
    pub marker_column: Option<String>,
    /// How many labels a list in another file has.
    pub listed_labels: Option<usize>,
    /// The code that a trigger rests at, if that is not zero.
    pub resting_level: Option<f64>,
    pub run_starts: Vec<usize>,
    pub speller: Option<RecordedSpeller>,
    used: Vec<Setting>,
}

/// A recording in the making.
#[derive(Default)]
pub(crate) struct Parts {
    pub data: Array2<f64>,
    pub sample_rate: f64,
    pub channels: Vec<Channel>,
    pub events: Vec<Annotation>,
    pub breaks: Vec<usize>,
    pub bad_spans: Vec<BadSpan>,
    /// A row whose codes are events too.
    pub trigger: Option<usize>,
}

impl<'a> Reading<'a> {
    pub fn new(path: &'a Path, options: ReadOptions) -> Self {
        Self {
            path,
            options,
            warnings: Vec::new(),
            files: vec![path.into()],
            timeline: None,
            is_later_part: false,
            device: None,
            marker_file: None,
            marker_column: None,
            listed_labels: None,
            resting_level: None,
            run_starts: Vec::new(),
            speller: None,
            used: Vec::new(),
        }
    }

    /// Notes that a setting, if it is given, has had its effect.
    pub fn uses(&mut self, setting: Setting) {
        self.used.push(setting);
    }

    pub fn ignores(&mut self, setting: Setting) {
        self.used.retain(|&used| used != setting);
    }

    /// Warns of the settings that had no effect, or fails if the labels would then be the wrong ones.
    pub fn check_settings(&mut self, sample_rate: f64) -> Parsed<()> {
        for (setting, name) in self.options.settings() {
            if self.used.contains(&setting) {
                continue;
            }
            let reason = format!("`{name}` is set, but does not apply to this file");
            if matches!(setting, Setting::Events | Setting::Onsets) && self.options.labels.is_none()
            {
                return Err(Fault::Malformed(format!(
                    "{reason}; leave it out, or give a file of `labels`"
                )));
            }
            self.warn(reason);
        }
        if let Some(given) =
            self.options.sample_rate.filter(|given| (given / sample_rate - 1.0).abs() > 1e-6)
        {
            self.warn(format!(
                "`sample_rate` is set to {given} Hz, but the file's own {sample_rate} Hz is used"
            ));
        }
        Ok(())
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

    pub fn trigger(&mut self, channels: &mut [Channel]) -> Parsed<Option<usize>> {
        self.uses(Setting::Events);
        channels::trigger(channels, self.options.events.as_deref())
    }

    pub fn distinct(&mut self, mut channels: Vec<Channel>) -> Vec<Channel> {
        for channel in channels.iter_mut() {
            channel.name = composed(&channel.name);
        }
        if channels::number_duplicates(&mut channels) {
            self.warn("channels that share a name were numbered -0, -1 and so on");
        }
        channels
    }

    /// Gives a recording these events instead of its own. Their breaks and bad spans join its own.
    pub fn annotate(
        &mut self,
        recording: Recording,
        annotations: Vec<Annotation>,
    ) -> Parsed<Recording> {
        let mut placed = Placed::new(annotations, recording.data().ncols());
        self.warnings.extend(placed.warning(recording.sample_rate()));
        placed.breaks.extend(recording.segments().iter().map(|segment| segment.start));
        placed.bad_spans.extend_from_slice(recording.bad_spans());
        Ok(recording
            .with_events(placed.events)?
            .with_breaks(placed.breaks)?
            .with_bad_spans(placed.bad_spans)?)
    }

    pub fn trigger_events(
        &mut self,
        values: ndarray::ArrayView1<f64>,
        sample_rate: f64,
    ) -> Vec<Annotation> {
        let events;
        (events, self.resting_level) =
            codes::pulses(&codes::rounded(values).collect::<Vec<_>>(), sample_rate);
        events.into_iter().map(Annotation::from).collect()
    }

    /// The events of the column `name`, which has a code or a label on each row.
    pub fn column_events(
        &mut self,
        mut states: States,
        name: &str,
        sample_rate: f64,
    ) -> Vec<Annotation> {
        self.resting_level = states.resting_level(sample_rate);
        if let Some(level) = self.resting_level {
            states.clear(level);
        }
        let (events, warning) = states.events(name, sample_rate);
        self.warnings.extend(warning);
        events
    }

    pub fn finish(&mut self, mut parts: Parts) -> Parsed<Recording> {
        let samples = parts.data.ncols();
        if samples == 0 {
            return malformed("there is no sample; the file is empty or cut short");
        }
        if let Some(row) = parts.trigger {
            let onsets = self.options.onsets.as_ref();
            let named = |name: &String| {
                parts.channels.iter().position(|channel| names::same(&channel.name, name))
            };
            let states = |row: usize| States::of_codes(codes::rounded(parts.data.row(row)));
            match onsets.and_then(named) {
                Some(onsets) => {
                    parts.events.extend(states(row).events_at(&states(onsets).onsets()));
                    parts.channels[onsets].kind = ChannelKind::Other;
                    self.uses(Setting::Onsets);
                }
                None => {
                    parts.events.extend(self.trigger_events(parts.data.row(row), parts.sample_rate))
                }
            }
        }
        parts.breaks.retain(|&sample| sample < samples);
        let recording = Recording::new(parts.data, parts.sample_rate)?
            .with_channels(self.distinct(parts.channels))?
            .with_breaks(parts.breaks)?
            .with_bad_spans(parts.bad_spans)?;
        self.annotate(recording, parts.events)
    }

    /// Takes events from a channel that is named or typed like a trigger, if there are no others.
    pub fn use_spare_trigger(&mut self, recording: Recording) -> Parsed<Recording> {
        let has_events =
            recording.events().iter().any(|event| !crate::meaning::is_mark(&event.label));
        let mut channels = recording.channels().to_vec();
        let spare = kinds::spare_trigger(&channels)
            .filter(|_| !has_events && self.options.events.is_none());
        let Some(row) = spare else { return Ok(recording) };
        channels[row].kind = ChannelKind::Trigger;
        let marks = recording.events().to_vec();
        let mut found = self.trigger_events(recording.data().row(row), recording.sample_rate());
        // A port that is idle may rest at any code.
        if found.iter().all(|event| event.sample == 0.0) {
            found.clear();
        }
        let recording = self.annotate(recording.with_channels(channels)?, found)?;
        let events = [recording.events(), &marks].concat();
        Ok(recording.with_events(events)?)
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
