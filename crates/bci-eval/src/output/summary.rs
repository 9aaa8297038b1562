//! Means over folds, and then over subjects.

use super::results::Row;
use crate::subject::number;

pub const HEADINGS: [&str; 7] =
    ["subject", "pipeline", "folds", "AUC", "balanced", "accuracy", "majority"];
/// The leading columns that hold names, not numbers.
pub const NAME_COLUMNS: usize = 2;

pub struct Summary {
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
        Summary { title: format!("{dataset}{simulated}"), lines }
    };
    grouped(&named.iter().collect::<Vec<_>>(), |row| &row.dataset)
        .into_iter()
        .map(summary)
        .collect()
}

impl Line {
    pub fn cells(&self) -> Vec<String> {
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

impl std::fmt::Display for Summary {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let headings = HEADINGS.map(String::from).to_vec();
        let rows: Vec<Vec<String>> =
            std::iter::once(headings).chain(self.lines.iter().map(Line::cells)).collect();
        write!(out, "\n{}", self.title)?;
        for (index, row) in rows.iter().enumerate() {
            let starts_means = index > 1
                && self.lines[index - 1].subject.is_none()
                && self.lines[index - 2].subject.is_some();
            out.write_str(if starts_means { "\n\n" } else { "\n" })?;
            for (column, cell) in row.iter().enumerate() {
                let width = rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
                if column < NAME_COLUMNS {
                    write!(out, "{cell:width$}  ")?
                } else {
                    write!(out, "  {cell:>width$}")?
                }
            }
        }
        Ok(())
    }
}
