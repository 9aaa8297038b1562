use serde::{Deserialize, Serialize};

use crate::pipeline::Learnt;
use crate::statistics::metrics::Confusion;

/// One pipeline's result on one fold. Intervals are at 95%.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The study's name.
    pub dataset: String,
    /// Who was tested, as `subject/task` if the study has tasks.
    pub subject: String,
    /// What was left out, such as `run 2`.
    pub fold: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The mean over classes of each against the rest. `None` if the test trials have one class.
    pub auc: Option<f64>,
    /// The mean recall of the classes that occur.
    pub balanced_accuracy: f64,
    /// The share of test trials classified rightly.
    pub accuracy: f64,
    /// The accuracy of always answering the commonest class of the test trials.
    pub majority_rate: f64,
    /// In a learning curve, how many of the first trials training could use.
    pub train_limit: Option<usize>,
    /// The trials that the pipeline was given.
    pub train_trials: usize,
    /// The trials that were scored.
    pub test_trials: usize,
    /// Training trials left out because they overlap a test trial or lie within the gap.
    pub purged_trials: usize,
    /// Training trials left out as artefacts.
    pub rejected_trials: usize,
    /// Whether the data were simulated by this program.
    pub simulated: bool,
    /// Cohen's kappa.
    pub kappa: Option<f64>,
    /// Guessing exceeds this accuracy in at most 5% of such folds.
    pub chance_threshold: Option<f64>,
    /// Clopper and Pearson's.
    pub accuracy_interval: Option<[f64; 2]>,
    /// From DeLong's standard error.
    pub auc_interval: Option<[f64; 2]>,
    /// The hyperparameters that the pipeline chose on its training trials.
    pub chosen: Option<String>,
    #[serde(flatten)]
    pub(crate) details: Details,
}

/// The rest of a row's keys in `results.json`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Details {
    /// What was aligned from unlabelled trials, test trials included.
    pub align: Option<String>,
    #[serde(default)]
    pub shuffled: bool,
    pub seed: u64,
    pub fit_seconds: f64,
    pub score_seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spelling: Option<Spelling>,
    pub auc_error: Option<f64>,
    #[serde(default)]
    pub classes: Vec<String>,
    #[serde(default)]
    pub confusion: Confusion,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roc: Vec<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub learnt: Option<Learnt>,
    pub place: Option<Place>,
}

/// Lets merged shards take the order of one whole run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Place {
    pub run: String,
    pub order: [usize; 2],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Spelling {
    pub characters: usize,
    /// After one repetition, two, and so on.
    pub fixed: Vec<Outcome>,
    pub early_stopping: Outcome,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// The mean over characters.
    pub repetitions: f64,
    pub correct: usize,
    pub bits_per_character: f64,
    pub bits_per_minute: Option<f64>,
}

impl Row {
    /// Counts of test trials, by true class and then by decision.
    pub fn confusion(&self) -> &[Vec<usize>] {
        &self.details.confusion.0
    }

    /// The pipeline, and what sets this use of it apart.
    pub(crate) fn method(&self) -> String {
        let aligned = if self.details.align.is_some() { ", aligned" } else { "" };
        let shuffled = if self.details.shuffled { ", shuffled labels" } else { "" };
        let limit = self.train_limit.map_or(String::new(), |count| format!(", first {count}"));
        format!("{}{aligned}{shuffled}{limit}", self.pipeline)
    }
}
