//! What the numbers say may be wrong, in a few sentences.

use bci_study::internal::{Finding, Kind, named};
use linalg_core::statistics::median;

use crate::results::line::{Line, grouped};
use crate::results::summary::Summary;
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
        findings.extend(line.and_then(|line| few_trials(line, &rows)));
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

fn few_trials(line: &Line, rows: &[&Row]) -> Option<Finding> {
    let trials: usize = rows.iter().map(|row| row.test_trials).sum();
    let reason = match line.auc_interval {
        Some([low, high]) if low <= 0.5 && high >= USEFUL_AUC => {
            format!(", the AUC may be anything from {low:.2} to {high:.2}")
        }
        None if trials < FEWEST_TRIALS => ", a high or a low score may be luck".into(),
        _ => return None,
    };
    let text = format!(
        "There are too few trials to tell whether decoding works: with {trials} tested{reason}."
    );
    Some(Finding { kind: Kind::FewTrials, text })
}
