//! Means over folds, and then over subjects.

use super::results::Row;
use crate::subject::number;

const HEADINGS: [&str; 7] =
    ["subject", "pipeline", "folds", "AUC", "balanced", "accuracy", "majority"];

pub struct Table {
    pub headings: Vec<String>,
    /// How many leading columns hold names and not numbers.
    pub names: usize,
    pub rows: Vec<Vec<String>>,
}

pub struct Summary {
    pub dataset: String,
    pub title: String,
    /// Each subject and pipeline; then, with several subjects, each pipeline's mean.
    pub lines: Vec<Line>,
}

pub struct Line {
    /// `None` for the mean over subjects.
    pub subject: Option<String>,
    pub pipeline: String,
    pub folds: usize,
    /// AUC, balanced accuracy, accuracy and the majority rate.
    pub means: [Option<f64>; 4],
}

fn grouped<'a, T>(items: &[&'a T], key: impl Fn(&'a T) -> &'a str) -> Vec<(&'a str, Vec<&'a T>)> {
    let names = number(items.iter().map(|&item| key(item))).0;
    names
        .into_iter()
        .map(|name| (name, items.iter().copied().filter(|&item| key(item) == name).collect()))
        .collect()
}

fn means(values: impl Iterator<Item = [Option<f64>; 4]> + Clone) -> [Option<f64>; 4] {
    std::array::from_fn(|index| {
        let known: Vec<f64> = values.clone().filter_map(|row| row[index]).collect();
        (!known.is_empty()).then(|| known.iter().sum::<f64>() / known.len() as f64)
    })
}

/// One summary a data set.
pub fn summarise(rows: &[Row]) -> Vec<Summary> {
    let named: Vec<Row> =
        rows.iter().map(|row| Row { pipeline: row.method(), ..row.clone() }).collect();
    let summary = |(dataset, rows): (&str, Vec<&Row>)| {
        let subjects = grouped(&rows, |row| &row.subject);
        let mut lines = Vec::new();
        for (subject, rows) in &subjects {
            for (pipeline, folds) in grouped(rows, |row| &row.pipeline) {
                let metrics = |row: &&Row| {
                    [
                        row.auc,
                        Some(row.balanced_accuracy),
                        Some(row.accuracy),
                        Some(row.majority_rate),
                    ]
                };
                let means = means(folds.iter().map(metrics));
                lines.push(Line {
                    subject: Some((*subject).into()),
                    pipeline: pipeline.into(),
                    folds: folds.len(),
                    means,
                });
            }
        }
        if subjects.len() > 1 {
            let overall = |(pipeline, own): (&str, Vec<&Line>)| Line {
                subject: None,
                pipeline: pipeline.into(),
                folds: own.iter().map(|line| line.folds).sum(),
                means: means(own.iter().map(|line| line.means)),
            };
            let all: Vec<&Line> = lines.iter().collect();
            let overall: Vec<Line> =
                grouped(&all, |line| &line.pipeline).into_iter().map(overall).collect();
            lines.extend(overall);
        }
        let simulated = if rows.iter().any(|row| row.simulated) { " (SIMULATED data)" } else { "" };
        Summary { dataset: dataset.into(), title: format!("{dataset}{simulated}"), lines }
    };
    grouped(&named.iter().collect::<Vec<_>>(), |row| &row.dataset)
        .into_iter()
        .map(summary)
        .collect()
}

impl Line {
    fn cells(&self) -> Vec<String> {
        let names = [
            self.subject.as_deref().unwrap_or("mean").into(),
            self.pipeline.clone(),
            self.folds.to_string(),
        ];
        names
            .into_iter()
            .chain(self.means.map(|mean| mean.map_or("-".into(), |mean| format!("{mean:.3}"))))
            .collect()
    }
}

impl Summary {
    /// The means, and the spelling if `rows` hold any for this data set.
    pub fn tables(&self, rows: &[Row]) -> Vec<Table> {
        let means = Table {
            headings: HEADINGS.map(String::from).into(),
            names: 2,
            rows: self.lines.iter().map(Line::cells).collect(),
        };
        std::iter::once(means).chain(super::curves::spelling_table(&self.own(rows))).collect()
    }

    pub fn own<'a>(&self, rows: &'a [Row]) -> Vec<&'a Row> {
        rows.iter().filter(|row| row.dataset == self.dataset).collect()
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let all = || std::iter::once(&self.headings).chain(&self.rows);
        let width = |column: usize| all().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        for row in all() {
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                if column < self.names {
                    write!(out, "{cell:width$}  ")?
                } else {
                    write!(out, "  {cell:>width$}")?
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
