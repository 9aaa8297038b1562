//! What a stream carries from one decision to the next.

use anyhow::{Result, bail};
use ndarray::{Array2, ArrayView2};

use crate::Error;
use crate::align::{Moments, OUTLIER};
use crate::model::Description;

/// After this many windows in a row that are too large, they are the new normal.
const MOST_OUTLIERS: usize = 20;
/// A channel with less than this share of the typical variance is dead.
const DEAD: f64 = 1e-12;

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
            scores
                .iter_mut()
                .zip(earlier)
                .for_each(|(score, earlier)| *score += self.kept * (earlier - *score));
            self.average = Some(scores.clone());
        }
        scores
    }
}

/// Alignment from the windows so far: their plain mean at first, and later an exponential one.
#[derive(Debug, Clone)]
pub(super) struct Aligner {
    memory: usize,
    seen: usize,
    outliers_in_a_row: usize,
    moments: Option<Moments>,
}

impl Aligner {
    pub fn new(memory: usize) -> Self {
        Self { memory: memory.max(1), seen: 0, outliers_in_a_row: 0, moments: None }
    }

    pub fn apply(
        &mut self,
        window: ArrayView2<f64>,
        description: &Description,
    ) -> Result<Array2<f64>> {
        let latest = Moments::of(window, description.trials.spectra);
        let power = |moments: &Moments| moments.covariance.diag().sum();
        if !power(&latest).is_finite() {
            bail!("the signal's values are extreme");
        }
        let ratio = self.moments.as_ref().map_or(0.0, |so_far| power(&latest) / power(so_far));
        let is_outlier = ratio > OUTLIER * OUTLIER;
        self.outliers_in_a_row = if is_outlier { self.outliers_in_a_row + 1 } else { 0 };
        // A start-up transient must not set the scale for minutes to come.
        let starts_afresh = self.outliers_in_a_row > MOST_OUTLIERS || ratio < OUTLIER.powi(-4);
        let moments = match &mut self.moments {
            Some(so_far) if is_outlier && !starts_afresh => so_far,
            Some(so_far) if !starts_afresh => {
                self.seen = (self.seen + 1).min(self.memory);
                so_far.blend(&latest, (self.seen as f64).recip());
                so_far
            }
            slot => {
                (self.seen, self.outliers_in_a_row) = (1, 0);
                slot.insert(latest)
            }
        };
        let size = |row: usize| description.trials.ranges[row].powi(2);
        let growth = power(moments) / (0..description.kept()).map(size).sum::<f64>();
        let is_dead = |&row: &usize| moments.covariance[[row, row]] <= DEAD * growth * size(row);
        let dead: Vec<usize> = (0..description.kept()).filter(is_dead).collect();
        moments.alignment(&dead, description.job, description.trials.spectra)?.apply(window)
    }
}
