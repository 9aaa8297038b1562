//! The verdict finds people who can be decoded, and seldom anyone in a study of noise.

use bci_eval::{Evaluation, Pipeline, Results, Split, Study};
use rayon::prelude::*;

use crate::scenario::Rate;
use crate::simulate::{Recipe, Time};
use crate::{EQUAL, FOUR, MOST_WRONG, is_wanted, percent, repetitions};

/// Three runs of 15 trials. The effect gives a cross-validated AUC of about 0.82.
const SHORT: Recipe = Recipe {
    trials: 45,
    channels: 1,
    sessions: 1,
    runs: 3,
    classes: EQUAL,
    time: Time::Independent,
    effect: 1.05,
};

#[derive(Clone, Copy)]
struct Design {
    recipe: Recipe,
    people: u64,
    split: Option<Split>,
    permutations: usize,
}

#[derive(Default)]
struct Claims {
    /// Of studies.
    group: Rate,
    anyone: Rate,
    /// Of people.
    found: Rate,
    moved_threshold: Rate,
    auc: f64,
}

impl Design {
    fn of(recipe: Recipe, people: u64) -> Self {
        Self { recipe, people, split: None, permutations: 0 }
    }

    fn noise(self) -> Self {
        Self { recipe: Recipe { effect: 0.0, ..self.recipe }, ..self }
    }

    fn study(self, seed: u64) -> Results {
        let person = |at: u64| self.recipe.simulate(seed << 8 | at).subject(&at.to_string());
        let mut evaluation = Evaluation::new().permutations(self.permutations).seed(seed);
        for name in ["slda", "toeplitz-lda"] {
            evaluation = evaluation.pipeline(Pipeline::built_in(name).unwrap());
        }
        if let Some(split) = self.split {
            evaluation = evaluation.split(split);
        }
        evaluation.run(&Study::from_subjects("simulated", (0..self.people).map(person))).unwrap()
    }

    fn claims(self, studies: u64, seed: u64) -> Claims {
        let mut claims = Claims::default();
        let all = (0..studies).into_par_iter().map(|index| self.study(seed << 20 | index));
        for results in all.collect::<Vec<_>>() {
            let summary = results.summaries().remove(0);
            let verdict = summary.verdict();
            claims.auc += summary.ranking()[0].score() / studies as f64;
            claims.group.count(Some(verdict.group.is_some_and(|test| test.is_significant())));
            claims.anyone.count(Some(verdict.subjects.iter().any(|of| of.is_above_chance)));
            for subject in &verdict.subjects {
                claims.found.count(Some(subject.is_above_chance));
            }
            for case in bci_report::internal::diagnosis::cases(&results, &summary) {
                let mut texts = case.findings.iter().map(|finding| &finding.text);
                claims.moved_threshold.count(Some(texts.any(|text| text.contains("threshold"))));
            }
        }
        claims
    }
}

#[test]
fn most_people_are_found_from_45_trials() {
    let claims = Design::of(SHORT, 20).claims(5, 0);
    assert!((0.79..0.85).contains(&claims.auc), "{}", claims.auc);
    assert!(claims.found.share() >= 0.7 && claims.group.events == 5, "{}", claims.found.events);
    assert_eq!(claims.moved_threshold.events, 0);
}

#[test]
fn a_study_of_noise_seldom_finds_anyone() {
    let claims = Design::of(SHORT, 5).noise().claims(100, 0);
    assert!(claims.anyone.share().max(claims.group.share()) <= MOST_WRONG);
}

#[test]
#[ignore = "takes minutes"]
fn table_of_verdicts() {
    let of = |recipe| Design::of(recipe, 6);
    let long = Recipe { trials: 120, ..SHORT };
    let designs = [
        ("3 runs of 15", of(SHORT)),
        ("one person", Design::of(SHORT, 1)),
        ("24 people", Design::of(SHORT, 24)),
        ("one run", of(Recipe { runs: 1, ..SHORT })),
        ("2 runs", of(Recipe { runs: 2, ..SHORT })),
        ("96 values a trial", of(Recipe { channels: 16, effect: 1.6, ..SHORT })),
        ("drift", of(Recipe { time: Time::Drift, ..SHORT })),
        ("four classes", of(Recipe { classes: FOUR, effect: 1.5, ..SHORT })),
        ("120 trials, 9:1, drift", of(Recipe { classes: &[9, 1], time: Time::Drift, ..long })),
        ("120 trials, stretches", of(Recipe { time: Time::Stretches, ..long })),
        ("split by subject", Design { split: Some(Split::Subject), ..of(SHORT) }),
        ("2 people, 19 permutations", Design { permutations: 19, ..Design::of(SHORT, 2) }),
    ];
    let mut worst = 0.0f64;
    for ((name, design), seed) in designs.into_iter().zip(100..) {
        if !is_wanted(name) {
            continue;
        }
        let null = design.noise().claims(repetitions() as u64, 2 * seed);
        let real = design.claims(300 / design.people, 2 * seed + 1);
        worst = worst.max(null.group.share()).max(null.anyone.share());
        let [group, anyone, found, moved] =
            [null.group, null.anyone, real.found, real.moved_threshold].map(percent);
        println!("| {name} | {group} | {anyone} | {:.2} | {found} | {moved} |", real.auc);
    }
    assert!(worst <= MOST_WRONG, "{worst}");
}
