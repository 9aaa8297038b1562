//! Means over folds, and then over subjects.

use serde::Serialize;

use super::{Comparison, Row, comparison};
use crate::statistics::metrics::Confusion;
use crate::statistics::{intervals, mean};
use crate::subject::number;

/// One data set.
pub struct Summary<'a> {
    pub title: String,
    pub rows: Vec<&'a Row>,
    /// Each subject and pipeline; then, with several subjects, each pipeline's mean.
    pub lines: Vec<Line>,
    pub comparisons: Vec<Comparison>,
}

#[derive(Clone, Serialize)]
pub struct Line {
    pub dataset: String,
    /// `None` for the mean over subjects.
    pub subject: Option<String>,
    /// With what sets this use of it apart.
    pub pipeline: String,
    pub train_limit: Option<usize>,
    pub folds: usize,
    pub auc: Option<f64>,
    pub balanced_accuracy: f64,
    pub accuracy: f64,
    pub majority_rate: f64,
    /// For a subject, this and the rest but the AUC's interval come from all its test trials.
    pub kappa: Option<f64>,
    pub chance_threshold: Option<f64>,
    pub accuracy_interval: Option<[f64; 2]>,
    pub auc_interval: Option<[f64; 2]>,
}

/// In order of first appearance.
pub fn grouped<'a, T>(items: &[&'a T], key: impl Fn(&T) -> String) -> Vec<(String, Vec<&'a T>)> {
    let keys: Vec<String> = items.iter().map(|item| key(item)).collect();
    let (names, indices) = number(keys.iter().map(String::as_str));
    let mut groups: Vec<(String, Vec<&T>)> =
        names.iter().map(|&name| (name.into(), Vec::new())).collect();
    items.iter().zip(indices).for_each(|(item, index)| groups[index].1.push(item));
    groups
}

/// Each person's values, one for each task.
pub fn by_person(lines: &[&Line], value: impl Fn(&Line) -> Option<f64>) -> Vec<Vec<f64>> {
    let person =
        |line: &Line| line.subject.iter().flat_map(|name| name.split('/').next()).collect();
    let values =
        |(_, own): (String, Vec<&Line>)| Vec::from_iter(own.into_iter().filter_map(&value));
    grouped(lines, person).into_iter().map(values).filter(|own| !own.is_empty()).collect()
}

fn mean_of<T>(items: &[&T], value: impl Fn(&T) -> Option<f64>) -> Option<f64> {
    mean(&Vec::from_iter(items.iter().filter_map(|item| value(item))))
}

fn of_subject((pipeline, folds): (String, Vec<&Row>)) -> Line {
    let confusion = Confusion::sum(folds.iter().map(|row| &row.details.confusion));
    let (auc, pooled) = (mean_of(&folds, |row| row.auc), confusion.as_ref());
    let scored = folds.iter().filter(|row| row.auc.is_some());
    let variance: Option<f64> =
        scored.clone().map(|row| Some(row.details.auc_error?.powi(2))).sum();
    let auc_interval = || {
        let smallest = pooled?.sizes().filter(|&size| size > 0.0).fold(f64::MAX, f64::min);
        Some(intervals::of_auc(auc?, variance?.sqrt() / scored.count() as f64, smallest))
    };
    let always = |value: fn(&Row) -> f64| mean_of(&folds, |row| Some(value(row))).unwrap_or(0.0);
    Line {
        dataset: folds[0].dataset.clone(),
        subject: Some(folds[0].subject.clone()),
        pipeline,
        train_limit: folds[0].train_limit,
        folds: folds.len(),
        auc,
        balanced_accuracy: always(|row| row.balanced_accuracy),
        accuracy: always(|row| row.accuracy),
        majority_rate: always(|row| row.majority_rate),
        kappa: pooled.and_then(Confusion::kappa),
        chance_threshold: pooled
            .map(|all| intervals::chance_threshold(all.trials(), all.majority_rate())),
        accuracy_interval: pooled.map(|all| intervals::of_rate(all.hits(), all.trials())),
        auc_interval: auc_interval(),
    }
}

fn over_subjects((_, lines): (String, Vec<&Line>)) -> Line {
    let always = |value: fn(&Line) -> f64| mean_of(&lines, |line| Some(value(line))).unwrap_or(0.0);
    let interval = |value: fn(&Line) -> Option<f64>| {
        intervals::of_mean(&by_person(&lines, value))
            .map(|ends| ends.map(|end| end.clamp(0.0, 1.0)))
    };
    Line {
        subject: None,
        folds: lines.iter().map(|line| line.folds).sum(),
        auc: mean_of(&lines, |line| line.auc),
        balanced_accuracy: always(|line| line.balanced_accuracy),
        accuracy: always(|line| line.accuracy),
        majority_rate: always(|line| line.majority_rate),
        kappa: mean_of(&lines, |line| line.kappa),
        chance_threshold: None,
        accuracy_interval: interval(|line| Some(line.accuracy)),
        auc_interval: interval(|line| line.auc),
        ..lines[0].clone()
    }
}

pub fn summarise(rows: &[Row]) -> Vec<Summary<'_>> {
    let summary = |(dataset, rows): (String, Vec<_>)| {
        let subjects = grouped(&rows, |row: &Row| row.subject.clone());
        let mut lines: Vec<Line> = subjects
            .iter()
            .flat_map(|(_, own)| grouped(own, Row::method))
            .map(of_subject)
            .collect();
        let own: Vec<&Line> = lines.iter().collect();
        let comparisons = comparison::all(&own);
        let overall = grouped(&own, |line| line.pipeline.clone()).into_iter().map(over_subjects);
        lines.extend(Vec::from_iter(overall.filter(|_| subjects.len() > 1)));
        let simulated = if rows.iter().any(|row| row.simulated) { " (SIMULATED data)" } else { "" };
        Summary { title: format!("{dataset}{simulated}"), rows, lines, comparisons }
    };
    grouped(&Vec::from_iter(rows), |row| row.dataset.clone()).into_iter().map(summary).collect()
}

impl Summary<'_> {
    pub fn subjects(&self) -> Vec<&Line> {
        self.lines.iter().filter(|line| line.subject.is_some()).collect()
    }

    /// A line for each pipeline, over all subjects, the best first.
    pub fn ranking(&self) -> Vec<&Line> {
        let overall: Vec<&Line> = self.lines.iter().filter(|line| line.subject.is_none()).collect();
        let mut lines = if overall.is_empty() { self.subjects() } else { overall };
        let score = |line: &Line| line.auc.unwrap_or(line.balanced_accuracy);
        lines.sort_by(|a, b| score(b).total_cmp(&score(a)));
        lines
    }
}
