//! What a row keeps of its trials, so that intervals can be made for any set of folds.

use bci_decode::internal::{best, class_odds, log_odds};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::metrics::{Auc, Confusion, centred_ranks};

/// A fold is cut into at most this many batches.
pub const MOST_BATCHES: usize = 8;
/// Labels and scores are compared with those up to so many trials later.
const MOST_LAGS: usize = 20;

/// One fold's result.
#[derive(Clone, Copy)]
pub struct Scored<'a> {
    pub train_trials: usize,
    pub auc: Option<f64>,
    /// DeLong's standard error.
    pub auc_error: Option<f64>,
    pub confusion: &'a Confusion,
    pub evidence: &'a Evidence,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Evidence {
    pub sharing: Sharing,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub obstacle: Option<Obstacle>,
    /// `None` if the classes are mixed trial by trial.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stretches: Option<Stretches>,
    /// The variance of the AUC if the labels were dealt out at random.
    pub auc_null_variance: Option<f64>,
    /// The factor on that variance for the order in which the labels came.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub null_design_effect: Option<f64>,
    /// The decoder's AUC on trials that it was fitted to, if the folds train each other.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub training_auc: Option<f64>,
    /// Between the scores of successive trials.
    pub serial_correlation: f64,
    pub batches: Vec<Batch>,
}

/// Whose decoders this fold's test trials help to train.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sharing {
    Nobody,
    OtherFolds,
    OtherPeople,
}

/// The test trials' stretches of one class, or their runs if class goes with the run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Stretches {
    /// How many hold each class.
    pub of_class: Vec<usize>,
    /// Σ length² / Σ length: the factor on the variance if each were decided as one trial.
    pub length: f64,
}

/// Consecutive test trials. The spread between batches shows how alike neighbours are.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    pub trials: usize,
    pub hits: usize,
    /// For each class, the sum of its log-odds and that of their squares.
    pub log_odds: Vec<[f64; 2]>,
    /// The share of the fold's AUC that rests on these trials.
    pub auc_weight: f64,
    /// How far they move it.
    pub auc_influence: f64,
}

/// Why no interval would hold its level.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Obstacle {
    NearCopies,
    ConfoundedWithTime,
    ConfoundOnBothSides,
    FoldLacksClass,
    FewStretches,
    DriftingScores,
    EarlierStatistics,
    FewPeople,
}

impl Obstacle {
    /// Whether the score itself is off, so that a mean over people is too.
    pub fn is_bias(self) -> bool {
        self <= Self::FoldLacksClass
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::NearCopies => "test trials are near copies of training trials of their class",
            Self::ConfoundedWithTime => {
                "class is confounded with time, so drift would score like a real effect"
            }
            Self::ConfoundOnBothSides => {
                "class goes with a stretch, run, file or session that lies on both sides of a fold"
            }
            Self::FoldLacksClass => {
                "a fold does not test every class, so its training is short of those that it tests"
            }
            Self::FewStretches => "a class is tested in fewer than three stretches or runs",
            Self::DriftingScores => {
                "the classes are unequal and the scores drift, which moves accuracy but not AUC"
            }
            Self::EarlierStatistics => {
                "the rows are from an earlier version, whose intervals were too narrow"
            }
            Self::FewPeople => "there are too few people",
        }
    }
}

/// One test trial.
pub struct Trial {
    /// Its place in the fold's scores.
    pub row: usize,
    pub label: usize,
    /// Trials with one number are never parted.
    pub stretch: usize,
}

impl Trial {
    /// Bounded, so that squares stay finite.
    fn log_odds(&self, scores: &Array2<f64>, class: usize) -> f64 {
        log_odds(scores.row(self.row), class).clamp(-1e100, 1e100)
    }
}

impl Stretches {
    /// Takes trials in order of time. `None` if each is a stretch of its own.
    pub fn of(trials: &[Trial], classes: usize) -> Option<Self> {
        let mut of_class = vec![0; classes];
        let mut squares = 0;
        for stretch in trials.chunk_by(|a, b| a.stretch == b.stretch) {
            squares += stretch.len().pow(2);
            for (class, count) in of_class.iter_mut().enumerate() {
                *count += usize::from(stretch.iter().any(|trial| trial.label == class));
            }
        }
        let length = squares as f64 / trials.len() as f64;
        (squares > trials.len()).then_some(Self { of_class, length })
    }
}

/// Takes trials in order of time. Each score is taken less the mean for its true class, so that an
/// effect adds nothing.
pub fn serial_correlation(trials: &[Trial], scores: &Array2<f64>) -> f64 {
    let classes = scores.ncols();
    let mut products = 0.0;
    let mut squares = 0.0;
    for class in 0..classes {
        let mut totals = vec![(0.0, 0.0); classes];
        for trial in trials {
            let (sum, count) = &mut totals[trial.label];
            *sum += trial.log_odds(scores, class);
            *count += 1.0;
        }
        let residual = |trial: &Trial| {
            let (sum, count) = totals[trial.label];
            trial.log_odds(scores, class) - sum / count
        };
        let residuals: Vec<f64> = trials.iter().map(residual).collect();
        products += residuals.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>();
        squares += residuals.iter().map(|residual| residual * residual).sum::<f64>();
    }
    if squares > 0.0 { products / squares } else { 0.0 }
}

/// How many times more the AUC of these scores varies by chance under labels in such an order than
/// under labels dealt out singly. Takes trials in order of time. `None` if nothing varies.
pub fn null_design_effect(trials: &[Trial], scores: &Array2<f64>) -> Option<f64> {
    let has_stretches = trials.windows(2).any(|pair| pair[0].stretch == pair[1].stretch);
    let of_class = |class: usize| {
        // A class's AUC is, but for its scale, the sum of centred labels times centred ranks.
        let ranks = centred_ranks(&class_odds(scores, class));
        let ranks: Vec<f64> = trials.iter().map(|trial| ranks[trial.row]).collect();
        let labels: Vec<f64> = trials.iter().map(|trial| f64::from(trial.label == class)).collect();
        let share = super::mean(&labels)?;
        let labels: Vec<f64> = labels.iter().map(|label| label - share).collect();
        let effect = match has_stretches {
            true => effect_of_stretches(trials, &labels, &ranks),
            false => effect_of_neighbours(&labels, &ranks),
        };
        effect.is_finite().then_some(effect)
    };
    super::mean(&(0..scores.ncols()).filter_map(of_class).collect::<Vec<_>>())
}

/// The variance of Σ label · rank when whole stretches change class, over that when single trials do.
fn effect_of_stretches(trials: &[Trial], labels: &[f64], ranks: &[f64]) -> f64 {
    let terms: Vec<f64> = labels.iter().zip(ranks).map(|(label, rank)| label * rank).collect();
    let mut rest = terms.iter();
    let stretches = trials.chunk_by(|a, b| a.stretch == b.stretch);
    let sums: Vec<f64> = stretches.map(|stretch| rest.by_ref().take(stretch.len()).sum()).collect();
    let variance = |terms: &[f64]| lagged(terms, 0) / (1.0 - (terms.len() as f64).recip());
    variance(&sums) / variance(&terms)
}

/// Bartlett's 1 + 2 Σₖ ρₖ(labels) ρₖ(ranks). Drift matters only as far as neighbours share a class.
fn effect_of_neighbours(labels: &[f64], ranks: &[f64]) -> f64 {
    // Without the part that the class explains, so that an effect adds nothing.
    let pairs = || labels.iter().zip(ranks);
    let slope = pairs().map(|(label, rank)| label * rank).sum::<f64>() / lagged(labels, 0);
    let residuals: Vec<f64> = pairs().map(|(label, rank)| rank - slope * label).collect();
    let product = |lag: usize| lagged(labels, lag) * lagged(&residuals, lag);
    1.0 + 2.0 * (1..=MOST_LAGS.min(labels.len() / 4)).map(product).sum::<f64>() / product(0)
}

/// Σᵢ xᵢ xᵢ₊ₗ.
fn lagged(values: &[f64], lag: usize) -> f64 {
    values.iter().zip(&values[lag..]).map(|(a, b)| a * b).sum()
}

/// Cuts trials, in order of time, into batches of about equal size.
///
/// An AUC compares classes, so a batch of one class's stretch says nothing of its error. Where there
/// are stretches, a batch therefore holds every class of the fold.
pub fn batches(trials: &[Trial], scores: &Array2<f64>, auc: Option<&Auc>) -> Vec<Batch> {
    let classes = scores.ncols();
    let class_count = |trials: &[Trial]| {
        (0..classes).filter(|&class| trials.iter().any(|trial| trial.label == class)).count()
    };
    let has_stretches = trials.windows(2).any(|pair| pair[0].stretch == pair[1].stretch);
    let least_classes = if has_stretches { class_count(trials) } else { 0 };
    let mut bounds = vec![0];
    let mut end = 0;
    for stretch in trials.chunk_by(|a, b| a.stretch == b.stretch) {
        end += stretch.len();
        let is_due = end * MOST_BATCHES >= bounds.len() * trials.len();
        if is_due && class_count(&trials[bounds[bounds.len() - 1]..end]) >= least_classes {
            bounds.push(end);
        }
    }
    // What is left over joins the last batch.
    bounds.pop();
    bounds.push(trials.len());

    let batch = |bounds: &[usize]| {
        let mut batch = Batch { log_odds: vec![[0.0; 2]; classes], ..Batch::default() };
        for trial in &trials[bounds[0]..bounds[1]] {
            batch.trials += 1;
            batch.hits += usize::from(best(scores.row(trial.row)) == trial.label);
            for (class, [sum, squares]) in batch.log_odds.iter_mut().enumerate() {
                let odds = trial.log_odds(scores, class);
                *sum += odds;
                *squares += odds * odds;
            }
            if let Some(auc) = auc {
                batch.auc_weight += auc.weights[trial.row];
                batch.auc_influence += auc.influences[trial.row];
            }
        }
        batch
    };
    bounds.windows(2).map(batch).collect()
}
