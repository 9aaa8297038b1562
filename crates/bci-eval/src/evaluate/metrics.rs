use ndarray::{Array2, ArrayView1};

pub struct Metrics {
    /// The mean over classes of each against the rest. `None` if the trials have one class.
    pub auc: Option<f64>,
    /// The mean recall of the classes that occur.
    pub balanced_accuracy: f64,
    pub accuracy: f64,
    /// The accuracy of always answering the commonest class of these trials.
    pub majority_rate: f64,
}

/// `scores` is `(trial, class)`, on the scale of log-probabilities.
pub fn measure(scores: &Array2<f64>, labels: &[usize]) -> Metrics {
    let mut tallies = vec![(0.0, 0.0); scores.ncols()];
    for (row, &label) in scores.rows().into_iter().zip(labels) {
        tallies[label].0 += f64::from(u8::from(best(row) == label));
        tallies[label].1 += 1.0;
    }
    let present: Vec<usize> = (0..tallies.len()).filter(|&class| tallies[class].1 > 0.0).collect();
    let mean = |of: &dyn Fn(usize) -> f64| {
        present.iter().map(|&class| of(class)).sum::<f64>() / present.len() as f64
    };
    let auc = |class: usize| {
        let odds: Vec<f64> = scores.rows().into_iter().map(|row| log_odds(row, class)).collect();
        area_under_curve(&odds, |trial| labels[trial] == class)
    };
    let trials = labels.len() as f64;
    Metrics {
        auc: (present.len() > 1).then(|| mean(&auc)),
        balanced_accuracy: mean(&|class| tallies[class].0 / tallies[class].1),
        accuracy: tallies.iter().map(|tally| tally.0).sum::<f64>() / trials,
        majority_rate: tallies.iter().map(|tally| tally.1).fold(0.0, f64::max) / trials,
    }
}

/// The index of the first largest score.
pub fn best(scores: ArrayView1<f64>) -> usize {
    (0..scores.len()).fold(0, |best, class| if scores[class] > scores[best] { class } else { best })
}

/// Unlike a probability, this does not round to 0 or 1 and lose the order of sure trials.
fn log_odds(scores: ArrayView1<f64>, class: usize) -> f64 {
    let others =
        || scores.iter().enumerate().filter(|(other, _)| *other != class).map(|(_, &score)| score);
    let largest = others().fold(f64::MIN, f64::max);
    scores[class] - largest - others().map(|score| (score - largest).exp()).sum::<f64>().ln()
}

/// The chance that a positive trial outscores a negative one, ties counting half.
fn area_under_curve(scores: &[f64], is_positive: impl Fn(usize) -> bool) -> f64 {
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    let (mut wins, mut positives, mut negatives) = (0.0, 0.0, 0.0);
    for tied in order.chunk_by(|&a, &b| scores[a] == scores[b]) {
        let positive = tied.iter().filter(|&&trial| is_positive(trial)).count() as f64;
        let negative = tied.len() as f64 - positive;
        wins += positive * (negatives + 0.5 * negative);
        positives += positive;
        negatives += negative;
    }
    wins / (positives * negatives)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn metrics_match_a_count_by_hand() {
        let scores =
            ndarray::array![[0.0, -2.0], [0.0, -1.0], [0.0, 1.0], [0.0, 1.0], [0.0, 900.0]];
        let metrics = measure(&scores, &[0, 0, 0, 1, 1]);
        assert_eq!(metrics.auc, Some(5.5 / 6.0));
        assert!((metrics.balanced_accuracy - 5.0 / 6.0).abs() < 1e-15);
        assert_eq!((metrics.accuracy, metrics.majority_rate), (0.8, 0.6));
        assert_eq!(measure(&scores, &[1; 5]).auc, None);
    }
}
