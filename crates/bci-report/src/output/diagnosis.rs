//! What the numbers say may be wrong, in a few sentences.

use bci_study::internal::{Finding, Kind, named};
use linalg_core::statistics::median;

use super::tables::p_value;
use crate::results::line::{Line, grouped};
use crate::results::summary::Summary;
use crate::results::verdict::Test;
use crate::statistics::metrics::Confusion;
use crate::statistics::threshold::{attainable_accuracy, lopsidedness};
use crate::views::View;
use crate::{Results, Row};

/// Of each kind, so many subjects get a sentence, and the others are named.
const MOST_REPORTED: usize = 2;
/// A fold is far worse if its AUC lies this far, and so many standard errors, below the others' median.
const WORSE_BY: f64 = 0.15;
const WORSE_ERRORS: f64 = 3.5;
/// An interval says nothing if it holds both chance and this AUC.
const USEFUL_AUC: f64 = 0.7;
/// Without an interval, fewer test trials than this are too few.
const FEWEST_TRIALS: usize = 30;
/// A threshold has moved if it costs this much accuracy, and chance gives errors as one-sided so seldom.
const LOST_ACCURACY: f64 = 0.15;
const LOPSIDED: f64 = 0.005;

/// A subject with the rows of the best pipeline, and all that was found.
pub struct Case<'a> {
    pub subject: &'a str,
    pub view: Option<&'a View>,
    pub rows: Vec<&'a Row>,
    pub findings: Vec<Finding>,
}

pub fn cases<'a>(results: &'a Results, summary: &Summary<'a>) -> Vec<Case<'a>> {
    let best = summary.ranking()[0].pipeline.clone();
    let lines = summary.subjects();
    let verdict = summary.verdict();
    let case = |(subject, mut rows): (String, Vec<&'a Row>)| {
        let first = rows[0];
        let method =
            if rows.iter().any(|row| row.method() == best) { best.clone() } else { first.method() };
        rows.retain(|row| row.method() == method);
        let view = results
            .views
            .iter()
            .find(|view| view.dataset == first.dataset && view.subject == subject);
        let line = lines
            .iter()
            .find(|line| line.pipeline == method && line.subject.as_ref() == Some(&subject));
        let mut findings = view.map_or(Vec::new(), |view| view.findings.clone());
        findings.extend(bad_fold(&rows));
        let test = verdict.subjects.iter().find(|of| of.subject == subject).and_then(|of| of.test);
        findings.extend(line.and_then(|line| moved_threshold(line, &rows)));
        findings.extend(line.and_then(|line| few_trials(line, &rows, test)));
        Case { subject: &first.subject, view, rows, findings }
    };
    grouped(&summary.rows, |row| row.subject.clone()).into_iter().map(case).collect()
}

pub fn sentences(cases: &[Case]) -> Vec<String> {
    let mut all: Vec<_> = cases
        .iter()
        .flat_map(|case| case.findings.iter().map(|finding| (case.subject, finding)))
        .collect();
    all.sort_by_key(|(_, finding)| finding.kind);
    let mut sentences = Vec::new();
    for of_kind in all.chunk_by(|a, b| a.1.kind == b.1.kind) {
        let (told, others) = of_kind.split_at(of_kind.len().min(MOST_REPORTED));
        let whose = |subject: &str| {
            if cases.len() > 1 { format!("Subject {subject}: ") } else { String::new() }
        };
        sentences.extend(told.iter().map(|(subject, finding)| whose(subject) + &finding.text));
        let mut others: Vec<_> = others.iter().map(|other| other.0).collect();
        others.dedup();
        if let Some(last) = sentences.last_mut().filter(|_| !others.is_empty()) {
            *last += &format!(" The like was found for {}.", named(&others));
        }
    }
    sentences
}

fn bad_fold(rows: &[&Row]) -> Option<Finding> {
    let mut folds: Vec<_> =
        rows.iter().filter_map(|row| Some((row.auc?, row.details.auc_error?, &row.fold))).collect();
    folds.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (&(worst, error, name), others) =
        folds.split_first().filter(|(_, others)| others.len() >= 2)?;
    let usual = median(others.iter().map(|fold| fold.0));
    let usual_error = median(others.iter().map(|fold| fold.1)) / (others.len() as f64).sqrt();
    let stands_alone = others[0].0 - worst > usual - others[0].0;
    let is_far = usual - worst >= WORSE_BY.max(WORSE_ERRORS * error.hypot(usual_error));
    (stands_alone && is_far && usual >= USEFUL_AUC).then(|| Finding {
        kind: Kind::BadFold,
        text: format!(
            "One part is far worse than the rest: {name} has an AUC of {worst:.2}, and the others typically {usual:.2}. \
             Look at its electrodes and markers, and ask what the person did then."
        ),
    })
}

/// The scores put the trials in the right order, and yet the decisions go mostly to one class.
fn moved_threshold(line: &Line, rows: &[&Row]) -> Option<Finding> {
    let auc = line.auc.filter(|&auc| auc >= USEFUL_AUC)?;
    let folds: Vec<&Confusion> = rows.iter().map(|row| &row.details.confusion).collect();
    let classes = Confusion::sum(folds.iter().copied())?.sizes().filter(|&size| size > 0.0).count();
    let attainable = attainable_accuracy(auc, classes);
    // Favouring a common class costs balanced accuracy alone, and is a decoder's own choice.
    let lost = attainable - line.balanced_accuracy.max(line.accuracy);
    if lost < LOST_ACCURACY || lopsidedness(&folds) > LOPSIDED {
        return None;
    }
    let surplus = |row: &Row, class: usize| {
        let fold = &row.details.confusion;
        (fold.decided(class) - fold.sizes().nth(class).unwrap_or(0.0)) / fold.trials()
    };
    let all = rows.iter().flat_map(|&row| (0..row.confusion().len()).map(move |of| (row, of)));
    let (worst, class) = all.max_by(|a, b| surplus(a.0, a.1).total_cmp(&surplus(b.0, b.1)))?;
    let remedy = match worst.details.align {
        None => {
            "Try --align session, or --align running for live use, which re-centre the signal without labels"
        }
        Some(_) => {
            "Alignment did not mend it, so fit again with some labelled trials of the new recording"
        }
    };
    let text = format!(
        "The decision threshold has moved between training and test: an AUC of {auc:.3} allows about {:.0}% right, \
         but {:.0}% are. In {}, {} of {} trials were called {}. {remedy}.",
        100.0 * attainable,
        100.0 * line.accuracy,
        worst.fold,
        worst.details.confusion.decided(class),
        worst.test_trials,
        worst.details.classes.get(class)?
    );
    Some(Finding { kind: Kind::MovedThreshold, text })
}

/// `test` is the verdict's, which the diagnosis must not contradict.
fn few_trials(line: &Line, rows: &[&Row], test: Option<Test>) -> Option<Finding> {
    if test.is_some_and(|test| test.is_significant()) {
        return None;
    }
    let trials: usize = rows.iter().map(|row| row.test_trials).sum();
    let permuted = test.and_then(|test| test.permuted);
    let reason = match line.auc_interval {
        Some([low, high]) if low <= 0.5 && high >= USEFUL_AUC => {
            format!(", the AUC may be anything from {low:.2} to {high:.2}")
        }
        Some([_, high]) if high >= USEFUL_AUC => {
            format!(", permutations give p = {}", p_value(permuted?.p_value))
        }
        None if trials < FEWEST_TRIALS => ", a high or a low score may be luck".into(),
        _ => return None,
    };
    let text = format!(
        "There are too few trials to tell whether decoding works: with {trials} tested{reason}."
    );
    Some(Finding { kind: Kind::FewTrials, text })
}
