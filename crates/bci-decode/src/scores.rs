//! Reading `(trial, class)` scores, which are on the scale of log-probabilities.

use ndarray::{Array2, ArrayView1};

/// The index of the first largest score.
pub fn best(scores: ArrayView1<f64>) -> usize {
    (0..scores.len()).fold(0, |best, class| if scores[class] > scores[best] { class } else { best })
}

/// Unlike a probability, this does not round to 0 or 1 and lose the order of sure trials.
pub fn log_odds(scores: ArrayView1<f64>, class: usize) -> f64 {
    let others =
        || scores.iter().enumerate().filter(|(other, _)| *other != class).map(|(_, &score)| score);
    let largest = others().fold(f64::MIN, f64::max);
    scores[class] - largest - others().map(|score| (score - largest).exp()).sum::<f64>().ln()
}

/// Each trial's log-odds of one class.
pub fn class_odds(scores: &Array2<f64>, class: usize) -> Vec<f64> {
    scores.outer_iter().map(|row| log_odds(row, class)).collect()
}

/// The mean over the classes that occur of each one's AUC against the rest. 0 for a single class.
pub fn mean_auc(scores: &Array2<f64>, labels: &[usize]) -> f64 {
    let of_class = |class: usize| {
        let is_member = |trial: usize| labels[trial] == class;
        area(&wins(&class_odds(scores, class), is_member), is_member)
    };
    let areas: Vec<f64> = (0..scores.ncols()).filter_map(of_class).collect();
    areas.iter().sum::<f64>() / areas.len().max(1) as f64
}

/// The area under the ROC curve, U / (n₁ n₀), where Mann and Whitney's U is the sum of the positive
/// trials' [`wins`]. `None` if either side has no trial.
pub fn area(wins: &[f64], is_positive: impl Fn(usize) -> bool) -> Option<f64> {
    let positives = || (0..wins.len()).filter(|&trial| is_positive(trial));
    let count = positives().count();
    let pairs = count * (wins.len() - count);
    (pairs > 0).then(|| positives().map(|trial| wins[trial]).sum::<f64>() / pairs as f64)
}

/// For each trial, the pairs with a trial of the other side that are ordered rightly. A tie is half.
pub fn wins(scores: &[f64], is_positive: impl Fn(usize) -> bool) -> Vec<f64> {
    let mut order: Vec<usize> = (0..scores.len()).collect();
    order.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
    let count =
        |trials: &[usize]| trials.iter().filter(|&&trial| is_positive(trial)).count() as f64;
    let (mut wins, mut above, mut below) = (vec![0.0; scores.len()], count(&order), 0.0);
    for tied in order.chunk_by(|&a, &b| scores[a] == scores[b]) {
        let positive = count(tied);
        let negative = tied.len() as f64 - count(tied);
        for &trial in tied {
            wins[trial] =
                if is_positive(trial) { below + 0.5 * negative } else { above - 0.5 * positive };
        }
        (above, below) = (above - positive, below + negative);
    }
    wins
}
