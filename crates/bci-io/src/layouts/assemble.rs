//! Steps that every layout takes once it has found its arrays.

use bci_signal::{Channel, Epochs};
use ndarray::{Array3, ArrayView2, s};

use crate::entries::Entry;
use crate::error::{Parsed, malformed};
use crate::limits::check_channels;
use crate::reading::{Parts, Reading};
use crate::{Trials, Variables};

pub(super) fn epochs(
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
pub(super) fn join(pieces: &[ArrayView2<f64>]) -> Parsed<Parts> {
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
    let mut breaks = Vec::new();
    let mut start = 0;
    for piece in pieces {
        data.slice_mut(s![.., start..start + piece.ncols()]).assign(piece);
        breaks.push(start);
        start += piece.ncols();
    }
    Ok(Parts { data, breaks, ..Parts::default() })
}

/// A label for each of `count` trials or events, from integers or words.
pub(super) fn labels_of(variables: &Variables, name: &str, count: usize) -> Parsed<Vec<String>> {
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
