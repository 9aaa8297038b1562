//! Which events a list of labels describes.

use std::collections::BTreeMap;

use bci_signal::{Event, Recording};

use super::file::List;
use crate::annotation::Annotation;
use crate::error::{Fault, Parsed, listed};
use crate::meaning::{self, gdf};
use crate::names::composed;
use crate::options::Setting;
use crate::reading::Reading;
use crate::states::States;

/// The list has a code for each sample, or a label for each event, or for each of some events.
pub(super) fn events(
    recording: &Recording,
    list: List,
    reading: &mut Reading,
) -> Parsed<Vec<Annotation>> {
    reading.uses(Setting::LabelsFor);
    let named: Vec<String> =
        reading.options.labels_for.iter().map(|label| composed(label)).collect();
    let samples = recording.data().ncols();
    if list.labels.len() == samples && named.is_empty() {
        let states = States::new(list.labels.iter(), |label| {
            (!meaning::is_unknown(label)).then(|| label.to_string())
        });
        return Ok(reading.column_events(states, "labels", recording.sample_rate()));
    }
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for event in recording.events().iter() {
        *counts.entry(&event.label).or_default() += 1;
    }
    let all: Vec<&str> = counts.keys().copied().collect();
    let those = |is_chosen: &dyn Fn(&str) -> bool| {
        all.iter().copied().filter(|label| is_chosen(label)).collect::<Vec<_>>()
    };
    let withheld =
        those(&|label| meaning::is_unknown(label) || label.parse() == Ok(gdf::UNKNOWN_CUE));
    let cues = meaning::cues(&all);
    let candidates = match &named[..] {
        [] => vec![
            all.clone(),
            withheld.clone(),
            those(&|label| counts[label] == list.labels.len()),
            those(&|label| !meaning::is_mark(label)),
            cues.clone(),
        ],
        _ => vec![those(&|label| named.iter().any(|name| name == label))],
    };
    let fits = |labels: &Vec<&str>| {
        labels.iter().map(|label| counts[label]).sum::<usize>() == list.labels.len()
    };
    let Some(chosen) = candidates.into_iter().find(fits) else {
        return Err(mismatch(&list, samples, &counts));
    };
    let with = |labels: &[&str]| {
        recording
            .events()
            .iter()
            .filter(|event| labels.contains(&&*event.label))
            .collect::<Vec<_>>()
    };
    let flags = list.flags.into_iter().chain(std::iter::repeat(false));
    let relabelled = |((event, label), flag): ((&Event, String), bool)| {
        Annotation::new(event.sample as f64, label).flagged(event.bad || flag)
    };
    let mut events: Vec<Annotation> =
        with(&chosen).into_iter().zip(list.labels).zip(flags).map(relabelled).collect();
    // A list of the withheld labels completes those that the recording has.
    if named.is_empty() && chosen == withheld {
        let known: Vec<&str> = cues.into_iter().filter(|label| !withheld.contains(label)).collect();
        events.extend(with(&known).into_iter().cloned().map(Annotation::from));
    }
    Ok(events)
}

fn mismatch(list: &List, samples: usize, counts: &BTreeMap<&str, usize>) -> Fault {
    let count = list.labels.len();
    let columns = match &list.columns[..] {
        [] => String::new(),
        columns => format!(", only {}", listed(columns)),
    };
    let untimed = format!("there is no column `onset` or `sample`{columns}");
    if counts.is_empty() {
        return Fault::Malformed(format!(
            "{untimed}, and the {count} labels fit neither the recording's {samples} samples nor its events, of which \
             it has none; give the table a header such as `onset,label`, or name its column of seconds with `onsets`"
        ));
    }
    let counts = listed(counts.iter().map(|(label, count)| format!("{label} ({count})")));
    let reason = format!(
        "it is unclear what the {count} labels belong to: {untimed}; the recording has {samples} samples, and these events: {counts}"
    );
    Fault::NeedsOption("labels_for", reason)
}
