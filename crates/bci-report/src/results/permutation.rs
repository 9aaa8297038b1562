//! Scores on permuted labels, and the p-values that follow.

use std::collections::BTreeMap;

use bci_decode::Error;
use serde::{Deserialize, Serialize};

use crate::statistics::{TIE, mean};

/// One subject's and pipeline's scores in consecutive permutations.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Permuted {
    pub dataset: String,
    pub subject: String,
    /// As in the summary.
    pub pipeline: String,
    pub seed: u64,
    /// The number of the first. Number 0 leaves the labels as they are.
    pub first: usize,
    /// The mean AUC over folds, or balanced accuracy if none has one. `None` if all folds failed.
    pub scores: Vec<Option<f64>>,
}

#[derive(Clone, Copy)]
pub struct PermutationTest {
    pub p_value: f64,
    pub permutations: usize,
}

/// The data set, the subject, and the pipeline as in the summary.
pub type Tested<'a> = [&'a str; 3];

impl Permuted {
    fn tested(&self) -> Tested<'_> {
        [&self.dataset, &self.subject, &self.pipeline]
    }

    fn place(&self) -> (Tested<'_>, u64, usize) {
        (self.tested(), self.seed, self.first)
    }
}

/// Puts them in order, and counts each permutation once.
pub(super) fn settle(all: &mut Vec<Permuted>) -> Result<(), Error> {
    all.sort_by(|a, b| a.place().cmp(&b.place()).then(b.scores.len().cmp(&a.scores.len())));
    for pair in all.windows(2).filter(|pair| pair[0].place() == pair[1].place()) {
        if !pair[0].scores.starts_with(&pair[1].scores) {
            let name = pair[0].tested().join(", ");
            return Err(Error::Data(format!("the permutations of {name} disagree")));
        }
    }
    all.dedup_by(|next, kept| next.place() == kept.place());
    Ok(())
}

/// The test of one subject and pipeline, with no work on the others'.
pub(super) fn test(all: &[Permuted], name: Tested) -> Option<PermutationTest> {
    tests(all.iter().filter(|part| part.tested() == name)).into_values().next()
}

/// p = (1 + permutations that score as high) / (1 + permutations), which is valid for any number of
/// them, and so for an unfinished run too.
pub fn tests<'a>(
    all: impl IntoIterator<Item = &'a Permuted>,
) -> BTreeMap<Tested<'a>, PermutationTest> {
    let mut scores: BTreeMap<Tested, (Option<f64>, Vec<f64>)> = BTreeMap::new();
    for part in all {
        let (observed, permuted) = scores.entry(part.tested()).or_default();
        for (index, &score) in part.scores.iter().enumerate() {
            match (part.first, index) {
                (0, 0) => *observed = score,
                _ => permuted.extend(score),
            }
        }
    }
    let test = |observed: f64, permuted: Vec<f64>| {
        let as_high = permuted.iter().filter(|&&score| score >= observed - TIE).count();
        let p_value = (1 + as_high) as f64 / (1 + permuted.len()) as f64;
        (!permuted.is_empty()).then_some(PermutationTest { p_value, permutations: permuted.len() })
    };
    let tested = scores.into_iter();
    tested
        .filter_map(|(name, (observed, permuted))| Some((name, test(observed?, permuted)?)))
        .collect()
}

/// Scores by the seed and number of the permutation.
type ByPermutation = BTreeMap<(u64, usize), Option<f64>>;

/// Each subject's and pipeline's scores.
pub struct PermutedScores<'a>(BTreeMap<[&'a str; 2], ByPermutation>);

impl<'a> PermutedScores<'a> {
    /// Takes those of one data set.
    pub fn of(parts: &[&'a Permuted]) -> Self {
        let mut all: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
        for part in parts {
            let numbered = part.scores.iter().zip(part.first..);
            let scores = numbered.map(|(&score, number)| ((part.seed, number), score));
            all.entry([&*part.subject, &part.pipeline]).or_default().extend(scores);
        }
        Self(all)
    }

    /// Tests a pipeline's mean over these subjects against the best that any pipeline reaches in each
    /// permutation, which allows for its choice (Westfall and Young). Pipelines that did not meet the
    /// same permutations get Bonferroni's correction instead, which is returned as a factor.
    pub fn test_of_best(
        &self,
        subjects: &[&str],
        best: &str,
        pipelines: &[&str],
    ) -> Option<(PermutationTest, f64)> {
        let own = self.means(subjects, best)?;
        let observed = own.iter().find(|((_, number), _)| *number == 0)?.1.as_ref()?;
        let met_the_same = |means: &BTreeMap<_, _>| own.keys().all(|key| means.contains_key(key));
        let rivals = pipelines.iter().filter_map(|pipeline| self.means(subjects, pipeline));
        let rivals: Vec<_> = rivals.filter(met_the_same).collect();
        let counted = own.iter().filter(|((_, number), score)| *number > 0 && score.is_some());
        let is_as_high = |key: &&(u64, usize)| {
            rivals.iter().any(|means| means[*key].is_some_and(|score| score >= observed - TIE))
        };
        let permutations = counted.clone().count();
        let as_high = counted.map(|(key, _)| key).filter(is_as_high).count();
        let p_value = (1 + as_high) as f64 / (1 + permutations) as f64;
        let factor = pipelines.len() as f64 / rivals.len() as f64;
        (permutations > 0).then_some((PermutationTest { p_value, permutations }, factor))
    }

    /// For each permutation that all the subjects met, the mean of those whose folds did not all fail.
    fn means(
        &self,
        subjects: &[&str],
        pipeline: &str,
    ) -> Option<BTreeMap<(u64, usize), Option<f64>>> {
        let all = subjects.iter().map(|&subject| self.0.get(&[subject, pipeline]));
        let all: Vec<_> = all.collect::<Option<_>>()?;
        let mean_at = |key: &(u64, usize)| {
            let scores: Vec<_> =
                all.iter().map(|of| of.get(key).copied()).collect::<Option<_>>()?;
            Some((*key, mean(&scores.into_iter().flatten().collect::<Vec<_>>())))
        };
        Some(all.first()?.keys().filter_map(mean_at).collect())
    }
}
