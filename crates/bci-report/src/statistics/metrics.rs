//! How good one set of scores is. Scores are `(trial, class)`, on the scale of log-probabilities.

use bci_decode::internal::{area, best, class_odds, wins};
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

/// Points of a stored ROC curve, at false-alarm rates from 0 to 1.
const ROC_POINTS: usize = 51;

/// Counts of trials, by true class and then by decision.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Confusion(pub Vec<Vec<usize>>);

impl Confusion {
    pub fn of(scores: &Array2<f64>, labels: &[usize]) -> Self {
        let mut counts = vec![vec![0; scores.ncols()]; scores.ncols()];
        for (row, &label) in scores.outer_iter().zip(labels) {
            counts[label][best(row)] += 1;
        }
        Self(counts)
    }

    /// `None` unless all are square and of one size.
    pub fn sum<'a>(all: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let all: Vec<&Self> = all.into_iter().collect();
        let size = all.first()?.0.len();
        let fits =
            |matrix: &&Self| matrix.0.len() == size && matrix.0.iter().all(|row| row.len() == size);
        let cell = |row: usize, at: usize| {
            all.iter().fold(0usize, |sum, matrix| sum.saturating_add(matrix.0[row][at]))
        };
        let counts = || (0..size).map(|row| (0..size).map(|at| cell(row, at)).collect()).collect();
        all.iter().all(fits).then(|| Self(counts())).filter(|sum| sum.trials() > 0.0)
    }

    /// Of the true classes.
    pub fn sizes(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|row| row.iter().map(|&count| count as f64).sum())
    }

    pub fn trials(&self) -> f64 {
        self.sizes().sum()
    }

    pub fn hits(&self) -> f64 {
        self.0.iter().enumerate().map(|(class, row)| row[class] as f64).sum()
    }

    /// The mean recall of the classes that occur.
    pub fn balanced_accuracy(&self) -> f64 {
        let present = self.sizes().enumerate().filter(|(_, size)| *size > 0.0);
        let recalls: Vec<f64> =
            present.map(|(class, size)| self.0[class][class] as f64 / size).collect();
        super::mean(&recalls).unwrap_or(0.0)
    }

    /// The accuracy of always answering the commonest class of these trials.
    pub fn majority_rate(&self) -> f64 {
        self.sizes().fold(0.0, f64::max) / self.trials()
    }

    /// How many trials were given this class.
    pub fn decided(&self, class: usize) -> f64 {
        self.0.iter().map(|row| row[class] as f64).sum()
    }

    /// The accuracy of these decisions if they were dealt out to the trials at random.
    pub fn chance_agreement(&self) -> f64 {
        let agreeing = self.sizes().enumerate().map(|(class, size)| size * self.decided(class));
        agreeing.sum::<f64>() / self.trials().powi(2)
    }

    /// Cohen's κ = (observed − chance) / (1 − chance) of the agreement with the true classes.
    /// `None` if chance alone would agree every time.
    pub fn kappa(&self) -> Option<f64> {
        let observed = self.hits() / self.trials();
        let chance = self.chance_agreement();
        (chance < 1.0).then(|| (observed - chance) / (1.0 - chance))
    }
}

pub struct Auc {
    /// The mean over classes of each against the rest.
    pub value: f64,
    /// DeLong's standard error. `None` if a class has one trial.
    pub error: Option<f64>,
    /// Its variance over all ways to deal these labels out to these scores.
    pub null_variance: f64,
    /// Each trial's share of the result. Every class has the same in all.
    pub weights: Vec<f64>,
    /// How far each trial moves the result, against the others of its class.
    pub influences: Vec<f64>,
}

/// `None` if the trials have one class.
pub fn auc(scores: &Array2<f64>, labels: &[usize]) -> Option<Auc> {
    let members = |class: usize| (0..labels.len()).filter(move |&trial| labels[trial] == class);
    let present: Vec<usize> = (0..scores.ncols()).filter(|class| labels.contains(class)).collect();
    if present.len() < 2 {
        return None;
    }
    let trials = labels.len() as f64;
    let classes = present.len() as f64;
    let mut areas = 0.0;
    let mut influences = vec![0.0; labels.len()];
    // For each class, its size and what each trial would add to the result if it had that label.
    let mut terms = Vec::new();
    for &class in &present {
        let size = members(class).count() as f64;
        let pairs = size * (trials - size);
        let odds = class_odds(scores, class);
        let is_member = |trial: usize| labels[trial] == class;
        let wins = wins(&odds, is_member);
        areas += area(&wins, is_member)?;

        for (influence, wins) in influences.iter_mut().zip(wins) {
            *influence += wins / pairs / classes;
        }
        terms.push((size, centred_ranks(&odds) / (pairs * classes)));
    }

    // DeLong: the variance is the spread of the influences within each class.
    let mut weights = vec![0.0; labels.len()];
    let mut variance = Some(0.0);
    for (&class, &(size, _)) in present.iter().zip(&terms) {
        let mean = members(class).map(|trial| influences[trial]).sum::<f64>() / size;
        for trial in members(class) {
            influences[trial] -= mean;
            weights[trial] = (size * classes).recip();
        }
        let squares: f64 = members(class).map(|trial| influences[trial].powi(2)).sum();
        variance = variance.filter(|_| size > 1.0).map(|sum| sum + squares * size / (size - 1.0));
    }
    Some(Auc {
        value: areas / classes,
        error: variance.map(f64::sqrt),
        null_variance: permutation_variance(&terms, labels.len()),
        weights,
        influences,
    })
}

/// Hoeffding: Σᵢ a(i, labelᵢ) varies over permutations by Σᵢ Σₖ nₖ d(i, k)² / (n − 1), where d is a
/// centred over trials and over labels. Takes each nₖ with a(·, k), already centred over trials.
fn permutation_variance(terms: &[(f64, Array1<f64>)], trials: usize) -> f64 {
    let mut over_labels = Array1::zeros(trials);
    for (size, term) in terms.iter() {
        over_labels.scaled_add(size / trials as f64, term);
    }
    let squares = terms.iter().map(|(size, term)| size * (term - &over_labels).pow2().sum());
    squares.sum::<f64>() / (trials as f64 - 1.0)
}

/// Ranks less their mean. Ties share theirs.
pub(super) fn centred_ranks(scores: &[f64]) -> Array1<f64> {
    let mut sorted = scores.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = |score: &f64| {
        let below = sorted.partition_point(|other| other < score);
        let above = sorted.len() - sorted.partition_point(|other| other <= score);
        0.5 * (below as f64 - above as f64)
    };
    scores.iter().map(rank).collect()
}

/// For two classes that both occur: the second's best hit rate at each false-alarm rate.
pub fn roc(scores: &Array2<f64>, labels: &[usize]) -> Vec<f32> {
    if scores.ncols() != 2 || !labels.contains(&0) || !labels.contains(&1) {
        return Vec::new();
    }
    let odds = class_odds(scores, 1);
    let side = |class: usize| {
        odds.iter().zip(labels).filter(move |&(_, &label)| label == class).map(|(&odds, _)| odds)
    };
    let mut negatives: Vec<f64> = side(0).collect();
    negatives.sort_by(|a, b| b.total_cmp(a));
    let hit_rate = |point: usize| {
        let limit = negatives.get(point * negatives.len() / (ROC_POINTS - 1));
        let hits = side(1).filter(|odds| limit.is_none_or(|limit| odds > limit)).count();
        (1e3 * hits as f32 / side(1).count() as f32).round() / 1e3
    };
    (0..ROC_POINTS).map(hit_rate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn metrics_match_a_count_by_hand() {
        let scores =
            ndarray::array![[0.0, -2.0], [0.0, -1.0], [0.0, 1.0], [0.0, 1.0], [0.0, 900.0]];
        let labels = [0, 0, 0, 1, 1];
        let confusion = Confusion::of(&scores, &labels);
        assert_eq!(auc(&scores, &labels).map(|auc| auc.value), Some(5.5 / 6.0));
        assert!((confusion.balanced_accuracy() - 5.0 / 6.0).abs() < 1e-15);
        assert_eq!((confusion.hits(), confusion.majority_rate()), (4.0, 0.6));
        assert_eq!([0, 16, 17].map(|point| roc(&scores, &labels)[point]), [0.5, 0.5, 1.0]);
        assert!(auc(&scores, &[1; 5]).is_none());
    }

    #[test]
    fn the_null_variance_is_that_of_all_permutations() {
        let scores =
            Array2::from_shape_fn((6, 3), |(row, class)| ((row % 5 + 2) * class % 4) as f64);
        let digits = |code: usize| (0..6).map(|at| code / 3usize.pow(at) % 3).collect::<Vec<_>>();
        let count =
            |labels: &[usize], class| labels.iter().filter(|&&label| label == class).count();
        let dealings = (0..729).map(digits).filter(|all| count(all, 0) == 3 && count(all, 1) == 2);
        let aucs: Vec<Auc> = dealings.map(|labels| auc(&scores, &labels).unwrap()).collect();
        let variance = Array1::from_iter(aucs.iter().map(|auc| auc.value)).var(0.0);
        assert!(aucs.len() == 60 && variance > 0.01);
        assert!(aucs.iter().all(|auc| (auc.null_variance - variance).abs() < 1e-12));
    }
}
