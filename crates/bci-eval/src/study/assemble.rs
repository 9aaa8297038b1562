//! Joins one person's files, and several people.

use std::borrow::Cow;
use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_signal::{Channel, Epochs};
use ndarray::{Array3, s};

use super::classes::{self, Tally};
use super::manifest::{Class, Name};
use super::prepare::Part;
use crate::channels;
use crate::subject::{Origin, Subject, number};

/// Trials of several files or people, gathered in one array.
struct Stack {
    data: Array3<f64>,
    filled: usize,
    sample_rate: f64,
    tmin: f64,
    channels: Vec<Channel>,
}

fn timing(samples: usize, sample_rate: f64, tmin: f64) -> String {
    format!("{samples} samples at {sample_rate:.3} Hz from {:.4} s", tmin + 0.0)
}

impl Stack {
    fn new(trials: usize, like: &Epochs, channels: Vec<Channel>) -> Self {
        let data = Array3::zeros((trials, channels.len(), like.data().dim().2));
        Self { data, filled: 0, sample_rate: like.sample_rate(), tmin: like.tmin(), channels }
    }

    fn push(&mut self, epochs: &Epochs, trials: impl IntoIterator<Item = usize>) -> Result<()> {
        let own = timing(epochs.data().dim().2, epochs.sample_rate(), epochs.tmin());
        let expected = timing(self.data.dim().2, self.sample_rate, self.tmin);
        if own != expected {
            bail!(
                "its trials have {own}, not {expected}; `resample` in a study file makes rates alike"
            );
        }
        // Channels that the caller named by their rows are in order already.
        let row = |(at, own): (usize, &Channel)| {
            channels::position(epochs.channels(), &own.name).unwrap_or(at)
        };
        let rows: Vec<usize> = self.channels.iter().enumerate().map(row).collect();
        for trial in trials {
            for (at, &row) in rows.iter().enumerate() {
                self.data.slice_mut(s![self.filled, at, ..]).assign(&epochs.data().slice(s![
                    trial,
                    row,
                    ..
                ]));
            }
            self.filled += 1;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Epochs> {
        self.data.slice_collapse(s![..self.filled, .., ..]);
        Ok(Epochs::with_channels(self.data, self.sample_rate, self.tmin, self.channels)?)
    }
}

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
    let (first_path, source) = (first.entry.path.clone(), first.source.clone());
    let names = file_names(parts.iter().map(|part| &*part.entry.path));
    let most = parts.iter().map(|part| part.labels.len()).sum();
    let mut stack = Stack::new(most, &first.epochs, first.epochs.channels().to_vec());
    let (mut labels, mut origins, mut inputs, mut found) =
        (Vec::new(), Vec::new(), Vec::new(), Tally::new());
    for (file, (file_name, part)) in names.into_iter().zip(parts).enumerate() {
        let path = &part.entry.path;
        warnings.extend(part.warnings.iter().map(|warning| format!("{path}: {warning}")));
        let class = |trial: usize| Some((trial, classes::of_label(&classes, &part.labels[trial])?));
        let (trials, own): (Vec<usize>, Vec<usize>) =
            (0..part.labels.len()).filter_map(class).unzip();
        stack
            .push(&part.epochs, trials.clone())
            .with_context(|| format!("{path} does not match {first_path}"))?;
        origins.extend(trials.into_iter().map(|trial| origin(&part, trial, file, &file_name)));
        labels.extend(own);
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
    let epochs = stack.finish()?;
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

/// Stems if they tell the files apart, and whole paths otherwise.
pub(crate) fn file_names<'a>(paths: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let stems: Vec<String> = paths.clone().map(|path| super::stem(Path::new(path))).collect();
    let are_distinct = number(stems.iter().map(String::as_str)).0.len() == stems.len();
    if are_distinct { stems } else { paths.map(String::from).collect() }
}

/// Everyone's trials as one set, on the channels that all have. Whoever has other classes or
/// another timing than the first is left out, as a failure.
pub(crate) fn pool(
    people: Vec<Cow<Subject>>,
    warnings: &mut Vec<String>,
    failures: &mut Vec<String>,
) -> Result<Subject> {
    let first = people.first().context("no subject could be read")?;
    let sets: Vec<_> = people.iter().map(|own| (&*own.name, own.epochs.channels())).collect();
    let (shared, warning) = channels::common(&sets)?;
    warnings.extend(warning);
    let rows = channels::find(first.epochs.channels(), &shared)?;
    let like = first.epochs.select(&[])?.pick(&rows)?;
    let mut stack = Stack::new(
        people.iter().map(|own| own.labels.len()).sum(),
        &like,
        like.channels().to_vec(),
    );
    let mut source = first.source.clone();
    let used: Vec<usize> =
        rows.into_iter().chain(first.epochs.channels().len()..source.channels.len()).collect();
    source.channels = used.iter().map(|&row| source.channels[row].clone()).collect();
    source.positions = used.iter().map(|&row| source.positions[row].clone()).collect();
    let (first_name, classes, class_labels) =
        (first.name.clone(), first.classes.clone(), first.class_labels.clone());

    let (mut labels, mut origins, mut inputs) = (Vec::new(), Vec::<Origin>::new(), Vec::new());
    for person in people {
        let name = &person.name;
        let pushed = match person.classes == classes {
            true => stack.push(&person.epochs, 0..person.labels.len()),
            false => Err(anyhow::anyhow!("its classes are {}", person.classes.join(", "))),
        };
        if let Err(error) = pushed {
            failures.push(format!("subject {name} does not match subject {first_name}: {error:#}"));
            continue;
        }
        let files_before = origins.last().map_or(0, |last| last.file + 1);
        origins.extend(person.origins.iter().map(|own| Origin {
            person: name.clone(),
            session: format!("{name}/{}", own.session),
            run: format!("{name}/{}", own.run),
            file: files_before + own.file,
            ..own.clone()
        }));
        labels.extend(&person.labels);
        inputs.extend(person.inputs.iter().cloned());
    }
    Ok(Subject {
        name: "all".into(),
        epochs: stack.finish()?,
        labels,
        classes,
        class_labels,
        origins,
        source,
        inputs,
    })
}
