//! The events of a continuous signal among its file's other arrays.

use ndarray::Ix2;

use super::assemble::labels_of;
use crate::channels::TRIGGER_NAMES;
use crate::error::{Fault, Parsed};
use crate::reading::Reading;
use crate::variables::parent;
use crate::{Variables, codes};

/// Onsets beside a label for each, as BNCI Horizon and the BBCI toolbox store them.
const ONSET_NAMES: [&str; 2] = ["trial", "pos"];

/// As [`Variables::find`], but also a cell array of words.
pub(super) fn find<'a>(
    variables: &'a Variables,
    names: &[&'a str],
    signal: &str,
) -> Option<&'a str> {
    let cells = || names.iter().copied().find(|name| variables.words(name).is_some());
    variables.find(names, signal).or_else(cells)
}

/// Samples from 0, with labels.
pub(super) fn read(
    variables: &Variables,
    signal: &str,
    samples: usize,
    reading: &mut Reading,
) -> Parsed<Vec<(f64, String)>> {
    // MATLAB counts from 1.
    let first = f64::from(u8::from(crate::extension(reading.path) == "mat"));
    let events = |name: &str| {
        let values = variables.lookup(name)?;
        if values.len() == samples {
            let events = codes::events(values.iter().copied()).into_iter();
            return Ok(Some(events.map(|event| (event.sample as f64, event.label)).collect()));
        }
        let beside = |onsets: &&str| variables.lookup(&format!("{}{onsets}", parent(name))).ok();
        if let Some(onsets) =
            ONSET_NAMES.iter().filter_map(beside).find(|at| at.len() == values.len())
        {
            let labels = labels_of(variables, name, onsets.len())?;
            return Ok(Some(onsets.iter().map(|onset| onset - first).zip(labels).collect()));
        }
        // As MNE has them: a row an event, with its sample first and its code last.
        let event =
            |row: ndarray::ArrayView1<f64>| (row[0] - first, row[row.len() - 1].to_string());
        Parsed::Ok(match values.into_dimensionality::<Ix2>() {
            Ok(rows) if rows.is_empty() => Some(Vec::new()),
            Ok(rows)
                if (2..=3).contains(&rows.ncols()) && rows.iter().all(|v| v.fract() == 0.0) =>
            {
                Some(rows.outer_iter().map(event).collect())
            }
            _ => None,
        })
    };
    let unusable = |name: &str| {
        format!(
            "`{name}` does not hold one code for each of the {samples} samples, nor a sample and a code in each row"
        )
    };
    if let Some(name) = &reading.options.events {
        let name = match name.rsplit_once("*.") {
            Some((_, field)) => format!("{}{field}", parent(signal)),
            None => name.clone(),
        };
        return events(&name)?.ok_or(Fault::NeedsOption("events", unusable(&name)));
    }
    let own_labels = format!("{}y", parent(signal));
    let trigger = variables.find(&TRIGGER_NAMES, signal);
    let candidates = trigger.into_iter().chain([own_labels.as_str(), "mrk.y"]);
    let found = candidates.filter(|name| *name != signal).find_map(|name| events(name).ok()?);
    if let (None, Some(name)) = (&found, trigger) {
        reading.warn(unusable(name));
    }
    Ok(found.unwrap_or_default())
}
