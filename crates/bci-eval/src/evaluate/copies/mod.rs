//! Finds test trials that are near copies of training trials: windows that overlap but were each
//! scaled or filtered, or trials repeated with noise. Exact overlap is `overlap`'s job.

mod signature;

use bci_decode::internal::purge;
use bci_report::internal::{Obstacle, upper_tail};
use linalg_core::statistics::{median_in_place, order_statistic};
use ndarray::Axis;
use rayon::prelude::*;
use signature::{Layout, Match};

use super::split::Fold;
use crate::Subject;

/// So many test trials are each compared with every trial.
const PROBES: usize = 48;
/// A copy's bits agree this well, as those of Gaussian signals do at a correlation of 0.8.
const AGREEMENT: f64 = 0.6;
/// Among n trials, a copy also matches this + ln n robust deviations better than the trials of its
/// class do, which a strong response, mains hum or a narrow band makes alike too.
const DEVIATIONS: f64 = 5.0;
/// Fewer matches may be luck.
const LEAST_COPIES: usize = 3;
/// Copies give the class away if chance would make them share it this seldom.
const SHARED_CLASS: f64 = 0.15;

/// Marks the folds whose scores the copies spoil, and returns a warning if there are copies.
/// `true_labels` are the subject's labels before any shuffle.
pub fn check(
    subject: &Subject,
    true_labels: &[usize],
    folds: &mut [Fold],
    overlaps: &[(usize, usize)],
) -> Option<String> {
    let searches = Search::all(subject, true_labels);
    let tested: Vec<(&Fold, usize)> =
        folds.iter().flat_map(|fold| fold.test.iter().map(move |&trial| (fold, trial))).collect();
    let probes = PROBES.min(tested.len());
    let pair = |index: usize| {
        let (fold, probe) = tested[(2 * index + 1) * tested.len() / (2 * probes)];
        searches.iter().find_map(|search| {
            let mut copies = search.copies_of(probe);
            copies.retain(|copy| fold.train.binary_search(copy).is_ok());
            Some((probe, *purge(&copies, &fold.test, overlaps).first()?))
        })
    };
    let pairs: Vec<(usize, usize)> = (0..probes).into_par_iter().filter_map(pair).collect();
    let (probe, copy) = pairs.first().filter(|_| pairs.len() >= LEAST_COPIES)?;
    if give_class_away(subject, &pairs) {
        for fold in folds.iter_mut() {
            fold.obstacle = Some(Obstacle::NearCopies);
        }
    }
    Some(format!(
        "{} of {probes} test trials checked are near copies of training trials, such as trial {probe} of \
         trial {copy} (from 0), so the scores may be far too high. If windows overlap, keep them in the \
         order of recording and set --gap, or give each recording a `run` of its own",
        pairs.len()
    ))
}

fn give_class_away(subject: &Subject, pairs: &[(usize, usize)]) -> bool {
    let labels = &subject.labels;
    let sizes = subject.class_sizes(0..labels.len());
    let alike = pairs.iter().filter(|&&(probe, copy)| labels[probe] == labels[copy]).count();
    let classmates: usize = pairs.iter().map(|&(probe, _)| sizes[labels[probe]]).sum();
    let by_chance = classmates as f64 / (pairs.len() * labels.len()) as f64;
    upper_tail(alike as f64, pairs.len() as f64, by_chance) <= SHARED_CLASS
}

struct Search<'a> {
    subject: &'a Subject,
    labels: &'a [usize],
    layout: Layout,
    signatures: Vec<Option<Vec<u8>>>,
    /// Trials that were cut here have known times, so only a whole file can be a copy.
    shifts: bool,
}

impl<'a> Search<'a> {
    fn all(subject: &'a Subject, labels: &'a [usize]) -> Vec<Self> {
        let shifts = subject.origins.iter().any(|origin| origin.span.is_none());
        let plain = Layout::of(subject.compared());
        let whitened =
            plain.as_ref().filter(|_| shifts).and_then(|of| of.whitened(subject.compared()));
        let search = |layout: Layout| {
            let data = subject.compared().data();
            let signatures = data.outer_iter().map(|trial| layout.signature(trial, 0)).collect();
            Self { subject, labels, layout, signatures, shifts }
        };
        plain.into_iter().chain(whitened).map(search).collect()
    }

    /// The closest first.
    fn copies_of(&self, probe: usize) -> Vec<usize> {
        let mut matches = self.matches(probe);
        let is_classmate = |trial: usize| self.labels[trial] == self.labels[probe];
        let of_class = matches.iter().filter(|(trial, _)| is_classmate(*trial));
        let z_score = of_class.map(|(_, found)| found.z_score).collect();
        let deviations = DEVIATIONS + (self.labels.len() as f64).ln();
        let Some(least) = outlier_limit(z_score, deviations) else { return Vec::new() };
        matches.retain(|(_, found)| found.agreement >= AGREEMENT && found.z_score > least);
        matches.sort_by(|(_, a), (_, b)| b.z_score.total_cmp(&a.z_score));
        matches.into_iter().map(|(trial, _)| trial).collect()
    }

    /// With every other trial.
    fn matches(&self, probe: usize) -> Vec<(usize, Match)> {
        let trial = self.subject.compared().data().index_axis_move(Axis(0), probe);
        // Every phase of the probe against one phase of the others covers every shift.
        let phases = 0..if self.shifts { self.layout.stride } else { 1 };
        let phases: Vec<_> = phases.filter_map(|at| self.layout.signature(trial, at)).collect();
        let with = |other: usize| {
            let signature = self.signatures[other].as_ref()?;
            let all = phases.iter().map(|at| self.layout.best_match(at, signature, self.shifts));
            Some((other, all.max_by(|a, b| a.z_score.total_cmp(&b.z_score))?))
        };
        (0..self.signatures.len()).filter(|&other| other != probe).filter_map(with).collect()
    }
}

/// From the lower half of the values, since dense windows make many of them copies.
fn outlier_limit(mut values: Vec<f64>, deviations: f64) -> Option<f64> {
    /// Of a normal variable, from its median to its lower quartile.
    const QUARTILE: f64 = 0.6745;
    /// Matches of independent bits spread at least this much.
    const LEAST_DEVIATION: f64 = 0.4;
    if values.len() < 8 {
        return None;
    }
    let quarter = values.len() / 4;
    let median = median_in_place(&mut values);
    let deviation = (median - order_statistic(&mut values, quarter)) / QUARTILE;
    Some(median + deviations * deviation.max(LEAST_DEVIATION))
}
