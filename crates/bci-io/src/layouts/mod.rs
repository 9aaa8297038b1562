//! Finds a recording or epochs among named arrays: by EEGLAB's layout, by FieldTrip's, or by names.

mod arrays;
mod eeglab;
mod fieldtrip;
mod markers;

use bci_signal::{Channel, Epochs};
use ndarray::{Array3, ArrayView2, s};

use crate::error::{Parsed, malformed};
use crate::limits::check_channels;
use crate::reading::{Parts, Reading};
use crate::variables::{Entry, parent};
use crate::{Contents, Trials, Variables};

pub(crate) fn read(reading: &mut Reading) -> Parsed<Contents> {
    let variables = &Variables::read(reading.path)?;
    // The struct, as a prefix of names, that has these fields and that `signal` names, if anything.
    let wanted = reading.options.signal.clone();
    let holder = |fields: &[&str]| {
        let has = |name: String| {
            variables.entry(&name).is_some() || !variables.elements(&name).is_empty()
        };
        let holders = variables.names().filter_map(|name| {
            let name = name.strip_suffix(".0").unwrap_or(name);
            name.strip_suffix(fields[0]).filter(|prefix| *prefix == parent(name))
        });
        holders
            .filter(|prefix| wanted.as_ref().is_none_or(|name| format!("{name}.") == *prefix))
            .filter(|prefix| fields.iter().all(|field| has(format!("{prefix}{field}"))))
            .min_by_key(|prefix| prefix.len())
    };
    if let Some(prefix) = holder(&["nbchan", "pnts", "srate", "data"]) {
        eeglab::read(variables, prefix, reading)
    } else if crate::extension(reading.path) == "set" && wanted.is_none() {
        malformed("not an EEGLAB set: there is no struct with nbchan, pnts, srate and data")
    } else if let Some(prefix) = holder(&["label", "trial", "time"]) {
        fieldtrip::read(variables, prefix, reading)
    } else {
        arrays::read(variables, reading)
    }
}

fn epochs(
    data: Array3<f64>,
    sample_rate: f64,
    tmin: f64,
    channels: Vec<Channel>,
    reading: &mut Reading,
) -> Parsed<Trials> {
    if data.is_empty() {
        return malformed(format!(
            "the trials have the shape {:?}, and so no sample",
            data.shape()
        ));
    }
    let tmin = reading.options.tmin.unwrap_or(tmin);
    let epochs = Epochs::with_channels(data, sample_rate, tmin, reading.distinct(channels))?;
    Ok(Trials { epochs, labels: None, runs: None, sessions: None })
}

/// Lays `(channel, sample)` pieces end to end, with a break at the start of each.
fn join(pieces: &[ArrayView2<f64>]) -> Parsed<Parts> {
    let channels = pieces.first().map_or(0, |piece| piece.nrows());
    check_channels(channels)?;
    if let Some(other) = pieces.iter().find(|piece| piece.nrows() != channels || piece.is_empty()) {
        return malformed(format!(
            "one piece has the shape {:?}, beside {channels} channels",
            other.shape()
        ));
    }
    let mut data =
        ndarray::Array2::zeros((channels, pieces.iter().map(|piece| piece.ncols()).sum()));
    let (mut breaks, mut start) = (Vec::new(), 0);
    for piece in pieces {
        data.slice_mut(s![.., start..start + piece.ncols()]).assign(piece);
        breaks.push(start);
        start += piece.ncols();
    }
    Ok(Parts { data, breaks, ..Parts::default() })
}

/// A label for each of `count` trials or events, from integers or words.
fn labels_of(variables: &Variables, name: &str, count: usize) -> Parsed<Vec<String>> {
    let labels = match (variables.entry(name), variables.words(name)) {
        (Some(Entry::Numbers(_)), _) | (_, None) => {
            let values = variables.lookup(name)?;
            if let Some((trial, value)) = values.iter().enumerate().find(|(_, v)| v.fract() != 0.0)
            {
                return malformed(format!(
                    "`{name}` must hold integers, but trial {trial} has {value}"
                ));
            }
            values.iter().map(|value| (value + 0.0).to_string()).collect()
        }
        (_, Some(words)) => words,
    };
    if labels.len() != count {
        return malformed(format!("`{name}` has {} values for {count} trials", labels.len()));
    }
    Ok(labels)
}
