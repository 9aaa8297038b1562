//! A summary in plain words. It speaks of the best pipeline, so its claims allow for that choice.

use crate::output::tables::{against_best, interval, p_value};
use crate::results::line::{Line, by_person};
use crate::results::summary::Summary;
use crate::statistics::LEVEL;

pub fn of(summary: &Summary) -> String {
    let ranking = summary.ranking();
    let best = ranking[0];
    let mut subjects = summary.subjects();
    subjects.retain(|line| line.pipeline == best.pipeline);
    let people = by_person(&subjects, |line| Some(line.accuracy)).len();
    let noun = if subjects.len() > people { "tasks" } else { "people" };
    let sentences = [
        Some(score(summary, best, ranking.len(), people)),
        above_chance(&summary.widened(&best.pipeline, ranking.len() * subjects.len()), noun),
        permutations(&subjects, ranking.len(), noun),
        lead(summary, best, people).filter(|_| ranking.len() > 1),
    ];
    sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn score(summary: &Summary, best: &Line, pipelines: usize, people: usize) -> String {
    let (verb, remark) = match pipelines {
        1 => ("had".into(), ""),
        _ => {
            (format!("scored highest of {pipelines} pipelines, with"), ", widened for that choice")
        }
    };
    let ends = summary.widened(&best.pipeline, pipelines).last().and_then(|line| line.auc_interval);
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

/// The intervals of `lines` hold together, so one false claim among them is as rare as for one.
fn above_chance(lines: &[Line], noun: &str) -> Option<String> {
    let subjects: Vec<_> = lines.iter().filter(|line| line.subject.is_some()).collect();
    let known: Vec<[f64; 2]> = subjects.iter().filter_map(|line| line.auc_interval).collect();
    let above = known.iter().filter(|ends| ends[0] > 0.5).count();
    Some(match (above, known.len(), subjects.len()) {
        (_, 0, _) => {
            let reason = subjects.iter().find_map(|line| line.no_interval)?;
            format!("There is no interval to set against chance: {reason}.")
        }
        (0, _, 1) => "That is not clearly above chance.".into(),
        (_, _, 1) => "That is clearly above chance.".into(),
        (_, known, all) => {
            let rest = match all - known {
                0 => String::new(),
                lacking => format!("; {lacking} more have no interval"),
            };
            format!(
                "It is clearly above chance for {above} of {known} {noun}, allowing for that many tests{rest}."
            )
        }
    })
}

fn permutations(subjects: &[&Line], pipelines: usize, noun: &str) -> Option<String> {
    let corrected = |line: &&Line| Some((line.p_value? * pipelines as f64).min(1.0));
    let p_values: Vec<f64> = subjects.iter().filter_map(corrected).collect();
    let remark = if pipelines > 1 { ", corrected for the choice of pipeline" } else { "" };
    let most = subjects.iter().map(|line| line.permutations).max().unwrap_or(0);
    let can_be_significant = pipelines as f64 / (most + 1) as f64 <= LEVEL;
    match p_values[..] {
        [] => None,
        _ if !can_be_significant => {
            Some(format!("{most} permutations are too few to reach p ≤ {LEVEL}{remark}."))
        }
        [only] if subjects.len() == 1 => {
            let count = subjects[0].permutations;
            Some(format!("{count} permutations give p = {}{remark}.", p_value(only)))
        }
        _ => Some(format!(
            "Permutations give p ≤ {LEVEL} for {} of {} {noun}{remark}; chance alone does for up to 1 in 20.",
            p_values.iter().filter(|&&p| p <= LEVEL).count(),
            p_values.len()
        )),
    }
}

fn lead(summary: &Summary, best: &Line, people: usize) -> Option<String> {
    let Some(&next) = against_best(summary).first() else {
        return (people == 1)
            .then(|| "Pipelines cannot be tested against each other on one person.".into());
    };
    let other = if next.first == best.pipeline { &next.second } else { &next.first };
    let holds = if next.p_holm <= LEVEL { "is significant" } else { "could be chance" };
    let mut text = format!(
        "Its difference of {:.3} from {other} {holds} (corrected p = {}).",
        next.difference,
        p_value(next.p_holm)
    );
    // Two of the 2ⁿ changes of sign are always as extreme as what was seen.
    if 2f64.powi(1 - next.differences.len().min(64) as i32) > LEVEL {
        text += " No paired test can reach 0.05 with fewer than six people.";
    }
    Some(text)
}
