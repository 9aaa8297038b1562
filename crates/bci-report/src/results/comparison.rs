//! Paired tests between pipelines.

use serde::Serialize;

use super::line::{Line, by_person, grouped};
use crate::statistics::intervals::GroupMean;
use crate::statistics::{LEVEL, mean, paired};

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
    /// Student's 95% interval for it, or −1 to 1 if the people do not allow one.
    pub interval: [f64; 2],
    /// Cohen's d for pairs. `None` if the differences are all the same.
    pub effect_size: Option<f64>,
    /// `permutation` for up to 20 people, and `wilcoxon` for more. Both are exact. If the people
    /// train each other's decoders it is `corrected t`, which allows for that.
    pub test: String,
    /// For this pair alone.
    pub p_value: f64,
    /// With Holm's correction for all the pairs of this data set.
    pub p_holm: f64,
}

/// An interval that rules nothing out.
pub const ANY_DIFFERENCE: [f64; 2] = [-1.0, 1.0];

/// `lines` are one data set's subjects.
pub(super) fn all(lines: &[&Line]) -> Vec<Comparison> {
    let has_auc = lines.iter().all(|line| line.auc.is_some());
    let pipelines = grouped(lines, |line| line.pipeline.clone());
    let mut all = Vec::new();
    for (index, (_, first)) in pipelines.iter().enumerate() {
        let later = pipelines[index + 1..].iter();
        all.extend(later.filter_map(|(_, second)| compare(first, second, has_auc)));
    }
    let adjusted = paired::holm(&all.iter().map(|pair| pair.p_value).collect::<Vec<_>>());
    for (pair, p_holm) in all.iter_mut().zip(adjusted) {
        pair.p_holm = p_holm;
    }
    all
}

/// Takes each pipeline's subjects. Points of a learning curve meet only their equals.
fn compare(first: &[&Line], second: &[&Line], has_auc: bool) -> Option<Comparison> {
    let score = |line: &Line| line.auc.filter(|_| has_auc).unwrap_or(line.balanced_accuracy);
    let difference = |line: &Line| {
        let is_partner =
            |other: &&&Line| other.subject == line.subject && other.train_limit == line.train_limit;
        Some(score(line) - score(second.iter().find(is_partner)?))
    };
    let mut differences: Vec<f64> =
        by_person(first, difference).iter().filter_map(|tasks| mean(tasks)).collect();
    if differences.len() < 2 {
        return None;
    }
    let mut names = [first, second].map(|lines| lines[0].pipeline.clone());
    if mean(&differences)? < 0.0 {
        names.reverse();
        for lead in differences.iter_mut() {
            *lead = 0.0 - *lead;
        }
    }

    let train_each_other = first.iter().chain(second).any(|line| line.trains_other_people);
    let effect_size = paired::effect_size(&differences);
    let people: Vec<_> = differences.iter().map(|&lead| vec![lead]).collect();
    let group = GroupMean::of(&people, train_each_other).filter(|_| effect_size.is_some());
    let (mut test, mut p_value) = paired::test(&differences);
    if train_each_other {
        test = "corrected t";
        p_value = p_value.max(group.as_ref().and_then(GroupMean::p_value).unwrap_or(1.0));
    }
    let [higher, lower] = names;
    Some(Comparison {
        dataset: first[0].dataset.clone(),
        first: higher,
        second: lower,
        measure: if has_auc { "auc" } else { "balanced_accuracy" }.into(),
        difference: mean(&differences)?,
        interval: group.and_then(|group| group.interval(LEVEL)).unwrap_or(ANY_DIFFERENCE),
        effect_size,
        test: test.into(),
        p_value,
        p_holm: p_value,
        differences,
    })
}
