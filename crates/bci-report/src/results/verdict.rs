//! Whether decoding beats chance, for the group and for each subject. The pipeline was picked on
//! these same scores, and every test allows for that.

use super::Permuted;
use super::line::{Line, by_person, grouped};
use super::permutation::{PermutationTest, PermutedScores};
use crate::statistics::chance::{NullAuc, Significance, discovery_limit};
use crate::statistics::{LEVEL, TIE, mean};

pub struct Verdict {
    /// Of the mean over subjects, or of the only one. `None` unless most of them allow a test.
    pub group: Option<Test>,
    /// How many allow none, and so are not in that mean.
    pub left_out: usize,
    /// Those that the best pipeline has results for.
    pub subjects: Vec<Judged>,
}

pub struct Judged {
    pub subject: String,
    pub test: Option<Test>,
    /// With the false discovery rate over the subjects held at the level.
    pub is_above_chance: bool,
}

#[derive(Clone, Copy)]
pub struct Test {
    pub significance: Significance,
    /// The permutation test, if it decided.
    pub permuted: Option<PermutationTest>,
}

impl Test {
    /// Permutations decide if there are enough to reach the level. N of them cannot tell how far below
    /// 1 / (N + 1) a p-value lies, so for a score that beats them all the rank test says that.
    fn of(permuted: Option<(PermutationTest, f64)>, ranks: Option<Significance>) -> Option<Self> {
        let by_ranks = ranks.map(|significance| Self { significance, permuted: None });
        let Some((test, factor)) = permuted else { return by_ranks };
        let least = ((test.permutations + 1) as f64).recip();
        let coarse = Significance { p_value: test.p_value, least }.weighted(factor.recip());
        let significance = match ranks {
            Some(ranks) if coarse.is_least() => coarse.or(ranks),
            Some(ranks) => Significance { least: coarse.least.min(ranks.least), ..coarse },
            None => coarse,
        };
        let permuted = Some(PermutationTest { p_value: coarse.p_value, ..test });
        if reaches_level(coarse.least) { Some(Self { significance, permuted }) } else { by_ranks }
    }

    pub fn is_significant(&self) -> bool {
        reaches_level(self.significance.p_value)
    }

    /// Whether any score could be significant.
    pub fn can_succeed(&self) -> bool {
        reaches_level(self.significance.least)
    }
}

fn reaches_level(p_value: f64) -> bool {
    p_value <= LEVEL + TIE
}

impl Verdict {
    /// `lines` are one data set's, for each subject and pipeline.
    pub(super) fn of(lines: &[&Line], best: &str, permutations: &[&Permuted]) -> Self {
        let pipelines = grouped(lines, |line| line.pipeline.clone());
        let names: Vec<&str> = pipelines.iter().map(|(name, _)| name.as_str()).collect();
        let permuted = PermutedScores::of(permutations);
        let of_best: Vec<&Line> = lines.iter().copied().filter(|of| of.pipeline == best).collect();
        let subjects: Vec<&str> = of_best.iter().filter_map(|of| of.subject.as_deref()).collect();
        let members = testable(&of_best);
        let tested: Vec<&str> = members.iter().filter_map(|of| of.subject.as_deref()).collect();
        let group = Test::of(
            permuted.test_of_best(&tested, best, &names),
            rank_test_of_mean(&members).map(|test| test.weighted((names.len() as f64).recip())),
        );
        let group = group.filter(|_| 2 * members.len() > of_best.len());
        let judged = |(line, &subject): (&&Line, &&str)| {
            let test = match subjects.len() {
                1 => group,
                _ => Test::of(
                    permuted.test_of_best(&[subject], best, &names),
                    rank_test_of_subject(line, &pipelines),
                ),
            };
            Judged { subject: subject.into(), test, is_above_chance: false }
        };
        let mut subjects: Vec<Judged> = of_best.iter().zip(&subjects).map(judged).collect();

        // A test that cannot succeed is no test, and takes no share of the level (Tarone).
        let p_value = |of: &Judged| Some(of.test.filter(Test::can_succeed)?.significance.p_value);
        let p_values: Vec<f64> = subjects.iter().filter_map(p_value).collect();
        if let Some(limit) = discovery_limit(&p_values, LEVEL) {
            for judged in &mut subjects {
                judged.is_above_chance = p_value(judged).is_some_and(|p| p <= limit);
            }
        }
        Self { group, left_out: of_best.len() - members.len(), subjects }
    }

    /// How many subjects are above chance, of how many that could be. `None` if the design keeps the
    /// count at 0: no subject could pass, or none did although one had the least p-value there is.
    pub fn count(&self) -> Option<[usize; 2]> {
        let tests = || self.subjects.iter().filter_map(|of| of.test).filter(Test::can_succeed);
        let found = self.subjects.iter().filter(|of| of.is_above_chance).count();
        let is_too_coarse = found == 0 && tests().any(|test| test.significance.is_least());
        Some([found, tests().count()]).filter(|&[_, tested]| tested > 0 && !is_too_coarse)
    }
}

/// Those that were permuted, unless more have a rank test. Neither depends on how well they scored.
fn testable<'a>(lines: &[&'a Line]) -> Vec<&'a Line> {
    let those = |has: fn(&&Line) -> bool| lines.iter().copied().filter(has).collect::<Vec<_>>();
    let permuted = those(|line| line.p_value.is_some());
    let ranked = those(|line| line.precision.null.is_some());
    if permuted.len() >= ranked.len() { permuted } else { ranked }
}

fn rank_test_of_mean(lines: &[&Line]) -> Option<Significance> {
    let train_each_other = lines.len() > 1 && lines.iter().any(|line| line.trains_other_people);
    let all_have_one = !lines.is_empty() && lines.iter().all(|line| line.precision.null.is_some());
    let people = by_person(lines, |line| line.precision.null);
    all_have_one.then(|| NullAuc::mean(&people, train_each_other).test())
}

/// Shares the level among the pipelines. Each has one vote, and the one that is best for the other
/// people gets a vote for each of them. That choice owes nothing to this person's scores, so it costs
/// little in a large study, and for a person alone it is Bonferroni's correction.
fn rank_test_of_subject(own: &Line, pipelines: &[(String, Vec<&Line>)]) -> Option<Significance> {
    let of_others = |lines: &[&Line]| {
        by_person(lines, |line| (line.person() != own.person()).then(|| line.score()))
    };
    let standing = |(index, (_, lines)): (usize, &(String, Vec<&Line>))| {
        let others = of_others(lines);
        Some((index, mean(&others.concat())?, others.len()))
    };
    let standings = pipelines.iter().enumerate().filter_map(standing);
    let (favourite, _, voters) = standings.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let test = |(index, (_, lines)): (usize, &(String, Vec<&Line>))| {
        let null = lines.iter().find(|line| line.subject == own.subject)?.precision.null?;
        let votes = if index == favourite { 1 + voters } else { 1 };
        Some(null.test().weighted(votes as f64 / (voters + pipelines.len()) as f64))
    };
    pipelines.iter().enumerate().filter_map(test).reduce(Significance::or)
}
