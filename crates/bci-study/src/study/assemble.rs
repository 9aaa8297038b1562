//! Joins one person's files.

use anyhow::{Context, Result};
use bci_decode::internal::{Class, Name, class_of, number, tally};
use ndarray::Axis;

use super::names::file_names;
use super::omissions::{Omissions, shortened};
use super::part::Part;
use super::stack::Stack;
use super::{classes, probe};
use crate::manifest::Manifest;
use crate::subject::{Origin, Subject};
use crate::survey::{Outlines, Survey};

pub fn subject(
    name: &str,
    parts: Vec<Part>,
    classes: &[Class],
    manifest: &Manifest,
    advice: &str,
    warnings: &mut Vec<String>,
) -> Result<Subject> {
    let keeps_marked = manifest.trials.keep_marked;
    let first = parts.first().context("there is no file")?;
    let classes = match classes {
        [] => classes::from_labels(
            &tally(parts.iter().flat_map(|part| &part.labels)),
            first.source.continuous,
        )?,
        given => given.to_vec(),
    };
    let mut omissions = Omissions::default();
    let mut of_files = Vec::new();
    for part in &parts {
        let dropped = omissions.add(part, &classes);
        let all = dropped.into_iter().chain(part.warnings.iter().cloned());
        of_files.extend(all.map(|warning| (&*part.entry.path, warning)));
    }
    warnings.extend(by_text(&of_files));
    warnings.extend(omissions.warnings(&classes, keeps_marked));

    let first_path = first.entry.path.clone();
    let source = first.source.clone();
    let grid = |part: &Part| part.speller.as_ref().map(|speller| speller.grid.clone());
    let speller =
        first.speller.clone().filter(|_| parts.iter().all(|part| grid(part) == grid(first)));
    let devices = number(parts.iter().filter_map(|part| part.device)).0.join(", ");
    let read_as =
        (!devices.is_empty()).then(|| format!("read as an export of: {devices} (--device)"));
    let names = file_names(parts.iter().map(|part| &*part.entry.path));
    let most = parts.iter().map(|part| part.labels.len()).sum();
    let mut stack = Stack::new(most, &first.epochs, first.epochs.channels().to_vec());
    let mut survey =
        Survey { files: Vec::new(), outlines: first.outlines.as_ref().map(Outlines::emptied) };
    let mut labels = Vec::new();
    let mut origins = Vec::new();
    let mut inputs = Vec::new();
    let mut before = Vec::new();
    for (file, (file_name, part)) in names.into_iter().zip(parts).enumerate() {
        // Files that are a trial each count as one, or class would always be confounded with the file.
        let file = if part.is_single_trial { 0 } else { file };
        let class = |trial: usize| Some((trial, class_of(&classes, &part.labels[trial])?));
        let sound = (0..part.labels.len()).filter(|&trial| keeps_marked || !part.marked[trial]);
        let own = sound.filter(|trial| part.repeats.binary_search(trial).is_err());
        let (trials, of_file): (Vec<usize>, Vec<usize>) = own.filter_map(class).unzip();
        stack
            .push(&part.epochs, trials.clone())
            .with_context(|| format!("{} does not match {first_path}", part.entry.path))?;
        let rows = stack.rows(&part.epochs);
        before.extend(
            trials
                .iter()
                .map(|&trial| Some(part.before.get(trial)?.as_ref()?.select(Axis(0), &rows))),
        );
        for outlines in survey.outlines.iter_mut() {
            outlines.append(part.outlines.as_ref(), &trials, &rows);
        }
        origins.extend(trials.into_iter().map(|trial| origin(&part, trial, file, &file_name)));
        survey.files.extend(part.health.map(|health| (file_name, health)));
        labels.extend(of_file);
        inputs.extend(part.inputs);
    }
    if origins.iter().all(|origin| origin.session == origins[0].session) {
        for Origin { session, run, .. } in &mut origins {
            *run = run.strip_prefix(&format!("{session}/")).unwrap_or(run).to_owned();
        }
    }
    let subject = Subject {
        name: name.into(),
        epochs: stack.finish()?.into(),
        shared: Default::default(),
        labels,
        classes: classes.iter().map(|class| class.name.0.clone()).collect(),
        class_labels: classes.iter().map(|class| class.labels.clone()).collect(),
        origins,
        source,
        inputs,
        omissions: read_as.into_iter().chain(omissions.lines(&classes, keeps_marked)).collect(),
        speller,
        survey,
    };
    classes::check(&subject, &omissions.found, advice)?;
    if manifest.spectra.is_none() {
        warnings.extend(probe::warnings(&subject, &before));
    }
    Ok(subject)
}

/// Each distinct warning once, with the files that gave it.
fn by_text(warnings: &[(&str, String)]) -> Vec<String> {
    let line = |text: &str| {
        let paths: Vec<_> =
            warnings.iter().filter(|(_, said)| *said == text).map(|&(file, _)| file).collect();
        format!("{}: {text}", shortened(&paths))
    };
    let (texts, _) = number(warnings.iter().map(|(_, text)| &**text));
    texts.into_iter().map(line).collect()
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
        flash: part.flashes.get(trial).copied().flatten(),
        span,
        is_whole_file: part.is_whole_file,
    }
}
