//! All of a person's characters, spelled with none of their labels.

use anyhow::{Context, Result};
use bci_decode::internal::{Decider, Prior, Umm, best, coarse, target};
use bci_report::internal::{Method, Spelled};
use bci_signal::Epochs;
use bci_study::internal::SpellerRules;
use ndarray::Array2;
use rayon::prelude::*;

use crate::{Error, Study, Subject};

/// Beside all that were recorded.
const REPETITIONS: [usize; 3] = [2, 5, 10];
/// UMM factorises a matrix of this many rows for each character.
const MOST_UMM_VALUES: usize = 2048;

/// One character's first repetitions.
struct Character {
    flashes: Epochs,
    /// `(flash, symbol)`, with the symbols row by row.
    lit: Array2<f64>,
    attended: char,
}

pub fn spell(
    study: &Study,
    pooled: &Subject,
    person: &str,
    rules: &SpellerRules,
    prior: Option<&Prior>,
) -> Result<Vec<Spelled>> {
    let trials: Vec<_> =
        (0..pooled.labels.len()).filter(|&trial| pooled.origins[trial].person == person).collect();
    let characters = pooled.characters(&trials);
    let lines = rules.grid.len() + rules.columns();
    let Some(most) = characters.iter().map(|flashes| flashes.len().div_ceil(lines)).max() else {
        return Ok(Vec::new());
    };
    let target = target(&pooled.classes, &pooled.class_sizes(0..pooled.labels.len()));
    let like = pooled.epochs.select(&[])?;
    let (_, channels, samples) = coarse(&like)?.data().dim();

    let mut methods = Vec::new();
    if let Some(Prior { decoder: Some(decoder), people, .. }) = prior {
        methods.push((
            Method::Learning,
            Some(Decider::learning(people.as_deref(), Some(decoder.clone()), target, &like)?),
        ));
        methods.push((Method::Frozen, Some(Decider::frozen(decoder.clone(), target))));
    }
    methods.push((Method::Flat, Some(Decider::learning(None, None, target, &like)?)));
    if channels * samples <= MOST_UMM_VALUES {
        methods.push((Method::Umm, None));
    }

    let counts = REPETITIONS.into_iter().filter(|&count| count < most).chain([most]);
    let jobs: Vec<_> =
        counts.flat_map(|count| methods.iter().map(move |method| (count, method))).collect();
    let symbol = |index: usize| rules.symbol((index / rules.columns(), index % rules.columns()));
    let run = |(repetitions, (method, decider)): (usize, &(Method, Option<Decider>))| {
        let mut spelled = Spelled::new(&study.manifest.name, person, *method, repetitions);
        let mut decider = decider.clone();
        let mut umm = Umm::default();
        for flashes in &characters {
            study.watch.check(Error::Cancelled)?;
            let Character { flashes, lit, attended } =
                character(pooled, flashes, rules, repetitions)?;
            spelled.attended.push(attended);
            let Some(decider) = &mut decider else {
                spelled.text.push(symbol(umm.select(&coarse(&flashes)?.data(), &lit)?));
                continue;
            };
            let probabilities = decider.decide(&flashes, &flashes, &lit)?;
            let likeliest = best(probabilities.view());
            spelled.text.push(symbol(likeliest));
            spelled.probabilities.push(probabilities[likeliest]);
        }
        Ok(spelled)
    };
    jobs.into_par_iter().with_max_len(1).map(run).collect()
}

fn character(
    pooled: &Subject,
    trials: &[usize],
    rules: &SpellerRules,
    repetitions: usize,
) -> Result<Character> {
    let rows = rules.grid.len();
    let columns = rules.columns();
    let mut counts = vec![0; rows + columns];
    let mut kept = Vec::new();
    let mut flashes = Vec::new();
    for (trial, flash) in
        trials.iter().filter_map(|&trial| Some((trial, pooled.origins[trial].flash?)))
    {
        counts[flash.line] += 1;
        if counts[flash.line] <= repetitions {
            kept.push(trial);
            flashes.push(flash);
        }
    }
    let is_lit = |(flash, symbol): (usize, usize)| {
        f64::from([symbol / columns, rows + symbol % columns].contains(&flashes[flash].line))
    };
    Ok(Character {
        flashes: pooled.epochs.select(&kept)?,
        lit: Array2::from_shape_fn((kept.len(), rows * columns), is_lit),
        attended: rules.symbol(flashes.first().context("a character has no flash")?.place),
    })
}
