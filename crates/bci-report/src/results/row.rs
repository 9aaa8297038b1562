use serde::{Deserialize, Serialize};

use super::learnt::{Course, Learnt};
use crate::statistics::LEVEL;
use crate::statistics::evidence::{Evidence, Scored, Sharing};
use crate::statistics::metrics::Confusion;
use crate::statistics::precision::Precision;

/// The edition of the statistics that new rows have. Edition 1 took all trials and folds to be
/// independent.
pub const STATISTICS: u8 = 2;

/// One pipeline's result on one fold. Intervals are at 95%, and `None` where none would hold that
/// level, as when class is confounded with time.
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
    /// Training trials left out because they overlap a test trial, lie within the gap, or share a
    /// stretch of one class with it.
    pub purged_trials: usize,
    /// Training trials left out as artefacts.
    pub rejected_trials: usize,
    /// Whether the data were simulated by this program.
    pub simulated: bool,
    /// Cohen's kappa.
    pub kappa: Option<f64>,
    /// Guessing exceeds this accuracy in at most 5% of such folds.
    pub chance_threshold: Option<f64>,
    /// Wilson's, for as many independent trials as the test trials are worth.
    pub accuracy_interval: Option<[f64; 2]>,
    /// Likewise, with Hanley and McNeil's variance.
    pub auc_interval: Option<[f64; 2]>,
    /// The hyperparameters that the pipeline chose on its training trials.
    pub chosen: Option<String>,
    #[serde(flatten)]
    #[doc(hidden)]
    pub details: Details,
}

/// The rest of a row's keys in `results.json`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Details {
    /// How unlabelled test trials aligned it: by whole `session`, or `running`.
    pub align: Option<String>,
    #[serde(default)]
    pub shuffled: bool,
    pub seed: u64,
    /// Of what was computed from each trial once, before any fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stage_seconds: Option<f64>,
    pub fit_seconds: f64,
    pub score_seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spelling: Option<Spelling>,
    pub auc_error: Option<f64>,
    /// Edition 1 of the statistics has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub evidence: Option<Evidence>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub no_interval: Option<String>,
    #[serde(default)]
    pub classes: Vec<String>,
    #[serde(default)]
    pub confusion: Confusion,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roc: Vec<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub learnt: Option<Learnt>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub course: Course,
    pub place: Option<Place>,
}

/// Lets merged shards take the order of one whole run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Place {
    pub run: String,
    pub order: [usize; 2],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Spelling {
    pub characters: usize,
    /// What was spelled after all repetitions, and what was meant.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub text: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub attended: String,
    /// After one repetition, two, and so on.
    pub fixed: Vec<Outcome>,
    pub early_stopping: Outcome,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outcome {
    /// The mean over characters.
    pub repetitions: f64,
    pub correct: usize,
    pub bits_per_character: f64,
    pub bits_per_minute: Option<f64>,
}

impl Row {
    /// The figures that follow from a fold's scores. The caller fills in what was scored.
    #[doc(hidden)]
    pub fn unnamed(auc: Option<f64>, train_trials: usize, details: Details) -> Self {
        let confusion = &details.confusion;
        let mut row = Self {
            dataset: String::new(),
            subject: String::new(),
            fold: String::new(),
            pipeline: String::new(),
            auc,
            balanced_accuracy: confusion.balanced_accuracy(),
            accuracy: confusion.hits() / confusion.trials(),
            majority_rate: confusion.majority_rate(),
            train_limit: None,
            train_trials,
            test_trials: confusion.trials() as usize,
            purged_trials: 0,
            rejected_trials: 0,
            simulated: false,
            kappa: confusion.kappa(),
            chance_threshold: None,
            accuracy_interval: None,
            auc_interval: None,
            chosen: None,
            details,
        };
        if let Some(scored) = row.scored() {
            let precision = Precision::of(&[scored], LEVEL);
            row.chance_threshold = precision.chance_threshold;
            row.accuracy_interval = precision.accuracy_interval(LEVEL);
            row.auc_interval = precision.auc_interval(LEVEL);
            row.details.no_interval = precision.obstacle.map(|obstacle| obstacle.reason().into());
        }
        row
    }

    /// Counts of test trials, by true class and then by decision.
    pub fn confusion(&self) -> &[Vec<usize>] {
        &self.details.confusion.0
    }

    pub(crate) fn statistics(&self) -> u8 {
        if self.details.evidence.is_some() { STATISTICS } else { 1 }
    }

    pub(crate) fn scored(&self) -> Option<Scored<'_>> {
        let Details { auc_error, confusion, evidence, .. } = &self.details;
        Some(Scored {
            train_trials: self.train_trials,
            auc: self.auc,
            auc_error: *auc_error,
            confusion,
            evidence: evidence.as_ref()?,
        })
    }

    pub(crate) fn trains_other_people(&self) -> bool {
        match &self.details.evidence {
            Some(evidence) => evidence.sharing == Sharing::OtherPeople,
            None => self.fold.starts_with("subject "),
        }
    }

    #[doc(hidden)]
    pub fn method(&self) -> String {
        method(
            &self.pipeline,
            self.details.align.as_deref(),
            self.details.shuffled,
            self.train_limit,
        )
    }
}

/// The pipeline, and what sets this use of it apart.
pub fn method(
    pipeline: &str,
    alignment: Option<&str>,
    shuffled: bool,
    limit: Option<usize>,
) -> String {
    let aligned = match alignment {
        Some("running") => ", following",
        Some(_) => ", aligned",
        None => "",
    };
    let shuffled = if shuffled { ", shuffled labels" } else { "" };
    let limit = limit.map_or(String::new(), |count| format!(", first {count}"));
    format!("{pipeline}{aligned}{shuffled}{limit}")
}
