//! Joins one person's files.

use anyhow::{Context, Result};
use bci_decode::internal::{Class, Name, Tally, class_of, tally};

use super::classes;
use super::names::file_names;
use super::part::Part;
use super::stack::Stack;
use crate::subject::{Origin, Subject};

pub fn subject(
    name: &str,
    parts: Vec<Part>,
    classes: &[Class],
    warnings: &mut Vec<String>,
) -> Result<Subject> {
    let classes = match classes {
        [] => classes::from_labels(&tally(parts.iter().flat_map(|part| &part.labels)))?,
        given => given.to_vec(),
    };
    let first = parts.first().context("there is no file")?;
    let first_path = first.entry.path.clone();
    let source = first.source.clone();
    let names = file_names(parts.iter().map(|part| &*part.entry.path));
    let most = parts.iter().map(|part| part.labels.len()).sum();
    let mut stack = Stack::new(most, &first.epochs, first.epochs.channels().to_vec());
    let mut labels = Vec::new();
    let mut origins = Vec::new();
    let mut inputs = Vec::new();
    let mut found = Tally::new();
    for (file, (file_name, part)) in names.into_iter().zip(parts).enumerate() {
        let path = &part.entry.path;
        warnings.extend(part.warnings.iter().map(|warning| format!("{path}: {warning}")));
        let class = |trial: usize| Some((trial, class_of(&classes, &part.labels[trial])?));
        let (trials, of_file): (Vec<usize>, Vec<usize>) =
            (0..part.labels.len()).filter_map(class).unzip();
        stack
            .push(&part.epochs, trials.clone())
            .with_context(|| format!("{path} does not match {first_path}"))?;
        origins.extend(trials.into_iter().map(|trial| origin(&part, trial, file, &file_name)));
        labels.extend(of_file);
        inputs.extend(part.inputs);
        part.found.into_iter().for_each(|(label, count)| *found.entry(label).or_default() += count);
    }
    if origins.iter().all(|origin| origin.session == origins[0].session) {
        for Origin { session, run, .. } in &mut origins {
            *run = run.strip_prefix(&format!("{session}/")).unwrap_or(run).to_owned();
        }
    }
    let class_labels = classes.iter().map(|class| class.labels.clone()).collect();
    let classes = classes.into_iter().map(|class| class.name.0).collect();
    let epochs = stack.finish()?.into();
    let subject = Subject {
        name: name.into(),
        epochs,
        labels,
        classes,
        class_labels,
        origins,
        source,
        inputs,
    };
    classes::check(&subject, &found)?;
    Ok(subject)
}

fn origin(part: &Part, trial: usize, file: usize, file_name: &str) -> Origin {
    let group = |declared: &Option<Name>, stored: &Option<Vec<String>>| {
        declared
            .as_ref()
            .map(|name| name.0.clone())
            .or(stored.as_ref().map(|names| names[trial].clone()))
    };
    let session = group(&part.entry.session, &part.sessions).unwrap_or(file_name.into());
    let run = group(&part.entry.run, &part.runs)
        .map_or(file_name.into(), |run| format!("{session}/{run}"));
    let span = part.spans.as_ref().map(|spans| spans[trial].clone());
    Origin {
        person: String::new(),
        session,
        run,
        file,
        flash: part.flashes.get(trial).copied(),
        span,
    }
}
