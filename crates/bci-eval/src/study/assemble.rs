//! Joins one person's files.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_signal::Epochs;
use ndarray::{Array3, Axis};

use super::manifest::{Class, Name};
use super::prepare::Part;
use crate::subject::{Origin, Subject, number};

/// More distinct labels than this are probably no classes at all.
const MOST_CLASSES: usize = 100;

pub fn subject(
    name: &str,
    parts: Vec<Part>,
    classes: &[Class],
    warnings: &mut Vec<String>,
) -> Result<Subject> {
    let classes = if classes.is_empty() { classes_from_labels(&parts)? } else { classes.to_vec() };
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
            let Some(class) =
                classes.iter().position(|class| class.labels.iter().any(|name| name.0 == *label))
            else {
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
    check_classes(&subject)?;
    Ok(subject)
}

/// A class for each label, numbers in numerical order.
fn classes_from_labels(parts: &[Part]) -> Result<Vec<Class>> {
    let mut labels = number(parts.iter().flat_map(|part| &part.labels).map(String::as_str)).0;
    if labels.len() > MOST_CLASSES {
        bail!("there are {} different labels; choose the classes with --classes", labels.len());
    }
    let value = |label: &str| label.parse().unwrap_or(f64::INFINITY);
    labels.sort_by(|a, b| value(a).total_cmp(&value(b)).then(a.cmp(b)));
    Ok(labels.into_iter().map(Class::of_label).collect())
}

fn check_classes(subject: &Subject) -> Result<()> {
    match &subject.classes[..] {
        [] => bail!("there is no trial"),
        [only] => bail!("there is only one class, {only}; decoding needs at least two"),
        classes => {
            let sizes = subject.class_sizes(0..subject.labels.len());
            match classes.iter().zip(sizes).find(|(_, size)| *size < 2) {
                Some((name, 0)) => bail!("class {name} has no trial"),
                Some((name, _)) => bail!(
                    "class {name} has only one trial; add trials, or leave it out with --classes"
                ),
                None => Ok(()),
            }
        }
    }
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
    } else if own.channels().len() != like.channels().len() {
        bail!(
            "it has {} channels, not {}; choose common ones with --channels",
            own.channels().len(),
            like.channels().len()
        );
    }
    let mut order = Vec::new();
    for channel in like.channels() {
        let unused = (0..own.channels().len()).filter(|index| !order.contains(index));
        let found = unused.into_iter().find(|&index| own.channels()[index].name == channel.name);
        order.push(found.with_context(|| format!("it has no channel {}", channel.name))?);
    }
    Ok(own.pick(&order)?)
}
