//! Scores against the amount of a person's own calibration, and spelling with none.

use std::collections::BTreeSet;

use bci_decode::internal::number;

use super::table::Table;
use super::tables::decimal;
use crate::results::summary::Summary;
use crate::results::{Results, Row, Spelled, WITH_PRIOR};

/// The characters that have had the least to learn from.
const FIRST: usize = 3;
const SURE: f64 = 0.9;
/// Spelling after calibration is shown at this many repetitions, or at the most that there are.
const REPETITIONS: usize = 5;

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let values: Vec<_> = values.collect();
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn share(hits: impl Iterator<Item = bool>) -> Option<f64> {
    mean(hits.map(f64::from))
}

/// Empty unless the summary is of a transfer.
pub fn tables(results: &Results, summary: &Summary) -> Vec<Table> {
    let is_here =
        |spelled: &&Spelled| summary.rows.iter().any(|row| row.dataset == spelled.dataset);
    let spelled: Vec<_> = results.uncalibrated.iter().filter(is_here).collect();
    if spelled.is_empty() && !summary.rows.iter().any(|row| row.pipeline.ends_with(WITH_PRIOR)) {
        return Vec::new();
    }
    let mut tables = vec![by_calibration(&summary.rows), uncalibrated(&spelled)];
    tables.retain(|table| !table.rows.is_empty());
    tables
}

fn by_calibration(rows: &[&Row]) -> Table {
    let spellings = || rows.iter().filter_map(|row| row.details.spelling.as_ref());
    let repetitions = spellings().map(|spelling| spelling.fixed.len().min(REPETITIONS)).min();
    let mut lines = Vec::new();
    for limit in rows.iter().filter_map(|row| row.train_limit).collect::<BTreeSet<_>>() {
        let of_limit = || rows.iter().filter(move |row| row.train_limit == Some(limit));
        for pipeline in number(of_limit().map(|row| &*row.pipeline)).0 {
            let rows = || of_limit().filter(move |row| row.pipeline == pipeline);
            let right = |count: usize| {
                let spellings = rows().filter_map(|row| row.details.spelling.as_ref());
                decimal(mean(spellings.map(|spelling| {
                    spelling.fixed[count - 1].correct as f64 / spelling.characters as f64
                })))
            };
            let mut line = vec![
                limit.to_string(),
                pipeline.into(),
                rows().count().to_string(),
                decimal(mean(rows().filter_map(|row| row.auc))),
                decimal(rows().filter_map(|row| row.auc).reduce(f64::min)),
                decimal(mean(rows().map(|row| row.balanced_accuracy))),
            ];
            line.extend(repetitions.map(right));
            lines.push(line);
        }
    }
    let mut table = Table::new(
        &["own trials", "pipeline", "subjects", "AUC", "worst AUC", "balanced"],
        2,
        lines,
    );
    table.headings.extend(repetitions.map(|count| format!("characters after {count}")));
    table
}

/// They come sorted by method and repetitions.
fn uncalibrated(all: &[&Spelled]) -> Table {
    let line = |people: &[&Spelled]| {
        let of_person = |spelled: &Spelled| share(spelled.hits()).unwrap_or(0.0);
        let worst = people
            .iter()
            .min_by(|a, b| of_person(a).total_cmp(&of_person(b)))
            .unwrap_or(&people[0]);
        let rated = || people.iter().flat_map(|spelled| spelled.hits().zip(&spelled.probabilities));
        let sure = || {
            rated().filter(|(_, probability)| **probability > SURE).map(|(is_right, _)| is_right)
        };
        vec![
            people[0].method.title().into(),
            people[0].repetitions.to_string(),
            decimal(share(people.iter().flat_map(|spelled| spelled.hits()))),
            decimal(share(people.iter().flat_map(|spelled| spelled.hits().take(FIRST)))),
            format!("{:.3} ({})", of_person(worst), worst.subject),
            decimal(mean(rated().map(|(_, &probability)| probability))),
            share(sure()).map_or("-".into(), |right| format!("{right:.3} of {}", sure().count())),
        ]
    };
    let groups = all.chunk_by(|a, b| (a.method, a.repetitions) == (b.method, b.repetitions));
    let headings = [
        "with no calibration",
        "repetitions",
        "right",
        "first three",
        "worst person",
        "mean probability",
        "right above 0.9",
    ];
    Table::new(&headings, 1, groups.map(line))
}
