//! Which of a signal's rows each of a model's channels is.
//!
//! Names decide where both sides have them. A reader names a nameless channel by its row, and such
//! a number says nothing about another file. Then the order decides, if the counts allow only one.

use anyhow::{Result, bail};
use bci_signal::Channel;

use crate::Error;
use crate::channels::{is_generic, is_number, position};
use crate::description::Description;
use crate::source::{Source, brain_rows};

/// The row of each of the model's first `count` channels, or `None` for a missing one.
pub(super) fn rows(
    description: &Description,
    offered: &[Channel],
    count: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<usize>>> {
    let source = &description.source;
    let wanted = &source.channels[..count];
    if offered.iter().map(|channel| &channel.name).eq(wanted) {
        return Ok((0..count).map(Some).collect());
    }
    let brain = brain_rows(offered);
    let by_name: Vec<Option<usize>> = wanted.iter().map(|name| position(offered, name)).collect();
    let are_all_found = by_name.iter().all(Option::is_some);
    let signal_is_nameless =
        !brain.is_empty() && brain.iter().all(|&row| offered[row].name == row.to_string());
    let model_is_nameless = match &source.layout {
        Some(layout) => {
            wanted.iter().zip(&layout.places).all(|(name, place)| *name == place.row.to_string())
        }
        None => wanted.iter().all(|name| is_number(name)) && (signal_is_nameless || !are_all_found),
    };

    if !signal_is_nameless && !model_is_nameless {
        // `EEG 1` and `Ch 1` may be the same, or count from different starts. If some fit, names decide.
        let only_counts = wanted.iter().all(|name| is_generic(name))
            || brain.iter().all(|&row| is_generic(&offered[row].name));
        if !only_counts || by_name.iter().any(Option::is_some) {
            return Ok(by_name);
        }
    }
    let has_same_layout = offered.len() == source.file_channels;
    if signal_is_nameless && model_is_nameless && has_same_layout && are_all_found {
        return Ok(by_name);
    }
    match by_order(source, offered, &brain, count) {
        Some(rows) => {
            if rows.iter().zip(wanted).any(|(&row, name)| offered[row].name != *name) {
                let [first, last] = [0, count - 1]
                    .map(|at| format!("{} is {}", wanted[at], offered[rows[at]].name));
                warnings.push(format!(
                    "the channels or the model's have no names, so they are matched by order: the model's \
                     {first} here, and its {last}. If that is wrong, give --rename"
                ));
            }
            Ok(rows.into_iter().map(Some).collect())
        }
        None if signal_is_nameless => {
            bail!(Error::UnnamedChannels { found: offered.len(), expected: source.file_channels })
        }
        // The caller may have renamed the channels to the model's numbers.
        None if are_all_found => Ok(by_name),
        None => Ok(vec![None; count]),
    }
}

/// `None` unless the signal has as many brain signals as the training files, or as the model uses.
fn by_order(
    source: &Source,
    offered: &[Channel],
    brain: &[usize],
    count: usize,
) -> Option<Vec<usize>> {
    let has_same_width = offered.len() == source.file_channels;
    let in_file: Option<Vec<usize>> = match &source.layout {
        Some(layout) if brain.len() == layout.brain_channels => layout.places[..count]
            .iter()
            .map(|place| brain.get(place.brain_row?).copied())
            .collect(),
        Some(layout) if has_same_width => {
            Some(layout.places[..count].iter().map(|place| place.row).collect())
        }
        // An earlier version's model knows its rows only if they are its names.
        None if has_same_width => {
            source.channels[..count].iter().map(|name| name.parse().ok()).collect()
        }
        _ => None,
    };
    let in_file = in_file.filter(|rows| rows.iter().all(|row| brain.contains(row)));
    let good: Vec<usize> = brain.iter().copied().filter(|&row| !offered[row].bad).collect();
    in_file.or([brain.to_vec(), good].into_iter().find(|rows| rows.len() == count))
}
