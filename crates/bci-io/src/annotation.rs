//! From what a file notes in time to events, breaks and bad spans.

use bci_signal::{BadSpan, Event};

use crate::meaning::{self, gdf};
use crate::names::composed;
use crate::timeline::Timeline;

/// A label at a time.
#[derive(Debug, Clone)]
pub(crate) struct Annotation {
    /// Perhaps fractional or outside the recording. NaN within a gap.
    pub sample: f64,
    /// In samples.
    pub length: f64,
    pub label: String,
    /// Whether its trial is flagged as an artefact.
    pub is_flagged: bool,
}

impl Annotation {
    pub fn new(sample: f64, label: impl Into<String>) -> Self {
        Self { sample, length: 0.0, label: label.into(), is_flagged: false }
    }

    /// From seconds since the first sample. A bad span that starts in a gap counts from the gap's end.
    pub fn timed(timeline: &Timeline, seconds: f64, duration: f64, label: String) -> Self {
        let (first, length) = timeline.span(seconds, duration);
        let sample = if meaning::is_bad(&label) { first } else { timeline.sample(seconds) };
        Self::new(sample, label).lasting(length)
    }

    pub fn lasting(self, length: f64) -> Self {
        Self { length, ..self }
    }

    pub fn flagged(self, is_flagged: bool) -> Self {
        Self { is_flagged, ..self }
    }

    fn code(&self) -> Option<u32> {
        meaning::code(&self.label)
    }
}

impl From<Event> for Annotation {
    fn from(event: Event) -> Self {
        Self::new(event.sample as f64, event.label).flagged(event.bad)
    }
}

/// Annotations on the samples of a recording.
#[derive(Default)]
pub(crate) struct Placed {
    pub events: Vec<Event>,
    pub breaks: Vec<usize>,
    pub bad_spans: Vec<BadSpan>,
    /// The samples of those that lie outside it.
    outside: Vec<f64>,
    samples: f64,
}

impl Placed {
    pub fn new(mut annotations: Vec<Annotation>, samples: usize) -> Self {
        let mut placed = Self { samples: samples as f64, ..Self::default() };
        let are_gdf = meaning::are_gdf_codes(annotations.iter().map(|note| &*note.label));
        if are_gdf {
            set_gdf_lengths(&mut annotations);
        }
        for annotation in annotations {
            let is_artefact = are_gdf && annotation.code().is_some_and(is_gdf_artefact);
            placed.add(annotation, is_artefact);
        }
        placed
    }

    fn add(&mut self, annotation: Annotation, is_artefact: bool) {
        let label = composed(&annotation.label);
        let first = annotation.sample.round_ties_even();
        let end = (annotation.sample + annotation.length).round_ties_even().max(first + 1.0);
        let recorded = 0.0..self.samples;
        let mut add_break = |sample: f64| {
            if recorded.contains(&sample) {
                self.breaks.push(sample as usize);
            }
        };
        if meaning::is_join(&label) {
            // EEGLAB puts a join half way between two samples.
            add_break((annotation.sample + 0.5).floor());
        } else if is_artefact || meaning::is_bad(&label) {
            if meaning::is_skip(&label) {
                add_break(first);
                add_break(end);
            }
            // A span may begin before the recording and still reach into it.
            if first < self.samples && end > 0.0 {
                let samples = first as usize..end.min(self.samples) as usize;
                self.bad_spans.push(BadSpan::new(samples, &label));
            }
        }
        if meaning::is_mne_join(&label) || meaning::is_skip(&label) {
            return;
        }
        if recorded.contains(&first) {
            let mut event = Event::new(first as usize, label);
            event.bad = annotation.is_flagged;
            self.events.push(event);
        } else if !meaning::is_mark(&label) {
            self.outside.push(first);
        }
    }

    /// How many annotations were left out, and how far outside they lie.
    pub fn warning(&self, sample_rate: f64) -> Option<String> {
        let early = self.outside.iter().filter(|&&sample| sample < 0.0).map(|sample| -sample);
        let late = self.outside.iter().filter(|&&sample| sample >= self.samples);
        let late = late.map(|sample| sample - self.samples);
        let mut places = Vec::new();
        for (distances, place) in
            [(early.collect::<Vec<_>>(), "before its start"), (late.collect(), "after its end")]
        {
            let Some(farthest) = distances.iter().copied().reduce(f64::max) else { continue };
            places.push(format!(
                "{} up to {:.3} s {place}",
                distances.len(),
                farthest / sample_rate
            ));
        }
        let untimed = self.outside.iter().filter(|sample| sample.is_nan()).count();
        if untimed > 0 {
            places.push(format!("{untimed} within a gap or without a time"));
        }
        (!places.is_empty()).then(|| {
            let count = self.outside.len();
            format!(
                "{count} annotations lie outside the recorded time and are left out: {}",
                places.join(", ")
            )
        })
    }
}

fn is_gdf_artefact(code: u32) -> bool {
    code == gdf::REJECTED_TRIAL || gdf::ARTEFACTS.contains(&code)
}

/// An artefact without a length lasts to its own end code. A rejected trial ends where the next starts.
fn set_gdf_lengths(annotations: &mut [Annotation]) {
    let mut samples_of = std::collections::HashMap::<u32, Vec<f64>>::new();
    for annotation in annotations.iter() {
        if let Some(code) = annotation.code() {
            samples_of.entry(code).or_default().push(annotation.sample);
        }
    }
    for samples in samples_of.values_mut() {
        samples.sort_by(f64::total_cmp);
    }
    for annotation in annotations {
        let Some(code) = annotation.code().filter(|&code| is_gdf_artefact(code)) else { continue };
        let start = annotation.sample;
        let until = |code: u32| {
            let samples = samples_of.get(&code)?;
            Some(samples.get(samples.partition_point(|&sample| sample <= start))? - start)
        };
        let stated =
            Some(annotation.length).filter(|&length| length > 0.0).or(until(gdf::END + code));
        annotation.length =
            if code == gdf::REJECTED_TRIAL && samples_of.contains_key(&gdf::TRIAL_START) {
                let whole_trial = until(gdf::TRIAL_START).unwrap_or(f64::INFINITY);
                stated.unwrap_or(whole_trial).min(whole_trial)
            } else {
                stated.unwrap_or(0.0)
            };
    }
}
