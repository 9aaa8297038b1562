//! A summary in plain words. It speaks of the best pipeline, so its claims allow for that choice.

use crate::output::tables::{against_best, interval, p_value};
use crate::results::line::{Line, by_person};
use crate::results::summary::Summary;
use crate::results::verdict::{Test, Verdict};
use crate::statistics::LEVEL;

pub fn of(summary: &Summary) -> String {
    let ranking = summary.ranking();
    let best = ranking[0];
    let mut subjects = summary.subjects();
    subjects.retain(|line| line.pipeline == best.pipeline);
    let people = by_person(&subjects, |line| Some(line.accuracy)).len();
    let noun = if subjects.len() > people { "tasks" } else { "people" };
    let verdict = summary.verdict();
    let ends = summary.widened(&best.pipeline, ranking.len()).pop().and_then(|of| of.auc_interval);
    let sentences = [
        Some(score(summary, best, ends, ranking.len(), people)),
        above_chance(&verdict, best, ends, people),
        evidence(verdict.group, &subjects, ranking.len()),
        count(&verdict, noun),
        lead(summary, best, people).filter(|_| ranking.len() > 1),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn score(
    summary: &Summary,
    best: &Line,
    ends: Option<[f64; 2]>,
    pipelines: usize,
    people: usize,
) -> String {
    let (verb, remark) = match pipelines {
        1 => ("had".into(), ""),
        _ => {
            (format!("scored highest of {pipelines} pipelines, with"), ", widened for that choice")
        }
    };
    let auc = best.auc.map_or(String::new(), |auc| match ends {
        Some(_) => format!("an AUC of {auc:.3} (95% interval {}{remark}) and ", interval(ends)),
        None => format!("an AUC of {auc:.3} and "),
    });
    let who = if people == 1 { "one person".into() } else { format!("{people} people") };
    format!(
        "On {}, with {who}, {} {verb} {auc}a balanced accuracy of {:.1}%.",
        summary.title,
        best.pipeline,
        100.0 * best.balanced_accuracy
    )
}

/// The group's result, or the only subject's. `ends` is the interval of its AUC.
fn above_chance(
    verdict: &Verdict,
    best: &Line,
    ends: Option<[f64; 2]>,
    people: usize,
) -> Option<String> {
    let is_above = match (verdict.group, ends) {
        (Some(test), _) if !test.can_succeed() => {
            return Some("With so few trials, no score could be told from chance.".into());
        }
        (Some(test), _) => test.is_significant(),
        (None, Some([low, _])) => low > 0.5,
        (None, None) => {
            return Some(format!(
                "There is no interval to set against chance: {}.",
                best.no_interval?
            ));
        }
    };
    let who = if people > 1 { "The group" } else { "That" };
    let without = match verdict.group.map_or(0, |_| verdict.left_out) {
        0 => String::new(),
        count => format!(", leaving out {count} whose trials allow no test"),
    };
    Some(format!("{who} is {}clearly above chance{without}.", if is_above { "" } else { "not " }))
}

/// What that rests on.
fn evidence(group: Option<Test>, subjects: &[&Line], pipelines: usize) -> Option<String> {
    let remark = if pipelines > 1 { ", corrected for the choice of pipeline" } else { "" };
    if let Some(test) = group.and_then(|test| test.permuted) {
        let p = p_value(test.p_value);
        return Some(format!("{} permutations give p = {p}{remark}.", test.permutations));
    }
    let by_ranks = group.filter(Test::can_succeed).map(|test| {
        // The normal form says little about a tail further out.
        let p = match test.significance.p_value {
            p if p < 0.001 => "< 0.001".into(),
            p => format!("= {}", p_value(p)),
        };
        format!("A one-sided rank test gives p {p}{remark}.")
    });
    let most = subjects.iter().map(|line| line.permutations).max().unwrap_or(0);
    let too_few = (most > 0 && ((most + 1) as f64).recip() > LEVEL)
        .then(|| format!("{most} permutations are too few to reach p ≤ {LEVEL}."));
    too_few.into_iter().chain(by_ranks).reduce(|first, second| format!("{first} {second}"))
}

fn count(verdict: &Verdict, noun: &str) -> Option<String> {
    let tests: Vec<Test> = verdict.subjects.iter().filter_map(|of| of.test).collect();
    if verdict.subjects.len() == 1 || tests.is_empty() {
        return None;
    }
    let are_permuted = tests.iter().any(|test| test.permuted.is_some());
    let Some([found, tested]) = verdict.count() else {
        let scarce = if are_permuted { "permutations or trials" } else { "trials" };
        return Some(format!("There are too few {scarce} to judge {noun} one by one."));
    };
    let how = if are_permuted { " by their permutations" } else { "" };
    let rest = match verdict.subjects.len() - tested {
        0 => String::new(),
        untested => format!("; the trials of {untested} more allow no test"),
    };
    Some(format!(
        "Judged one by one{how}, decoding is clearly above chance for {found} of {tested} {noun}, at a \
         false discovery rate of 5%{rest}."
    ))
}

fn lead(summary: &Summary, best: &Line, people: usize) -> Option<String> {
    let Some(&next) = against_best(summary).first() else {
        return (people == 1)
            .then(|| "Pipelines cannot be tested against each other on one person.".into());
    };
    let other = if next.first == best.pipeline { &next.second } else { &next.first };
    let holds = if next.p_holm <= LEVEL { "is significant" } else { "could be chance" };
    let mut text = format!(
        "The difference of {:.3} between {} and {other} {holds} (corrected p = {}).",
        next.difference,
        best.pipeline,
        p_value(next.p_holm)
    );
    // Two of the 2ⁿ changes of sign are always as extreme as what was seen.
    if 2f64.powi(1 - next.differences.len().min(64) as i32) > LEVEL {
        text += " No paired test can reach 0.05 with fewer than six people.";
    }
    Some(text)
}
