//! Joins one person's files.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_signal::Epochs;
use ndarray::{Array3, Axis};

use super::classes::{self, Tally};
use super::manifest::{Class, Name};
use super::prepare::Part;
use crate::subject::{Origin, Subject, number};

pub fn subject(
    name: &str,
    parts: Vec<Part>,
    classes: &[Class],
    warnings: &mut Vec<String>,
) -> Result<Subject> {
    let classes = match classes {
        [] => classes::from_labels(&classes::tally(parts.iter().flat_map(|part| &part.labels)))?,
        given => given.to_vec(),
    };
    let first = parts.first().context("there is no file")?;
    let (_, channels, samples) = first.epochs.data().dim();
    let mut data = Array3::zeros((0, channels, samples));
    let (mut labels, mut origins) = (Vec::new(), Vec::new());
    for (file, (part, file_name)) in parts.iter().zip(file_names(&parts)).enumerate() {
        warnings
            .extend(part.warnings.iter().map(|warning| format!("{}: {warning}", part.entry.path)));
        let epochs = conform(part, first)
            .with_context(|| format!("{} does not match {}", part.entry.path, first.entry.path))?;
        for (trial, label) in part.labels.iter().enumerate() {
            let Some(class) = classes::of_label(&classes, label) else {
                continue;
            };
            let group = |declared: &Option<Name>, stored: &Option<Vec<String>>| {
                declared
                    .as_ref()
                    .map(|name| name.0.clone())
                    .or(stored.as_ref().map(|names| names[trial].clone()))
            };
            let session = group(&part.entry.session, &part.sessions).unwrap_or(file_name.clone());
            let run = group(&part.entry.run, &part.runs)
                .map_or(file_name.clone(), |run| format!("{session}/{run}"));
            origins.push(Origin {
                session,
                run,
                file,
                flash: part.flashes.get(trial).copied(),
                span: part.spans.as_ref().map(|spans| spans[trial].clone()),
            });
            labels.push(class);
            data.push(Axis(0), epochs.data().index_axis(Axis(0), trial))?;
        }
    }
    if origins.iter().all(|origin| origin.session == origins[0].session) {
        for Origin { session, run, .. } in &mut origins {
            *run = run.strip_prefix(&format!("{session}/")).unwrap_or(run).to_owned();
        }
    }
    let like = &first.epochs;
    let epochs =
        Epochs::with_channels(data, like.sample_rate(), like.tmin(), like.channels().to_vec())?;
    let classes = classes.into_iter().map(|class| class.name.0).collect();
    let subject = Subject { name: name.into(), epochs, labels, classes, origins };
    let mut found = Tally::new();
    for (label, count) in parts.iter().flat_map(|part| &part.found) {
        *found.entry(label.clone()).or_default() += count;
    }
    classes::check(&subject, &found)?;
    Ok(subject)
}

/// Stems if they tell the files apart, and whole paths otherwise.
fn file_names(parts: &[Part]) -> Vec<String> {
    let stems: Vec<String> =
        parts.iter().map(|part| super::stem(Path::new(&part.entry.path))).collect();
    if number(stems.iter().map(String::as_str)).0.len() == stems.len() {
        return stems;
    }
    parts.iter().map(|part| part.entry.path.clone()).collect()
}

/// The part's epochs with the channels in the order of `first`.
fn conform(part: &Part, first: &Part) -> Result<Epochs> {
    let (own, like) = (&part.epochs, &first.epochs);
    let timing = |epochs: &Epochs| {
        format!(
            "{} samples at {:.3} Hz from {:.4} s",
            epochs.data().dim().2,
            epochs.sample_rate(),
            epochs.tmin()
        )
    };
    if timing(own) != timing(like) {
        bail!("its trials have {}, not {}", timing(own), timing(like));
    }
    let row = |(own_row, channel): (usize, &bci_signal::Channel)| {
        crate::channels::position(own.channels(), &channel.name).unwrap_or(own_row)
    };
    // Channels that the caller named by their rows are in order already.
    Ok(own.pick(&like.channels().iter().enumerate().map(row).collect::<Vec<_>>())?)
}
