//! An exponential mean of the scores of sliding windows.

use anyhow::{Result, bail};

use crate::Error;

#[derive(Debug, Clone)]
pub(super) struct Smoother {
    /// The share of the earlier average that is kept.
    kept: f64,
    average: Option<Vec<f64>>,
}

impl Smoother {
    /// `step` is the time between sliding windows, if there are any.
    pub fn new(seconds: f64, step: Option<f64>) -> Result<Self> {
        let kept = match (seconds, step) {
            (0.0, _) => 0.0,
            (0.0..f64::INFINITY, Some(step)) => (-step / seconds).exp(),
            _ => bail!(Error::WrongCall(
                "smoothing needs sliding windows, and a time of zero or more".into()
            )),
        };
        Ok(Self { kept, average: None })
    }

    pub fn reset(&mut self) {
        self.average = None;
    }

    pub fn apply(&mut self, mut scores: Vec<f64>) -> Vec<f64> {
        if self.kept > 0.0 {
            let earlier = self.average.iter().flatten();
            for (score, earlier) in scores.iter_mut().zip(earlier) {
                *score += self.kept * (earlier - *score);
            }
            self.average = Some(scores.clone());
        }
        scores
    }
}
