//! Means over folds, and then over subjects, with their intervals.

use bci_decode::internal::number;
use serde::Serialize;

use super::Row;
use crate::statistics::evidence::Obstacle;
use crate::statistics::intervals::{Estimate, GroupMean};
use crate::statistics::mean;
use crate::statistics::metrics::Confusion;
use crate::statistics::precision::Precision;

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
    /// For a subject, from all its test trials.
    pub kappa: Option<f64>,
    pub chance_threshold: Option<f64>,
    /// Guessing exceeds this balanced accuracy in at most 5% of such evaluations.
    #[serde(skip)]
    pub balanced_chance_threshold: Option<f64>,
    pub accuracy_interval: Option<[f64; 2]>,
    pub auc_interval: Option<[f64; 2]>,
    /// Why an interval is missing.
    pub no_interval: Option<&'static str>,
    pub p_value: Option<f64>,
    /// How many permutations the p-value rests on.
    pub permutations: usize,
    /// The oldest edition of the statistics among its rows.
    pub statistics: u8,
    #[serde(skip)]
    pub trains_other_people: bool,
    #[serde(skip)]
    pub precision: Precision,
}

/// In order of first appearance.
pub fn grouped<'a, T>(items: &[&'a T], key: impl Fn(&T) -> String) -> Vec<(String, Vec<&'a T>)> {
    let keys: Vec<String> = items.iter().map(|item| key(item)).collect();
    let (names, indices) = number(keys.iter().map(String::as_str));
    let mut groups: Vec<(String, Vec<&T>)> =
        names.iter().map(|&name| (name.into(), Vec::new())).collect();
    for (item, index) in items.iter().zip(indices) {
        let (_, members) = &mut groups[index];
        members.push(item);
    }
    groups
}

/// Each person's values, one for each task.
pub fn by_person<T>(lines: &[&Line], value: impl Fn(&Line) -> Option<T>) -> Vec<Vec<T>> {
    let values =
        |(_, tasks): (String, Vec<&Line>)| tasks.into_iter().filter_map(&value).collect::<Vec<_>>();
    grouped(lines, |line| line.person().into())
        .into_iter()
        .map(values)
        .filter(|values| !values.is_empty())
        .collect()
}

fn mean_of<T>(items: &[&T], value: impl Fn(&T) -> Option<f64>) -> Option<f64> {
    mean(&items.iter().filter_map(|item| value(item)).collect::<Vec<_>>())
}

impl Line {
    /// The subject without its task.
    pub fn person(&self) -> &str {
        self.subject.as_deref().and_then(|name| name.split('/').next()).unwrap_or_default()
    }

    /// What pipelines are ranked by.
    pub fn score(&self) -> f64 {
        self.auc.unwrap_or(self.balanced_accuracy)
    }

    /// Takes one subject's folds of one pipeline. An interval misses with a chance of `level`.
    pub fn of_subject(folds: &[&Row], level: f64) -> Self {
        let precision = match folds.iter().map(|row| row.scored()).collect::<Option<Vec<_>>>() {
            Some(scored) => Precision::of(&scored, level),
            None => Precision::blocked(Obstacle::EarlierStatistics),
        };
        let confusion = Confusion::sum(folds.iter().map(|row| &row.details.confusion));
        let always = |value: fn(&Row) -> f64| mean_of(folds, |row| Some(value(row))).unwrap_or(0.0);
        Self {
            dataset: folds[0].dataset.clone(),
            subject: Some(folds[0].subject.clone()),
            pipeline: folds[0].method(),
            train_limit: folds[0].train_limit,
            folds: folds.len(),
            auc: mean_of(folds, |row| row.auc),
            balanced_accuracy: always(|row| row.balanced_accuracy),
            accuracy: always(|row| row.accuracy),
            majority_rate: always(|row| row.majority_rate),
            kappa: confusion.as_ref().and_then(Confusion::kappa),
            chance_threshold: precision.chance_threshold,
            balanced_chance_threshold: precision.balanced_chance_threshold,
            accuracy_interval: precision.accuracy_interval(level),
            auc_interval: precision.auc_interval(level),
            no_interval: precision.obstacle.map(Obstacle::reason),
            p_value: None,
            permutations: 0,
            statistics: folds.iter().map(|row| row.statistics()).fold(u8::MAX, u8::min),
            trains_other_people: folds.iter().any(|row| row.trains_other_people()),
            precision,
        }
    }

    /// Takes each subject's line for one pipeline.
    pub fn over_subjects(lines: &[&Line], level: f64) -> Self {
        let always =
            |value: fn(&Line) -> f64| mean_of(lines, |line| Some(value(line))).unwrap_or(0.0);
        let obstacles = lines.iter().filter_map(|line| line.precision.obstacle);
        let bias = obstacles.filter(|obstacle| obstacle.is_bias()).min();
        let interval = |value, estimate| {
            interval_of_mean(lines, value, estimate, level).filter(|_| bias.is_none())
        };
        let accuracy_interval = interval(|line| Some(line.accuracy), |of| of.accuracy);
        let obstacle = bias.or(accuracy_interval.is_none().then_some(Obstacle::FewPeople));
        Self {
            subject: None,
            folds: lines.iter().map(|line| line.folds).sum(),
            auc: mean_of(lines, |line| line.auc),
            balanced_accuracy: always(|line| line.balanced_accuracy),
            accuracy: always(|line| line.accuracy),
            majority_rate: always(|line| line.majority_rate),
            kappa: mean_of(lines, |line| line.kappa),
            chance_threshold: None,
            balanced_chance_threshold: None,
            accuracy_interval,
            auc_interval: interval(|line| line.auc, |of| of.auc),
            no_interval: obstacle.map(Obstacle::reason),
            p_value: None,
            permutations: 0,
            statistics: lines.iter().map(|line| line.statistics).fold(u8::MAX, u8::min),
            precision: Precision::default(),
            ..lines[0].clone()
        }
    }
}

/// Student's interval over people. A few people can score alike by luck, or all perfectly, so it is
/// never narrower than their own trials allow.
fn interval_of_mean(
    lines: &[&Line],
    value: fn(&Line) -> Option<f64>,
    estimate: fn(&Precision) -> Option<Estimate>,
    level: f64,
) -> Option<[f64; 2]> {
    let train_each_other = lines.iter().any(|line| line.trains_other_people);
    let [low, high] = GroupMean::of(&by_person(lines, value), train_each_other)?.interval(level)?;
    let estimates: Option<Vec<_>> = lines.iter().map(|line| estimate(&line.precision)).collect();
    let of_trials = estimates.and_then(|all| Estimate::mean(&all));
    let [least, most] = of_trials.map_or([low, high], |mean| mean.interval(level));
    Some([low.min(least).max(0.0), high.max(most).min(1.0)]).filter(|[low, high]| low < high)
}
