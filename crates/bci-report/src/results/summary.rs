//! The lines and comparisons of each data set.

use super::line::{Line, grouped};
use super::verdict::Verdict;
use super::{Comparison, Permuted, Row, comparison, permutation};
use crate::statistics::LEVEL;

/// One data set.
pub struct Summary<'a> {
    pub title: String,
    pub rows: Vec<&'a Row>,
    /// Each subject and pipeline; then, with several subjects, each pipeline's mean.
    pub lines: Vec<Line>,
    pub comparisons: Vec<Comparison>,
    permutations: Vec<&'a Permuted>,
}

pub fn summarise<'a>(rows: &'a [Row], permutations: &'a [Permuted]) -> Vec<Summary<'a>> {
    let tests = permutation::tests(permutations);
    let summary = |(dataset, rows): (String, Vec<_>)| {
        let mut lines = lines(&rows, LEVEL);
        for line in &mut lines {
            let Some(subject) = &line.subject else { continue };
            if let Some(&test) = tests.get(&[&*dataset, subject, &line.pipeline]) {
                line.p_value = Some(test.p_value);
                line.permutations = test.permutations;
            }
        }
        let subjects: Vec<_> = lines.iter().filter(|line| line.subject.is_some()).collect();
        let comparisons = comparison::all(&subjects);
        let simulated = if rows.iter().any(|row| row.simulated) { " (SIMULATED data)" } else { "" };
        let permutations = permutations.iter().filter(|part| part.dataset == dataset).collect();
        Summary { title: format!("{dataset}{simulated}"), rows, lines, comparisons, permutations }
    };
    let rows: Vec<_> = rows.iter().collect();
    grouped(&rows, |row| row.dataset.clone()).into_iter().map(summary).collect()
}

fn lines(rows: &[&Row], level: f64) -> Vec<Line> {
    let subjects = grouped(rows, |row| row.subject.clone());
    let methods = subjects.iter().flat_map(|(_, rows)| grouped(rows, Row::method));
    let mut lines: Vec<Line> = methods.map(|(_, folds)| Line::of_subject(&folds, level)).collect();
    if subjects.len() > 1 {
        let pipelines = grouped(&lines.iter().collect::<Vec<_>>(), |line| line.pipeline.clone());
        let means = pipelines.iter().map(|(_, subjects)| Line::over_subjects(subjects, level));
        lines.extend(means.collect::<Vec<_>>());
    }
    lines
}

impl Summary<'_> {
    pub fn subjects(&self) -> Vec<&Line> {
        self.lines.iter().filter(|line| line.subject.is_some()).collect()
    }

    /// A line for each pipeline, over all subjects, the best first.
    pub fn ranking(&self) -> Vec<&Line> {
        let overall: Vec<&Line> = self.lines.iter().filter(|line| line.subject.is_none()).collect();
        let mut lines = if overall.is_empty() { self.subjects() } else { overall };
        lines.sort_by(|a, b| b.score().total_cmp(&a.score()));
        lines
    }

    /// Whether the best pipeline beats chance, and for whom.
    pub fn verdict(&self) -> Verdict {
        Verdict::of(&self.subjects(), &self.ranking()[0].pipeline, &self.permutations)
    }

    /// One pipeline's lines, with intervals so wide that this many all hold at once (Bonferroni).
    pub fn widened(&self, pipeline: &str, intervals: usize) -> Vec<Line> {
        let rows = self.rows.iter().copied().filter(|row| row.method() == pipeline);
        lines(&rows.collect::<Vec<_>>(), LEVEL / intervals as f64)
    }

    /// A sentence for each reason that intervals are missing, with whom it concerns.
    pub fn missing_intervals(&self) -> Vec<String> {
        const MOST_NAMED: usize = 6;
        let lacking: Vec<_> = self.lines.iter().filter(|line| line.no_interval.is_some()).collect();
        let sentence = |(reason, lines): (String, Vec<&Line>)| {
            let name = |line: &Line| match &line.subject {
                Some(subject) => format!("subject {subject}"),
                None => "the mean".into(),
            };
            let mut names: Vec<_> =
                grouped(&lines, name).into_iter().map(|(name, _)| name).collect();
            if names.len() > MOST_NAMED {
                let others = names.split_off(MOST_NAMED).len();
                names.push(format!("and {others} more"));
            }
            let has_auc = lines.iter().all(|line| line.auc_interval.is_some());
            let what = if has_auc { "interval of accuracy" } else { "interval" };
            format!("No {what} for {}: {reason}.", names.join(", "))
        };
        let reason = |line: &Line| line.no_interval.unwrap_or_default().into();
        grouped(&lacking, reason).into_iter().map(sentence).collect()
    }
}
