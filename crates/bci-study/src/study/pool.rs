//! Joins several people.

use std::borrow::Cow;

use anyhow::{Context, Result};
use bci_decode::internal::channels;

use super::stack::Stack;
use crate::subject::{Origin, Shared, Subject};

/// Everyone's trials as one set, on the channels that all have. Whoever has other classes or
/// another timing than the first is left out, as a failure.
pub fn pool(
    people: Vec<Cow<Subject>>,
    warnings: &mut Vec<String>,
    failures: &mut Vec<String>,
) -> Result<Subject> {
    let first = people.first().context("no subject could be read")?;
    let sets: Vec<_> =
        people.iter().map(|person| (&*person.name, person.epochs.channels())).collect();
    let (common, warning) = channels::common(&sets)?;
    warnings.extend(warning);
    let rows = channels::find(first.epochs.channels(), &common)?;
    let like = first.epochs.select(&[])?.pick(&rows)?;
    let mut stack = Stack::new(
        people.iter().map(|person| person.epochs.len()).sum(),
        &like,
        like.channels().to_vec(),
    );
    let trials = people.iter().map(|person| person.labels.len()).sum();
    let mut excerpts = (first.shared.excerpt.as_ref())
        .map(|excerpt| Stack::new(trials, excerpt, excerpt.channels().to_vec()));
    let mut shared = Shared::default();
    let of_reference = first.epochs.channels().len()..first.source.channels.len();
    let source = first.source.pick(&rows.into_iter().chain(of_reference).collect::<Vec<_>>());
    let grid = |person: &Subject| person.speller.as_ref().map(|speller| speller.grid.clone());
    let speller =
        first.speller.clone().filter(|_| people.iter().all(|person| grid(person) == grid(first)));
    let first_name = first.name.clone();
    let classes = first.classes.clone();
    let class_labels = first.class_labels.clone();

    let mut labels = Vec::new();
    let mut origins = Vec::<Origin>::new();
    let mut inputs = Vec::new();
    for person in people {
        let name = &person.name;
        let pushed = if person.classes == classes {
            stack.push(&person.epochs, 0..person.epochs.len())
        } else {
            Err(anyhow::anyhow!("its classes are {}", person.classes.join(", ")))
        };
        if let Err(error) = pushed {
            failures.push(format!("subject {name} does not match subject {first_name}: {error:#}"));
            continue;
        }
        if let Some((excerpts, excerpt)) = excerpts.as_mut().zip(person.shared.excerpt.as_ref()) {
            excerpts.push(excerpt, 0..excerpt.len())?;
        }
        if let Some(staged) = &person.shared.staged {
            let picked = staged.pick(&stack.rows(&person.epochs));
            match &mut shared.staged {
                Some(all) => all.append(&picked)?,
                None => shared.staged = Some(picked),
            }
            shared.seconds += person.shared.seconds;
        }
        let files_before = origins.last().map_or(0, |last| last.file + 1);
        origins.extend(person.origins.iter().map(|origin| Origin {
            person: name.clone(),
            session: format!("{name}/{}", origin.session),
            run: format!("{name}/{}", origin.run),
            file: files_before + origin.file,
            ..origin.clone()
        }));
        labels.extend(&person.labels);
        inputs.extend(person.inputs.iter().cloned());
    }
    shared.excerpt = excerpts.map(Stack::finish).transpose()?.map(Into::into);
    Ok(Subject {
        shared: shared.into(),
        name: "all".into(),
        epochs: stack.finish()?.into(),
        labels,
        classes,
        class_labels,
        origins,
        source,
        inputs,
        omissions: Vec::new(),
        speller,
        survey: Default::default(),
    })
}
