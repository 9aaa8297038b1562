//! Events from a table that has a row for each trial.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_io::Variables;
use bci_signal::{Event, Recording};
use ndarray::Ix2;

use crate::manifest::TrialTable;

/// Each event is the first sample at or after its time.
pub fn add_events(
    rules: &TrialTable,
    path: &Path,
    recording: Recording,
    warnings: &mut Vec<String>,
) -> Result<Recording> {
    let variables = Variables::read(path)?;
    let table = variables.get(&rules.variable)?.into_dimensionality::<Ix2>();
    let table = table.with_context(|| format!("`{}` is not a table", rules.variable))?;
    let mut columns = rules.require.iter().map(|rule| rule.column).chain([rules.time, rules.label]);
    if let Some(column) = columns.find(|&column| column >= table.ncols()) {
        bail!(
            "`{}` has no column {column}: it has {}, numbered from 0",
            rules.variable,
            table.ncols()
        );
    }
    let samples = recording.data().ncols();
    let clock: Vec<f64> = match &rules.clock {
        Some(name) => variables.get(name)?.iter().copied().collect(),
        None => (0..samples).map(|sample| sample as f64 / recording.sample_rate()).collect(),
    };
    if clock.len() != samples || !clock.is_sorted() {
        bail!("the clock must give a rising time for each of the {samples} samples");
    }
    let wanted: Vec<_> = table
        .rows()
        .into_iter()
        .filter(|row| rules.require.iter().all(|rule| row[rule.column] == rule.value))
        .collect();
    let event = |row: &ndarray::ArrayView1<f64>| {
        let time = row[rules.time];
        let label = row[rules.label];
        let inside = (*clock.first()?..=*clock.last()?).contains(&time) && label.is_finite();
        inside.then(|| {
            Event::new(clock.partition_point(|&tick| tick < time - 1e-9), label.to_string())
        })
    };
    let events: Vec<Event> = wanted.iter().filter_map(event).collect();
    if events.len() < wanted.len() {
        let ends = clock.first().zip(clock.last());
        let beyond = |row: &ndarray::ArrayView1<f64>| {
            ends.map(|(first, last)| (first - row[rules.time]).max(row[rules.time] - last))
        };
        let farthest = wanted.iter().filter_map(beyond).fold(0.0, f64::max);
        let distance =
            if farthest > 0.0 { format!(", by up to {farthest:.3} s") } else { String::new() };
        warnings.push(format!(
            "dropped {} rows of the trial table: no label, or no time within the recording{distance}",
            wanted.len() - events.len()
        ));
    }
    Ok(recording.with_events(events)?)
}
