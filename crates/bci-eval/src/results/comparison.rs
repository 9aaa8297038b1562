//! Paired tests between pipelines.

use serde::Serialize;

use super::summary::{Line, by_person};
use crate::statistics::{intervals, mean, paired};
use crate::subject::number;

/// A two-sided test of whether two pipelines differ, over the people that both have results for.
/// A person's folds and tasks are averaged first, because they are not independent.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The study's name.
    pub dataset: String,
    /// The pipeline that scored higher on average.
    pub first: String,
    /// The other.
    pub second: String,
    /// `auc`, or `balanced_accuracy` if some subject has no AUC.
    pub measure: String,
    /// First minus second, for each person.
    pub differences: Vec<f64>,
    /// Their mean.
    pub difference: f64,
    /// Student's 95% interval for it.
    pub interval: [f64; 2],
    /// Cohen's d for pairs. `None` if the differences are all the same.
    pub effect_size: Option<f64>,
    /// `permutation` for up to 20 people, and `wilcoxon` for more. Both are exact.
    pub test: String,
    /// For this pair alone.
    pub p_value: f64,
    /// With Holm's correction for all the pairs of this data set.
    pub p_holm: f64,
}

/// `lines` are one data set's subjects. Points of a learning curve meet only their equals.
pub(super) fn all(lines: &[&Line]) -> Vec<Comparison> {
    let has_auc = lines.iter().all(|line| line.auc.is_some());
    let score = |line: &Line| line.auc.filter(|_| has_auc).unwrap_or(line.balanced_accuracy);
    let pipelines = number(lines.iter().map(|line| &*line.pipeline)).0;
    let of =
        |name: &str| Vec::from_iter(lines.iter().copied().filter(|line| line.pipeline == name));
    let own: Vec<Vec<&Line>> = pipelines.iter().map(|name| of(name)).collect();
    let compare = |(a, b): (usize, usize)| {
        let is_partner = |line: &Line, other: &Line| {
            (&other.subject, other.train_limit) == (&line.subject, line.train_limit)
        };
        let difference = |line: &Line| {
            Some(score(line) - score(own[b].iter().find(|own| is_partner(line, own))?))
        };
        let mut differences: Vec<f64> =
            by_person(&own[a], difference).iter().filter_map(|own| mean(own)).collect();
        let (first, second) = if mean(&differences)? >= 0.0 { (a, b) } else { (b, a) };
        differences.iter_mut().filter(|_| first == b).for_each(|own| *own = 0.0 - *own);
        let (test, p_value) = paired::test(&differences);
        Some(Comparison {
            dataset: lines[0].dataset.clone(),
            first: pipelines[first].into(),
            second: pipelines[second].into(),
            measure: if has_auc { "auc" } else { "balanced_accuracy" }.into(),
            difference: mean(&differences)?,
            interval: intervals::of_mean(&Vec::from_iter(
                differences.iter().map(|&own| vec![own]),
            ))?,
            effect_size: paired::effect_size(&differences),
            test: test.into(),
            p_value,
            p_holm: p_value,
            differences,
        })
    };
    let pairs = (0..own.len()).flat_map(|a| (a + 1..own.len()).map(move |b| (a, b)));
    let mut all: Vec<Comparison> = pairs.filter_map(compare).collect();
    let adjusted = paired::holm(&Vec::from_iter(all.iter().map(|own| own.p_value)));
    all.iter_mut().zip(adjusted).for_each(|(own, p_holm)| own.p_holm = p_holm);
    all
}
