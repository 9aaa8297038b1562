//! Finds a recording or epochs among named arrays.

use bci_signal::{Epochs, Recording};
use ndarray::{Array3, ArrayViewD, Ix2, Ix3};

use crate::error::{Fault, Parsed, malformed};
use crate::labels::{TRIGGER_NAMES, events_from_codes};
use crate::{Contents, ReadOptions, Trials, Variables};

const RATE_NAMES: [&str; 6] = ["sample_rate", "fs", "srate", "sfreq", "fsample", "sampling_rate"];

pub(crate) fn interpret(
    variables: &Variables,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Parsed<Contents> {
    let name = match &options.signal {
        Some(name) => name.as_str(),
        None => guess_signal(variables)?,
    };
    let signal = variables.lookup(name)?;
    let sample_rate = options
        .sample_rate
        .map_or_else(|| scalar(variables, &RATE_NAMES), |rate| Ok(Some(rate)))?;
    let Some(sample_rate) = sample_rate else {
        let reason = format!("no variable gives the sample rate ({})", RATE_NAMES.join(", "));
        return Err(Fault::NeedsOption("sample_rate", reason));
    };
    let other = |names: &[&str]| variables.find(names).filter(|&found| found != name);
    let named_events = options.events.as_deref();

    if signal.ndim() == 3 || options.channel_count.is_some() {
        let tmin = options.tmin.or(scalar(variables, &["tmin"])?).unwrap_or(0.0);
        let epochs = Epochs::new(arrange_trials(signal, options)?, sample_rate, tmin)?;
        let column = |name: Option<&str>| {
            name.map(|name| per_trial(variables, name, epochs.len())).transpose()
        };
        return Ok(Contents::Trials(Trials {
            labels: column(named_events.or(other(&["y", "labels", "label"])))?,
            runs: column(other(&["run"]))?,
            sessions: column(other(&["session"]))?,
            epochs,
        }));
    }

    let shape = signal.shape().to_vec();
    let Ok(matrix) = signal.into_dimensionality::<Ix2>() else {
        return Err(Fault::NeedsOption(
            "signal",
            format!("`{name}` has shape {shape:?}, but a signal has two or three axes"),
        ));
    };
    // `data` beside `sample_rate` is this project's own layout, whatever its shape.
    let own_layout = name == "data" && variables.lookup("sample_rate").is_ok();
    let default =
        if own_layout || shape[0] <= shape[1] { "channel,sample" } else { "sample,channel" };
    let data = matrix.permuted_axes(permutation(
        options.layout.as_deref().unwrap_or(default),
        ["channel", "sample"],
    )?);
    let mut events = Vec::new();
    if let Some(trigger) = named_events.or(other(&TRIGGER_NAMES)) {
        let problem = match variables.lookup(trigger) {
            Ok(codes) if codes.len() == data.ncols() => {
                events = events_from_codes(codes.iter().copied());
                None
            }
            Ok(codes) if codes.is_empty() && named_events.is_none() => None,
            Err(fault) if named_events.is_some() => return Err(fault),
            _ => Some(format!(
                "`{trigger}` does not hold one code for each of the {} samples",
                data.ncols()
            )),
        };
        match problem {
            Some(reason) if named_events.is_some() => {
                return Err(Fault::NeedsOption("events", reason));
            }
            problem => warnings.extend(problem),
        }
    }
    Ok(Contents::Recording(
        Recording::new(data.as_standard_layout().into_owned(), sample_rate)?.with_events(events)?,
    ))
}

fn guess_signal(variables: &Variables) -> Parsed<&str> {
    if matches!(variables.lookup("X"), Ok(_) | Err(Fault::Unsupported(_))) {
        return Ok("X");
    }
    match variables.iter().filter(|(_, array)| array.len() > 1).max_by_key(|(_, array)| array.len())
    {
        Some((name, _)) => Ok(name),
        None => malformed("there is no array of numbers"),
    }
}

fn scalar(variables: &Variables, names: &[&str]) -> Parsed<Option<f64>> {
    let Some(name) = variables.find(names) else { return Ok(None) };
    match variables.lookup(name)? {
        array if array.len() == 1 => Ok(array.first().copied()),
        array => malformed(format!("`{name}` must be one number, not {}", array.len())),
    }
}

fn per_trial(variables: &Variables, name: &str, trials: usize) -> Parsed<Vec<String>> {
    let values = variables.lookup(name)?;
    if values.len() != trials {
        return malformed(format!("`{name}` has {} values for {trials} trials", values.len()));
    }
    match values.iter().enumerate().find(|(_, value)| value.fract() != 0.0) {
        Some((trial, value)) => {
            malformed(format!("`{name}` must hold integers, but trial {trial} has {value}"))
        }
        None => Ok(values.iter().map(|value| (value + 0.0).to_string()).collect()),
    }
}

fn arrange_trials(signal: ArrayViewD<f64>, options: &ReadOptions) -> Parsed<Array3<f64>> {
    let layout = options.layout.as_deref().unwrap_or("trial,channel,sample");
    let order = permutation(layout, ["trial", "channel", "sample"])?;
    let stored = match (signal.shape(), options.channel_count) {
        ([_, _, _], _) => signal.view().into_dimensionality::<Ix3>()?.into(),
        (&[trials, width], Some(channels))
            if order[0] == 0 && channels > 0 && width % channels == 0 =>
        {
            let mut shape = [trials, width / channels, width / channels];
            shape[order[1]] = channels;
            signal.to_shape(shape)?
        }
        (shape, _) => {
            let reason = format!(
                "an array of shape {shape:?} has no rows that split into that many channels"
            );
            return Err(Fault::NeedsOption("channel_count", reason));
        }
    };
    Ok(ndarray::CowArray::permuted_axes(stored, order).as_standard_layout().into_owned())
}

/// Where each wanted axis stands in `layout`.
fn permutation<const N: usize>(layout: &str, wanted: [&str; N]) -> Parsed<[usize; N]> {
    let axes: Vec<&str> = layout.split(',').map(str::trim).collect();
    let found = wanted.map(|axis| axes.iter().position(|&name| name == axis));
    if axes.len() != N || found.contains(&None) {
        return Err(Fault::NeedsOption(
            "layout",
            format!("the layout `{layout}` must list {} in some order", wanted.join(",")),
        ));
    }
    Ok(found.map(Option::unwrap_or_default))
}
