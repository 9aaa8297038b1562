//! The tables of a summary.

use super::table::Table;
use crate::Comparison;
use crate::results::ANY_DIFFERENCE;
use crate::results::line::Line;
use crate::results::summary::Summary;
use crate::results::verdict::{Judged, Test, Verdict};

pub fn decimal(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.3}"))
}

pub fn interval(ends: Option<[f64; 2]>) -> String {
    ends.map_or("-".into(), |[low, high]| format!("{low:.3} to {high:.3}"))
}

pub fn p_value(value: f64) -> String {
    if value < 0.001 { format!("{value:.1e}") } else { format!("{value:.3}") }
}

fn subject(line: &Line) -> String {
    line.subject.clone().unwrap_or("mean".into())
}

/// What the terminal shows.
pub fn brief(summary: &Summary) -> Vec<Table> {
    let cells = |line: &Line| {
        let means =
            [line.auc, Some(line.balanced_accuracy), Some(line.accuracy), Some(line.majority_rate)];
        [subject(line), line.pipeline.clone(), line.folds.to_string()]
            .into_iter()
            .chain(means.map(decimal))
            .collect()
    };
    let headings = ["subject", "pipeline", "folds", "AUC", "balanced", "accuracy", "majority"];
    let means = Table::new(&headings, 2, summary.lines.iter().map(cells));
    let means = with_p_values(means, &summary.lines.iter().collect::<Vec<_>>());
    let tests = Some(comparisons(&against_best(summary))).filter(|table| !table.rows.is_empty());
    [
        Some(means),
        super::curves::spelling_table(&summary.rows),
        super::curves::text_table(&summary.rows),
        tests,
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Means with their uncertainty.
pub fn full(lines: &[&Line]) -> Table {
    let cells = |line: &&Line| {
        vec![
            subject(line),
            line.pipeline.clone(),
            decimal(line.auc),
            interval(line.auc_interval),
            decimal(Some(line.balanced_accuracy)),
            decimal(line.balanced_chance_threshold),
            decimal(Some(line.accuracy)),
            interval(line.accuracy_interval),
            decimal(line.kappa),
        ]
    };
    let headings = [
        "subject",
        "pipeline",
        "AUC",
        "95% interval",
        "balanced",
        "balanced by chance",
        "accuracy",
        "95% interval",
        "kappa",
    ];
    with_p_values(Table::new(&headings, 2, lines.iter().map(cells)), lines)
}

/// Each subject's test against chance.
pub fn verdicts(verdict: &Verdict) -> Table {
    let cells = |judged: &Judged| {
        let (kind, p, answer) = match judged.test.filter(Test::can_succeed) {
            Some(test) => (
                if test.permuted.is_some() { "permutations" } else { "ranks" },
                p_value(test.significance.p_value),
                if judged.is_above_chance { "yes" } else { "not shown" },
            ),
            None => ("none", "-".into(), "-"),
        };
        vec![judged.subject.clone(), kind.into(), p, answer.into()]
    };
    Table::new(&["subject", "test", "p", "above chance"], 2, verdict.subjects.iter().map(cells))
}

/// Adds a column, if some line has a permutation test.
fn with_p_values(mut table: Table, lines: &[&Line]) -> Table {
    if lines.iter().any(|line| line.p_value.is_some()) {
        table.headings.push("p".into());
        for (row, line) in table.rows.iter_mut().zip(lines) {
            row.push(line.p_value.map_or("-".into(), p_value));
        }
    }
    table
}

/// The comparisons that the best pipeline takes part in.
pub fn against_best<'a>(summary: &'a Summary) -> Vec<&'a Comparison> {
    let best = &summary.ranking()[0].pipeline;
    let mut pairs: Vec<_> = summary
        .comparisons
        .iter()
        .filter(|pair| [&pair.first, &pair.second].contains(&best))
        .collect();
    pairs.sort_by(|a, b| a.difference.total_cmp(&b.difference));
    pairs
}

pub fn comparisons(all: &[&Comparison]) -> Table {
    let cells = |pair: &&Comparison| {
        vec![
            pair.first.clone(),
            pair.second.clone(),
            pair.differences.len().to_string(),
            format!("{:+.3}", pair.difference),
            interval(Some(pair.interval).filter(|ends| *ends != ANY_DIFFERENCE)),
            pair.effect_size.map_or("-".into(), |size| format!("{size:.2}")),
            p_value(pair.p_value),
            p_value(pair.p_holm),
        ]
    };
    let measure =
        if all.iter().all(|pair| pair.measure == "auc") { "AUC gain" } else { "balanced gain" };
    let headings =
        ["higher", "lower", "people", measure, "95% interval", "effect size", "p", "p (Holm)"];
    Table::new(&headings, 2, all.iter().map(cells))
}
