//! A speller that learns a person's response from unlabelled flashes.

use std::collections::VecDeque;

use gauss_dict::internal::{Clipping, misshapen, require_at_least, require_count, require_finite};
use gauss_dict::{Error, Timing};
use linalg_core::matmul;
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, ArrayRef3, Axis, concatenate, s};

use crate::Format;
use crate::inference::{Belief, Evidence, infer};
use crate::noise::{Scatter, rows, spatial, window_covariance};
use crate::population::Population;
use crate::prior::{
    INFORMED_ENERGY, Prior, UNINFORMED_ENERGY, Whitened, direction_count, leading_directions,
};

/// The latest selections, whose symbols can still be revised. This bounds the time.
const OPEN_SELECTIONS: usize = 16;
/// Older ones fade with this time constant, in selections, so that slow changes are followed.
const MEMORY: f64 = 100.0;
/// A channel's scale starts afresh if it changes by more than this factor.
const GAIN_JUMP: f64 = 4.0;
/// The prior on how far a target moves a decoder's score, in deviations of the score.
const SCORE_SHIFT: f64 = 1.0;
const SCORE_SHIFT_VARIANCE: f64 = 0.2;

/// Gives each symbol of a selection its probability, from that selection and the earlier ones.
///
/// A decoder's score, if there is one, is one more value of each flash. The other values count for
/// what the score does not explain, so nothing is counted twice.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct Learner {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    samples: usize,
    /// Without other people's, the first selection gives them.
    directions: Option<Array2<f64>>,
    prior: Prior,
    /// Each channel's running robust deviation.
    deviations: Vec<f64>,
    selections: usize,
    scatter: Scatter,
    /// Σ w z (x, z), for the score z.
    with_score: Array1<f64>,
    open: VecDeque<Open>,
    /// The expected b and n of the selections that are no longer open.
    settled_sums: Array1<f64>,
    settled_size: f64,
}

/// As [`Evidence`], but not yet whitened, and with the score as the last value.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
struct Open {
    sums: Array2<f64>,
    sizes: Array1<f64>,
    probabilities: Array1<f64>,
}

impl Learner {
    /// `others` must have the targets as its only class. `has_scores` says whether a decoder helps.
    pub fn new(
        others: Option<&Population>,
        has_scores: bool,
        channels: usize,
        samples: usize,
        timing: Timing,
    ) -> Result<Self, Error> {
        timing.check()?;
        require_at_least("values in a trial", channels * samples, 1)?;
        let kept = direction_count(channels, samples);
        let size = kept * samples;
        let energy =
            if others.is_some() || has_scores { INFORMED_ENERGY } else { UNINFORMED_ENERGY };
        let Whitened { directions, responses } = match others {
            Some(others) => Whitened::of(others, 1, channels, samples)?,
            None => Whitened { directions: None, responses: vec![Array2::zeros((0, size))] },
        };
        Ok(Self {
            format: Format::V1,
            samples,
            directions,
            prior: Prior::new(&responses[0], kept, timing, energy)?,
            deviations: vec![0.0; channels],
            selections: 0,
            scatter: Scatter::empty(kept, samples),
            with_score: Array1::zeros(size + 1),
            open: VecDeque::new(),
            settled_sums: Array1::zeros(size + 1),
            settled_size: 0.0,
        })
    }

    /// How many it has learnt from.
    pub fn selections(&self) -> usize {
        self.selections
    }

    /// Learns from a selection's `(flash, channel, sample)` trials, and gives each symbol's probability.
    /// `lit` is `(flash, symbol)`, with 1 where the symbol lit up. `scores` are zeros if there is no decoder.
    pub fn select(
        &mut self,
        trials: &ArrayRef3<f64>,
        lit: &ArrayRef2<f64>,
        scores: &ArrayRef1<f64>,
    ) -> Result<Array1<f64>, Error> {
        let (count, channels, samples) = trials.dim();
        require_at_least("flashes", count, 1)?;
        require_count("channels", channels, self.deviations.len())?;
        require_count("samples in a trial", samples, self.samples)?;
        require_count("groups that flashed", lit.nrows(), count)?;
        require_count("scores", scores.len(), count)?;
        require_finite(trials)?;
        self.selections += 1;
        self.forget();

        let mut rows = self.rows(trials)?;
        let weights = self.scatter.add(&mut rows)?;
        let scores = &scores.view() - weights.dot(&scores.view()) / weights.sum();
        let values = concatenate(Axis(1), &[rows.view(), scores.view().insert_axis(Axis(1))])
            .map_err(misshapen)?;
        self.with_score += &(&scores * &weights).dot(&values);
        // y for each flash and symbol, and from it b = Σ w y x and n = Σ w y².
        let contrasts = &lit.view() - &(weights.dot(&lit.view()) / weights.sum());
        self.open.push_back(Open {
            sums: matmul(&(&contrasts.t() * &weights), &values)?,
            sizes: weights.dot(&contrasts.pow2()),
            probabilities: Array1::zeros(lit.ncols()),
        });

        let transform = self.transform()?;
        let evidence = |open: &Open| {
            Ok(Evidence {
                sums: matmul(&open.sums, &transform)?,
                sizes: open.sizes.clone(),
                probabilities: open.probabilities.clone(),
            })
        };
        let selections: Vec<Evidence> =
            self.open.iter().map(evidence).collect::<Result<_, Error>>()?;
        let outcome = infer(&selections, &self.belief(&transform))?;
        for (open, probabilities) in self.open.iter_mut().zip(outcome.all) {
            open.probabilities = probabilities;
        }
        Ok(outcome.latest)
    }

    /// Makes room for one more open selection.
    fn forget(&mut self) {
        // Exponential forgetting: a selection of age t counts (1 − 1 / MEMORY)ᵗ.
        let kept = 1.0 - MEMORY.recip();
        self.scatter.fade(kept);
        self.with_score *= kept;
        if self.open.len() >= OPEN_SELECTIONS
            && let Some(oldest) = self.open.pop_front()
        {
            // Its symbol is revised no more, so only its expected b and n are kept.
            self.settled_sums = &self.settled_sums * kept + oldest.probabilities.dot(&oldest.sums);
            self.settled_size = self.settled_size * kept + oldest.probabilities.dot(&oldest.sizes);
        }
    }

    /// The trials on the running scale of each channel.
    fn rows(&mut self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        let mut clipping = Clipping::learn(trials);
        // A plain mean of the first selections, which becomes an exponential one after MEMORY.
        let share = (self.selections as f64).min(MEMORY).recip();
        for ((_, latest), running) in clipping.channels.iter_mut().zip(&mut self.deviations) {
            let is_alike = (*running / GAIN_JUMP..=*running * GAIN_JUMP).contains(latest);
            *running = if is_alike { *running + share * (*latest - *running) } else { *latest };
            *latest = *running;
        }
        let channels = self.deviations.len();
        if self.directions.is_none() && direction_count(channels, self.samples) < channels {
            let window = window_covariance(&rows(trials, &clipping, None)?, channels);
            self.directions = leading_directions(&spatial(&window, channels), self.samples)?;
        }
        rows(trials, &clipping, self.directions.as_ref())
    }

    /// From a flash's values and score to the prior's axes and the standardised score.
    fn transform(&self) -> Result<Array2<f64>, Error> {
        let whitener = matmul(&self.scatter.whitener()?, &self.prior.axes)?;
        let size = whitener.nrows();
        let mut transform = Array2::zeros((size + 1, size + 1));
        transform.slice_mut(s![..size, ..size]).assign(&whitener);
        let deviation = (self.with_score[size] / self.scatter.count).sqrt();
        if deviation.is_normal() {
            // Each whitened axis a loses its regression on the standardised score u: a − c u, with
            // c = E[a u]. An exact whitener would give ‖c‖ ≤ 1. Ours is regularised, so that bound
            // is imposed.
            let correlations =
                self.with_score.slice(s![..size]).dot(&whitener) / (self.scatter.count * deviation);
            let norm = correlations.dot(&correlations).sqrt().max(1.0);
            transform.slice_mut(s![size, ..size]).assign(&(correlations / (-norm * deviation)));
            transform[[size, size]] = deviation.recip();
        }
        Ok(transform)
    }

    /// The prior, with the score's shift as its last axis, updated by the settled selections.
    fn belief(&self, transform: &Array2<f64>) -> Belief {
        let size = self.prior.mean.len();
        let has_scores = transform[[size, size]] > 0.0;
        let shift = if has_scores { SCORE_SHIFT } else { 0.0 };
        let mean = Array1::from_iter(self.prior.mean.iter().copied().chain([shift]));
        let variances =
            Array1::from_iter(self.prior.variances.iter().copied().chain([SCORE_SHIFT_VARIANCE]));
        Belief {
            sums: mean / &variances + self.settled_sums.dot(transform),
            precisions: variances.recip() + self.settled_size,
        }
    }
}
