//! Scores on permuted labels, and the p-values that follow.

use std::collections::BTreeMap;

use bci_decode::Error;
use serde::{Deserialize, Serialize};

use crate::statistics::TIE;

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
