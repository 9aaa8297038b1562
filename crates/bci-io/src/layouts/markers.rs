//! The events of a continuous signal among its file's other arrays.

use ndarray::{ArrayView1, Ix2};

use super::assemble::{artefact_flags, labels_of};
use crate::annotation::Annotation;
use crate::error::{Fault, Parsed};
use crate::kinds::TRIGGER_NAMES;
use crate::options::Setting;
use crate::reading::Reading;
use crate::states::States;
use crate::timeline::Timeline;
use crate::variables::parent;
use crate::{Variables, codes};

/// Onsets beside a label for each, as BNCI Horizon, the BBCI toolbox and BioSig store them.
const ONSET_NAMES: [&str; 3] = ["trial", "pos", "POS"];
/// BioSig's lengths of events.
const LENGTHS: &str = "DUR";
/// BCI2000's class is 0 for a non-target, so only its code shows every stimulus.
const STIMULUS_CLASS: &str = "StimulusType";
const STIMULUS_CODE: &str = "StimulusCode";
/// OpenViBE's rows of seconds, a code and a duration.
const STIMULATIONS: [&str; 2] = ["stims", "stimulations"];

/// As [`Variables::find`], but also a cell array of words.
pub(super) fn find<'a>(
    variables: &'a Variables,
    names: &[&'a str],
    signal: &str,
) -> Option<&'a str> {
    let cells = || names.iter().copied().find(|name| variables.words(name).is_some());
    variables.find(names, signal).or_else(cells)
}

/// One run of a signal, among the variables that may hold its events.
pub(super) struct Run<'a> {
    pub variables: &'a Variables,
    pub signal: &'a str,
    pub samples: usize,
    pub sample_rate: f64,
}

impl Run<'_> {
    pub fn events(&self, reading: &mut Reading) -> Parsed<Vec<Annotation>> {
        reading.uses(Setting::Events);
        let unusable = |name: &str| {
            format!(
                "`{name}` does not hold one code for each of the {} samples, nor a sample or a time and a code in each row; \
                 if it has a label for each trial, `onsets` names the variable of their samples",
                self.samples
            )
        };
        if let Some(name) = reading.options.events.as_deref().map(|name| self.of_this_run(name)) {
            return self
                .in_variable(&name, reading)?
                .ok_or(Fault::NeedsOption("events", unusable(&name)));
        }
        let labels = format!("{}y", parent(self.signal));
        let trigger = self.variables.find(&TRIGGER_NAMES, self.signal);
        let of_platforms = [STIMULUS_CLASS, STIMULUS_CODE, "TYP"]
            .map(|name| self.variables.find(&[name], self.signal));
        let candidates = trigger
            .into_iter()
            .chain([&*labels, "mrk.y"])
            .chain(of_platforms.into_iter().flatten())
            .chain(self.variables.find(&STIMULATIONS, self.signal));
        let found = candidates
            .filter(|name| *name != self.signal)
            .find_map(|name| self.in_variable(name, reading).ok()?);
        if let (None, Some(name)) = (&found, trigger) {
            reading.warn(unusable(name));
        }
        Ok(found.unwrap_or_default())
    }

    /// `data.*.y` is the field `y` beside this run's signal.
    fn of_this_run(&self, name: &str) -> String {
        name.rsplit_once("*.")
            .map_or(name.into(), |(_, field)| format!("{}{field}", parent(self.signal)))
    }

    /// `None` if it has no shape that events could have.
    fn in_variable(&self, name: &str, reading: &mut Reading) -> Parsed<Option<Vec<Annotation>>> {
        // MATLAB counts from 1.
        let first = f64::from(u8::from(crate::extension(reading.path) == "mat"));
        let beside = |field: &str| self.variables.lookup(&format!("{}{field}", parent(name))).ok();
        let count = match self.variables.words(name) {
            Some(words) => words.len(),
            None => self.variables.lookup(name)?.len(),
        };
        let named = reading
            .options
            .onsets
            .as_deref()
            .map(|onsets| self.variables.lookup(&self.of_this_run(onsets)));
        let stimuli = || beside(STIMULUS_CODE).filter(|_| name.ends_with(STIMULUS_CLASS));
        let usual = || {
            ONSET_NAMES
                .into_iter()
                .filter_map(beside)
                .find(|onsets| onsets.len() == count && count != self.samples)
        };
        let onsets = named.transpose()?.or_else(stimuli).or_else(usual).map(|onsets| {
            if onsets.len() == self.samples {
                States::of_codes(onsets.iter().copied())
                    .onsets()
                    .into_iter()
                    .map(|sample| sample as f64)
                    .collect()
            } else {
                onsets.iter().map(|onset| onset - first).collect::<Vec<_>>()
            }
        });
        let events = match onsets {
            Some(onsets) if count != self.samples => {
                let labels = labels_of(self.variables, name, onsets.len())?;
                let lengths = beside(LENGTHS).filter(|lengths| lengths.len() == count);
                let lengths = lengths.into_iter().flatten().copied().chain(std::iter::repeat(0.0));
                let event =
                    |((onset, label), length)| Annotation::new(onset, label).lasting(length);
                onsets.into_iter().zip(labels).zip(lengths).map(event).collect()
            }
            Some(onsets) => {
                let states = self.states(name)?;
                let event = |onset: f64| Annotation {
                    sample: onset,
                    ..states.events_at(&[onset as usize]).remove(0)
                };
                onsets.into_iter().map(event).collect()
            }
            None if count == self.samples => {
                reading.column_events(self.states(name)?, name, self.sample_rate)
            }
            None => match self.in_timed_rows(name, reading).or(self.in_rows(name, first)?) {
                Some(events) => events,
                None => return Ok(None),
            },
        };
        reading.uses(Setting::Onsets);
        let flags = artefact_flags(self.variables, name, events.len());
        Ok(Some(events.into_iter().zip(flags).map(|(event, flag)| event.flagged(flag)).collect()))
    }

    fn states(&self, name: &str) -> Parsed<States> {
        Ok(match self.variables.words(name) {
            Some(words) => States::new(words.iter(), |word| Some(word.trim().into())),
            None => States::of_codes(self.variables.lookup(name)?.iter().copied()),
        })
    }

    /// A row an event, with its seconds first, and then its code and perhaps its duration.
    fn in_timed_rows(&self, name: &str, reading: &Reading) -> Option<Vec<Annotation>> {
        let rows = self.variables.lookup(name).ok()?.into_dimensionality::<Ix2>().ok()?;
        if !(2..=3).contains(&rows.ncols()) {
            return None;
        }
        let is_whole = |column: usize| {
            rows.column(column).iter().all(|value| value.fract() == 0.0 || value.is_nan())
        };
        let varies =
            |column: usize| rows.column(column).iter().any(|&value| value != rows[[0, column]]);
        let codes = if self.variables.find(&STIMULATIONS, self.signal) == Some(name) {
            1
        } else {
            // Whole numbers in the first column count samples.
            let could_be_codes =
                |&column: &usize| is_whole(column) && (rows.ncols() == 2 || varies(column));
            match (1..rows.ncols()).filter(could_be_codes).collect::<Vec<_>>()[..] {
                [only] if !is_whole(0) => only,
                _ => return None,
            }
        };
        let unbroken = Timeline::unbroken(self.sample_rate);
        let timeline = reading.timeline.as_ref().unwrap_or(&unbroken);
        let start = timeline.origin.unwrap_or(0.0);
        let event = |row: ArrayView1<f64>| {
            Annotation::new(timeline.sample(row[0] - start), codes::label(row[codes]))
        };
        Some(rows.outer_iter().map(event).collect())
    }

    /// As MNE has them: a row an event, with its sample first and its code last.
    fn in_rows(&self, name: &str, first: f64) -> Parsed<Option<Vec<Annotation>>> {
        let event = |row: ArrayView1<f64>| {
            Annotation::new(row[0] - first, codes::label(row[row.len() - 1]))
        };
        let is_code = |value: &f64| value.fract() == 0.0 || value.is_nan();
        Ok(match self.variables.lookup(name)?.into_dimensionality::<Ix2>() {
            Ok(rows) if rows.is_empty() => Some(Vec::new()),
            Ok(rows) if (2..=3).contains(&rows.ncols()) && rows.iter().all(is_code) => {
                Some(rows.outer_iter().map(event).collect())
            }
            _ => None,
        })
    }
}
