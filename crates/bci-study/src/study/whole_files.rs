//! Trials of files that hold one class each: a file a trial, or long recordings in windows.

use anyhow::{Result, bail};
use bci_decode::internal::{Name, number, sorted_labels, tally, tally_text};
use bci_io::internal::{cues, is_mark};
use bci_signal::{Event, Recording};

use super::part::Part;
use super::place::Place;
use super::words::{Kind, words};

/// A recording of so many seconds is no single trial.
const LONG_SECONDS: f64 = 15.0;

/// How a recording of one class is cut.
pub struct Cutting<'a> {
    pub window: [f64; 2],
    /// Seconds from one window to the next, if the caller says.
    pub every: Option<f64>,
    /// The labels of the events that start trials, if the caller says.
    pub onsets: &'a [Name],
}

impl Cutting<'_> {
    /// An event with this label for each trial, and how they were placed.
    pub fn events(&self, recording: &Recording, label: &str) -> Result<(Vec<Event>, String)> {
        let found = tally(recording.events().iter().map(|event| &event.label));
        let cues = cues(&sorted_labels(&found));
        let at_events = |is_onset: &dyn Fn(&str) -> bool| {
            let onsets = recording.events().iter().filter(|event| is_onset(&event.label));
            let mut events: Vec<Event> = onsets.cloned().collect();
            for event in &mut events {
                event.label = label.into();
            }
            events
        };
        if !self.onsets.is_empty() {
            let events = at_events(&|label| self.onsets.iter().any(|name| name.0 == label));
            if events.is_empty() {
                bail!(
                    "no event has a label of --labels-for; the labels are: {}",
                    tally_text(&found)
                );
            }
            return Ok((events, "a trial at each event of --labels-for".into()));
        }
        let repeated: Vec<&str> = cues.iter().copied().filter(|&cue| found[cue] > 1).collect();
        match (&repeated[..], &cues[..], self.every) {
            ([cue], _, None) => {
                Ok((at_events(&|label| label == *cue), format!("a trial at each event {cue}")))
            }
            ([_, _, ..], _, None) => bail!(
                "its name gives the class {label}, but no event has that label. Name the events that start trials \
                 with --labels-for, or cut windows with --every; the labels are: {}",
                tally_text(&found)
            ),
            ([], [cue], _) => {
                self.starting_at(recording, at_events(&|label| label == *cue)[0].sample, label)
            }
            _ => self.starting_at(recording, 0, label),
        }
    }

    /// One trial at this sample, or windows from there to the end.
    pub fn starting_at(
        &self,
        recording: &Recording,
        origin: usize,
        label: &str,
    ) -> Result<(Vec<Event>, String)> {
        let [start, end] = self.window;
        let rate = recording.sample_rate();
        let seconds = (recording.data().ncols() - origin) as f64 / rate;
        let step = match self.every {
            Some(step) => step,
            None if seconds >= LONG_SECONDS.max(2.0 * end) => end - start,
            None if (end - seconds) * rate > 0.5 || origin as f64 + start * rate < -0.5 => bail!(
                "it is one trial of {seconds:.3} s, which does not hold the window from {start} to {end} s; give another with --window"
            ),
            None => {
                let from = if origin == 0 { "its start" } else { "its only event" };
                return Ok((
                    vec![Event::new(origin, label)],
                    format!("a trial a file, from {from} (--every)"),
                ));
            }
        };
        let stride = (step * rate).round();
        if stride.is_nan() || stride < 1.0 {
            bail!("windows cannot be {step} s apart, which is less than a sample");
        }
        // Samples from an event to the start and to the end of its window.
        let first = (start * rate).round();
        let reach = (first + ((end - start) * rate).round()).max(1.0) as usize;
        let onsets = recording.segments().into_iter().flat_map(|segment| {
            let earliest = segment.start.max(origin).saturating_add((-first) as usize);
            (earliest..(segment.end + 1).saturating_sub(reach)).step_by(stride as usize)
        });
        let events: Vec<Event> = onsets.map(|sample| Event::new(sample, label)).collect();
        if events.is_empty() {
            bail!(
                "no unbroken stretch of it holds the window from {start} to {end} s; give another with --window"
            );
        }
        Ok((events, format!("a window every {} s (--every)", (step * 1e6).round() / 1e6)))
    }
}

/// The event of a recording that has only one, but for its marks.
pub fn only_event(recording: &Recording) -> Option<&Event> {
    let mut events = recording.events().iter().filter(|event| !is_mark(&event.label));
    events.next().filter(|_| events.next().is_none())
}

/// Puts files in the order of their numbers, so that `right_2` comes between `left_1` and `left_3`. Where
/// each class counts on its own, the order of recording is unknown, and the classes stay apart.
pub fn in_order(parts: Vec<Part>, places: Vec<Place>) -> (Vec<Part>, Vec<Place>) {
    let numbers = |place: &Place| -> Vec<u128> {
        place.names().flat_map(words).filter_map(|word| word.text.parse().ok()).collect()
    };
    let mut all: Vec<_> =
        parts.into_iter().zip(places).map(|(part, place)| (numbers(&place), part, place)).collect();
    all.sort_by(|a, b| a.0.cmp(&b.0));
    if all.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        let occasion = |place: &Place| -> Vec<(usize, String)> {
            let tags = place.tags().filter(|tag| tag.is_occasion() || tag.kind == Kind::Run);
            tags.map(|tag| (tag.key.len(), tag.key)).collect()
        };
        all.sort_by_cached_key(|(_, part, place)| (occasion(place), part.labels.first().cloned()));
    }
    all.into_iter().map(|(_, part, place)| (part, place)).unzip()
}

/// Files that are a trial each make one run, or the runs that their names give, as if cut from it.
pub fn join_single_trials(parts: &mut [Part], places: &[Place]) {
    if parts.iter().any(|part| part.labels.len() > 1) {
        return;
    }
    let run =
        |place: &Place| place.tags().filter(|tag| tag.kind == Kind::Run).last().map(|tag| tag.text);
    let runs: Vec<String> = parts
        .iter()
        .zip(places)
        .map(|(part, place)| {
            part.entry.run.clone().map(|run| run.0).or_else(|| run(place)).unwrap_or("1".into())
        })
        .collect();
    // With under two trials of each of two classes in a run, its number counts trials.
    let are_runs = 4 * number(runs.iter().map(String::as_str)).0.len() <= runs.len();
    for (part, run) in parts.iter_mut().zip(runs) {
        part.entry.session.get_or_insert(Name("1".into()));
        part.entry.run = Some(Name(if are_runs { run } else { "1".into() }));
        part.is_whole_file = false;
        part.is_single_trial = true;
        part.spans = None;
    }
}
