//! A subject's folds, with what the layout of its classes means for each.

use bci_report::internal::{Obstacle, Sharing, Trial};

use super::design::Design;
use super::fold::varies;
use super::split::Fold;
use crate::Subject;

/// A fold gives up the stretches that it tests only if training keeps this many of every class.
const LEAST_KEPT: usize = 2;

pub struct Plan {
    pub design: Design,
    pub folds: Vec<Fold>,
}

impl Plan {
    /// `design` must be that of the subject's labels as they are now.
    pub fn new(subject: &Subject, design: Design, mut folds: Vec<Fold>) -> Self {
        for fold in &mut folds {
            keep_units_apart(subject, &design, fold);
            fold.obstacle = obstacle(subject, &design, fold);
        }
        Self { design, folds }
    }

    /// A fold's test trials in order of run and time.
    pub fn tested(&self, subject: &Subject, fold: &Fold) -> Vec<Trial> {
        let design = &self.design;
        // If class goes with the session, run or file, the AUC also compares those with each other.
        let confounds = design.confounds(fold.test[0]).iter();
        let mut groupings = confounds.filter_map(|confound| design.groups(confound));
        let stretch_of = groupings.find(|groups| varies(groups, &fold.test));
        let stretch_of = stretch_of.unwrap_or(&design.unit_of);
        let trial = |(row, &at): (usize, &usize)| Trial {
            row,
            label: subject.labels[at],
            stretch: stretch_of[at],
        };
        let mut trials: Vec<Trial> = fold.test.iter().enumerate().map(trial).collect();
        let mut first_run = vec![usize::MAX; stretch_of.iter().max().map_or(0, |last| last + 1)];
        for &at in &fold.test {
            first_run[stretch_of[at]] = first_run[stretch_of[at]].min(design.runs()[at]);
        }
        trials.sort_by_key(|trial| (first_run[trial.stretch], trial.stretch));
        trials
    }
}

/// The training trials whose group has no test trial.
fn outside_tested(groups: &[usize], fold: &Fold) -> Vec<usize> {
    let mut tested: Vec<usize> = fold.test.iter().map(|&trial| groups[trial]).collect();
    tested.sort_unstable();
    let is_outside = |&trial: &usize| tested.binary_search(&groups[trial]).is_err();
    fold.train.iter().copied().filter(is_outside).collect()
}

/// The rest of a tested stretch has its class and its drift, so training on it would be a leak.
fn keep_units_apart(subject: &Subject, design: &Design, fold: &mut Fold) {
    let apart = outside_tested(&design.unit_of, fold);
    let mut units: Vec<usize> = apart.iter().map(|&trial| design.unit_of[trial]).collect();
    units.sort_unstable();
    units.dedup();
    if subject.class_sizes(units).iter().all(|&count| count >= LEAST_KEPT) {
        fold.purged = fold.train.len() - apart.len();
        fold.train = apart;
    }
}

fn obstacle(subject: &Subject, design: &Design, fold: &Fold) -> Option<Obstacle> {
    let first = fold.test[0];
    let both_sides = [&fold.train[..], &fold.test].concat();
    let is_shared = |groups: &[usize]| {
        varies(groups, &both_sides) && outside_tested(groups, fold).len() < fold.train.len()
    };
    let mut groupings = design.confounds(first).iter().filter_map(|found| design.groups(found));
    let leaks = is_shared(&design.unit_of) || groupings.any(is_shared);
    let has_stretches = fold.test.iter().any(|&trial| design.unit_of[trial] != trial);
    let lacks_class = fold.sharing == Sharing::OtherFolds
        && (has_stretches || fold.test.len() == 1)
        && subject.class_sizes(fold.test.iter().copied()).contains(&0);
    let all = [
        design.obstacle(first),
        leaks.then_some(Obstacle::ConfoundOnBothSides),
        lacks_class.then_some(Obstacle::FoldLacksClass),
    ];
    all.into_iter().flatten().min()
}
