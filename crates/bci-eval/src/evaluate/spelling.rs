//! How well a fold's test characters are spelled.

use anyhow::Result;
use bci_classify::Speller;
use bci_report::internal::{Outcome, Spelling};
use bci_study::internal::{Flash, SpellerRules};
use ndarray::Array2;

use crate::Subject;

/// Early stopping ends a character after the first repetition that makes its guess this likely.
const CONFIDENCE: f64 = 0.99;

/// After each repetition of one character: whether the best guess is right, and its probability.
type Course = [(bool, f64)];

/// Uses the characters whose flashes are all among the test trials. `None` if there is none.
pub fn spell(
    subject: &Subject,
    rules: &SpellerRules,
    test: &[usize],
    scores: &Array2<f64>,
) -> Result<Option<Spelling>> {
    let Some(target) = subject
        .classes
        .iter()
        .position(|name| ["target", "1"].contains(&&**name))
        .filter(|_| scores.ncols() == 2)
    else {
        return Ok(None);
    };
    let character_of = |trial: usize| {
        subject.origins[trial].flash.map(|flash| (subject.origins[trial].file, flash.character))
    };
    let blank = Speller::new(rules.grid.len(), rules.columns())?;
    let lines = rules.grid.len() + rules.columns();

    // For each character, whether the guess is right after each repetition, and how sure it is.
    let mut courses: Vec<Vec<(bool, f64)>> = Vec::new();
    let mut spelled = Vec::<[char; 2]>::new();
    let scored: Vec<(usize, f64)> = test
        .iter()
        .zip(scores.rows())
        .map(|(&trial, row)| (trial, row[target] - row[1 - target]))
        .collect();
    let characters = scored.chunk_by(|a, b| character_of(a.0) == character_of(b.0));
    for flashes in characters.filter(|flashes| character_of(flashes[0].0).is_some()) {
        let all = (0..subject.origins.len())
            .filter(|&trial| character_of(trial) == character_of(flashes[0].0))
            .count();
        let mut speller = blank.clone();
        let mut course = Vec::new();
        let mut symbols = None;
        for repetition in flashes.chunks_exact(lines).filter(|_| flashes.len() == all) {
            let mut wanted = None;
            for (Flash { line, place, .. }, evidence) in repetition
                .iter()
                .filter_map(|&(trial, evidence)| Some((subject.origins[trial].flash?, evidence)))
            {
                speller.observe(line, evidence)?;
                wanted = Some(place);
            }
            let guess = speller.best();
            course.push((wanted == Some((guess.row, guess.column)), guess.probability));
            symbols = wanted
                .map(|wanted| [(guess.row, guess.column), wanted].map(|place| rules.symbol(place)));
        }
        spelled.extend(symbols);
        if !course.is_empty() {
            courses.push(course);
        }
    }
    let Some(repetitions) = courses.iter().map(Vec::len).min() else { return Ok(None) };

    let outcome = |stop: &dyn Fn(&Course) -> usize| {
        let at_stop = courses.iter().map(|course| course[stop(course)]);
        let correct = at_stop.filter(|&(is_correct, _)| is_correct).count();
        let repetitions = courses.iter().map(|course| stop(course) as f64 + 1.0).sum::<f64>()
            / courses.len() as f64;
        let bits_per_character = blank.bits_per_character(correct as f64 / courses.len() as f64);
        let minutes = rules
            .flash_seconds
            .map(|flash| (repetitions * lines as f64 * flash + rules.pause_seconds) / 60.0);
        Outcome {
            repetitions,
            correct,
            bits_per_character,
            bits_per_minute: minutes.map(|minutes| bits_per_character / minutes),
        }
    };
    Ok(Some(Spelling {
        characters: courses.len(),
        text: spelled.iter().map(|symbols| symbols[0]).collect(),
        attended: spelled.iter().map(|symbols| symbols[1]).collect(),
        fixed: (0..repetitions).map(|repetition| outcome(&|_| repetition)).collect(),
        early_stopping: outcome(&|course| {
            course
                .iter()
                .position(|&(_, probability)| probability >= CONFIDENCE)
                .unwrap_or(course.len() - 1)
        }),
    }))
}
