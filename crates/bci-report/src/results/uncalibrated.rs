//! What was spelled with no calibration.

use serde::{Deserialize, Serialize};

/// Ends the name of a pipeline that starts from other people.
pub const WITH_PRIOR: &str = "+prior";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Learning,
    Frozen,
    Flat,
    Umm,
}

impl Method {
    pub fn title(self) -> &'static str {
        match self {
            Self::Learning => "learning from the prior",
            Self::Frozen => "the pooled decoder, frozen",
            Self::Flat => "learning from a flat prior",
            Self::Umm => "UMM",
        }
    }
}

/// One person's characters.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Spelled {
    pub dataset: String,
    pub subject: String,
    pub method: Method,
    pub repetitions: usize,
    pub attended: String,
    pub text: String,
    /// One a character. UMM gives none.
    pub probabilities: Vec<f64>,
}

impl Spelled {
    pub fn new(dataset: &str, subject: &str, method: Method, repetitions: usize) -> Self {
        Self {
            dataset: dataset.into(),
            subject: subject.into(),
            method,
            repetitions,
            attended: String::new(),
            text: String::new(),
            probabilities: Vec::new(),
        }
    }

    pub fn name(&self) -> (&str, Method, usize, &str) {
        (&self.dataset, self.method, self.repetitions, &self.subject)
    }

    /// Whether each character is right.
    pub fn hits(&self) -> impl Iterator<Item = bool> {
        self.text.chars().zip(self.attended.chars()).map(|(spelled, attended)| spelled == attended)
    }
}
