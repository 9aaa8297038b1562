//! Intervals and tests hold their stated level, on simulated people.
//!
//! The ignored tests print the tables of `docs/statistics.md`.
#![allow(clippy::unwrap_used)]

mod scenario;
mod simulate;
mod truth;
mod verdicts;

use bci_eval::{Evaluation, Pipeline, Split, Study};
use rayon::prelude::*;
use scenario::{Folds, PERMUTATIONS, Rate, Scenario, misses};
use simulate::{Recipe, Time};
use truth::slda;

/// A level of 5%, with room for the luck of the simulation.
const MOST_WRONG: f64 = 0.07;
/// Gives an AUC of about 0.9.
const EFFECT: f64 = 1.5;

const EQUAL: &[usize] = &[1, 1];
const UNEQUAL: &[usize] = &[4, 1];
const FOUR: &[usize] = &[1, 1, 1, 1];

#[test]
fn noise_is_seldom_taken_for_an_effect() {
    for (folds, classes, time) in [
        (Folds::Blocks, EQUAL, Time::Independent),
        (Folds::Sessions, FOUR, Time::Drift),
        (Folds::OneTest, UNEQUAL, Time::Independent),
        (Folds::Runs, UNEQUAL, Time::Independent),
        (Folds::Blocks, EQUAL, Time::Stretches),
    ] {
        let tally = Scenario::new(folds, classes, time).tally(200, 0, PERMUTATIONS);
        assert!(tally.auc_misses.cases >= 180 && tally.significant.cases >= 180);
        let misses = [tally.auc_misses, tally.fold_auc_misses, tally.accuracy_misses];
        for rate in misses.into_iter().chain([tally.above_threshold, tally.auc_above_chance]) {
            assert!(rate.share() <= MOST_WRONG, "{} of {}", rate.events, rate.cases);
        }
        // An exact test is wrong for 10 of 200, with a standard deviation of 3.
        assert!(tally.significant.events <= 18, "{}", tally.significant.events);
    }
}

#[test]
fn an_effect_is_found_and_its_size_is_covered() {
    for folds in [Folds::Blocks, Folds::Sessions, Folds::Subjects] {
        let scenario =
            Scenario { effect: EFFECT, ..Scenario::new(folds, EQUAL, Time::Independent) };
        let tally = scenario.tally(100, 0, 0);
        assert!(tally.accuracy_misses.cases >= 95);
        assert!(tally.auc_misses.share().max(tally.accuracy_misses.share()) <= MOST_WRONG);
        assert!(tally.auc_errors.width() < Some(1.3), "{:?}", tally.auc_errors.width());
        assert!(tally.auc_above_chance.share().min(tally.above_threshold.share()) >= 0.95);
    }
}

/// The subjects or studies behind each row of a table: `LEVELS_COUNT`, or 1000.
fn repetitions() -> usize {
    std::env::var("LEVELS_COUNT").map_or(1000, |count| count.parse().unwrap())
}

/// `LEVELS_ROWS` keeps only the rows whose names hold one of its parts, which `;` divides.
fn is_wanted(row: &str) -> bool {
    let wanted = std::env::var("LEVELS_ROWS").unwrap_or_default();
    wanted.split(';').any(|part| row.contains(part))
}

fn percent(rate: Rate) -> String {
    if rate.cases == 0 { "-".into() } else { format!("{:.1}", 100.0 * rate.share()) }
}

fn designs() -> Vec<(String, Scenario)> {
    let folds = [
        ("5 blocks", Folds::Blocks),
        ("4 runs", Folds::Runs),
        ("2 sessions", Folds::Sessions),
        ("within sessions", Folds::WithinSessions),
        ("`--test`", Folds::OneTest),
        ("learning curve", Folds::LearningCurve),
        ("4 subjects", Folds::Subjects),
    ];
    let balances = [("1:1", EQUAL), ("4:1", UNEQUAL), ("1:1:1:1", FOUR)];
    let times = [
        ("independent", Time::Independent),
        ("drift", Time::Drift),
        ("stretches", Time::Stretches),
    ];
    let mut all = Vec::new();
    for (time_name, time) in times {
        for (fold_name, folds) in folds {
            for (ratio, classes) in balances {
                let name = format!("{time_name} | {fold_name} | {ratio}");
                all.push((name, Scenario::new(folds, classes, time)));
            }
        }
    }
    let whole_runs = Scenario::new(Folds::Sessions, EQUAL, Time::WholeRuns);
    all.push(("whole runs | 3 sessions | 1:1".into(), whole_runs));
    for (trials, channels) in [(48, 1), (120, 16)] {
        for (fold_name, folds) in &folds[..3] {
            let name = format!("{trials} of {} values | {fold_name} | 1:1", 6 * channels);
            let usual = Scenario::new(*folds, EQUAL, Time::Independent);
            all.push((name, Scenario { trials, channels, ..usual }));
        }
    }
    all
}

#[test]
#[ignore = "takes minutes"]
fn table_of_mixed_classes() {
    print_table(&[Time::Independent, Time::Drift]);
}

#[test]
#[ignore = "takes minutes"]
fn table_of_stretches() {
    print_table(&[Time::Stretches, Time::WholeRuns]);
}

fn print_table(times: &[Time]) {
    let subjects = repetitions();
    // Where most subjects get no interval, the few that do are counted against them all.
    let wrong = |rate: &Rate| match 2 * rate.cases < subjects {
        true => rate.events as f64 / subjects as f64,
        false => rate.share(),
    };
    let mut worst = 0.0f64;
    for ((name, scenario), seed) in designs().into_iter().zip(100..) {
        if !times.contains(&scenario.time) || !is_wanted(&name) {
            continue;
        }
        let null = scenario.tally(subjects, 2 * seed, 0);
        let real = Scenario { effect: EFFECT, ..scenario }.tally(subjects, 2 * seed + 1, 0);
        let errors = [
            null.auc_misses,
            null.fold_auc_misses,
            null.accuracy_misses,
            null.above_threshold,
            null.auc_above_chance,
            real.auc_misses,
            real.accuracy_misses,
        ];
        worst = errors.iter().map(wrong).fold(worst, f64::max);
        let given = [null.auc_misses, null.accuracy_misses].map(|rate| 100 * rate.cases / subjects);
        let widths = [null.auc_errors, null.accuracy_errors, real.auc_errors, real.accuracy_errors];
        let widths = widths.map(|of| of.width().map_or("-".into(), |width| format!("{width:.2}")));
        println!(
            "| {name} | {} | {} | {:.0} | {}, {} |",
            errors.map(percent).join(" | "),
            widths.join(", "),
            100.0 * real.auc_above_chance.share(),
            given[0],
            given[1]
        );
    }
    assert!(worst <= MOST_WRONG, "{worst}");
}

/// Of studies of noise: how often the mean's two intervals miss, and a comparison's interval and test.
fn errors_over_people(split: Split, people: u64, studies: u64) -> [Rate; 4] {
    let recipe = Recipe {
        trials: 60,
        channels: 4,
        sessions: 1,
        runs: 1,
        classes: EQUAL,
        time: Time::Drift,
        effect: 0.0,
    };
    let other = Pipeline::built_in("toeplitz-lda").unwrap();
    let evaluation = Evaluation::new().pipeline(slda()).pipeline(other).split(split);
    let study = |index: u64| {
        let person = |at: u64| recipe.simulate(index << 8 | at).subject(&at.to_string());
        evaluation.run(&Study::from_subjects(index.to_string(), (0..people).map(person))).unwrap()
    };
    let [mut auc, mut accuracy, mut difference, mut significant] = [Rate::default(); 4];
    for results in (0..studies).into_par_iter().map(study).collect::<Vec<_>>() {
        let summary = results.summaries().remove(0);
        let mean = summary.ranking().into_iter().find(|line| line.pipeline == "slda").unwrap();
        auc.count(misses(mean.auc_interval, 0.5));
        accuracy.count(misses(mean.accuracy_interval, 0.5));
        for pair in &summary.comparisons {
            difference.count(misses(Some(pair.interval), 0.0));
            significant.count(Some(pair.p_value <= 0.05));
        }
    }
    [auc, accuracy, difference, significant]
}

#[test]
fn people_who_train_each_other_are_not_taken_for_independent() {
    for rate in errors_over_people(Split::Subject, 8, 150) {
        assert!(rate.cases == 150 && rate.share() <= MOST_WRONG, "{}", rate.events);
    }
}

#[test]
#[ignore = "takes minutes"]
fn table_of_means() {
    let mut worst = 0.0f64;
    for (name, split) in [("5 blocks", Split::Block), ("subjects", Split::Subject)] {
        for people in [3, 8, 24] {
            if !is_wanted(&format!("{name} | {people} |")) {
                continue;
            }
            let errors = errors_over_people(split, people, repetitions() as u64);
            worst = errors.iter().map(|rate| rate.share()).fold(worst, f64::max);
            println!("| {name} | {people} | {} |", errors.map(percent).join(" | "));
        }
    }
    assert!(worst <= MOST_WRONG, "{worst}");
}
