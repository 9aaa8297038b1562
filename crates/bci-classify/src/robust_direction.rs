//! Two classifiers of a movement's direction that survive a change in some channels.

use linalg_core::statistics::{median_in_place, order_statistic};
use ndarray::{Array2, Array3, ArrayRef3, Axis};

use crate::error::{Error, require, require_count, require_data};
use crate::gated_lda::GatedLda;
use crate::labels::class_sizes;
use crate::validation::{centred, chosen, held_out_scores, sharpness};
use crate::{Csp, CspFit, Format, Lda, LinearClassifier, Shrinkage, trial_covariances};

const FOLDS: usize = 3;
const CSP_SHRINKAGE: f64 = 0.05;
/// A channel this many times louder than in any training trial has changed its gain.
const LOUDEST: f64 = 1.5;
/// The trials' covariances may take this many values.
const MOST_VALUES: usize = 1 << 27;

/// Kronecker LDA on slow waveforms, and CSP on their variance, which no offset moves.
///
/// Each is calibrated in folds of the training trials and their log-odds are added, so one that
/// is at chance there gets zero weight.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RobustDirection {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    /// Each with the factor of its scores.
    waveforms: (f64, GatedLda),
    variances: Option<(f64, Variances)>,
    /// Each channel's median and largest standard deviation in a training trial.
    deviations: Vec<(f64, f64)>,
}

impl RobustDirection {
    /// `waveforms` are the few slow coefficients of each of the `trials`' channels.
    pub fn fit(
        trials: &ArrayRef3<f64>,
        waveforms: &ArrayRef3<f64>,
        labels: &[usize],
    ) -> Result<Self, Error> {
        require_data(trials)?;
        let (count, channels, _) = trials.dim();
        let sizes = class_sizes(labels, count)?;
        let smallest = sizes.iter().copied().min().unwrap_or(0);
        require(smallest >= 2, "the trials of each class", "at least 2", smallest as f64)?;
        let mut fit = Self {
            format: Format::V1,
            waveforms: (1.0, GatedLda::fit(waveforms, labels)?),
            variances: None,
            deviations: trials.axis_iter(Axis(1)).map(usual_and_largest_deviation).collect(),
        };
        let held_out = held_out_scores(labels, &sizes, FOLDS, |train, test| {
            GatedLda::fit(&waveforms.select(Axis(0), train), &chosen(labels, train))?
                .scores(&waveforms.select(Axis(0), test))
        });
        // One trial of each class shows no noise to learn from.
        let Some(held_out) = unless_flat(held_out)? else { return Ok(fit) };
        let of_waveforms = sharpness(&held_out, labels, &sizes);
        fit.waveforms.0 = of_waveforms;
        let of_variances = || {
            let covariances = trial_covariances(trials, Shrinkage::Oas)?;
            let held_out = held_out_scores(labels, &sizes, FOLDS, |train, test| {
                Variances::fit(&covariances.select(Axis(0), train), &chosen(labels, train))?
                    .scores(&covariances.select(Axis(0), test))
            })?;
            Ok((
                sharpness(&held_out, labels, &sizes),
                Variances::fit(&covariances, labels)?,
                held_out,
            ))
        };
        let fits_memory = count.saturating_mul(channels * channels) <= MOST_VALUES;
        let Some((factor, variances, by_variances)) =
            fits_memory.then(|| unless_flat(of_variances())).transpose()?.flatten()
        else {
            return Ok(fit);
        };
        // The two see the same trials, so their odds do not simply multiply.
        let of_sum = sharpness(&(held_out * of_waveforms + by_variances * factor), labels, &sizes);
        fit.waveforms.0 *= of_sum;
        fit.variances = Some((of_sum * factor, variances));
        Ok(fit)
    }

    /// With the channels that are too loud brought back to their usual size.
    fn quietened(&self, trials: &ArrayRef3<f64>) -> Array3<f64> {
        let mut trials = trials.to_owned();
        for (mut rows, &(usual, largest)) in trials.axis_iter_mut(Axis(1)).zip(&self.deviations) {
            for mut row in rows.outer_iter_mut() {
                let deviation = row.std(0.0);
                if deviation > LOUDEST * largest {
                    row *= usual / deviation;
                }
            }
        }
        trials
    }

    /// `(trial, class)`; the highest is the decision.
    pub fn scores(
        &self,
        trials: &ArrayRef3<f64>,
        waveforms: &ArrayRef3<f64>,
    ) -> Result<Array2<f64>, Error> {
        let mut scores = self.waveforms.1.scores(waveforms)? * self.waveforms.0;
        if let Some((factor, variances)) = &self.variances {
            for (trials, mut scores) in
                trials.axis_chunks_iter(Axis(0), 64).zip(scores.axis_chunks_iter_mut(Axis(0), 64))
            {
                let of_variances = variances
                    .scores(&trial_covariances(&self.quietened(&trials), Shrinkage::Oas)?)?;
                require_count("classes", of_variances.ncols(), scores.ncols())?;
                scores.scaled_add(*factor, &of_variances);
            }
        }
        Ok(centred(&scores))
    }
}

fn usual_and_largest_deviation(channel: ndarray::ArrayView2<f64>) -> (f64, f64) {
    let mut deviations = channel.std_axis(Axis(1), 0.0).to_vec();
    let last = deviations.len() - 1;
    (median_in_place(&mut deviations), order_statistic(&mut deviations, last))
}

fn unless_flat<T>(outcome: Result<T, Error>) -> Result<Option<T>, Error> {
    match outcome {
        Err(Error::NoVariance) => Ok(None),
        outcome => outcome.map(Some),
    }
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Variances(CspFit, LinearClassifier);

impl Variances {
    fn fit(covariances: &Array3<f64>, labels: &[usize]) -> Result<Self, Error> {
        let csp = Csp::new().fit(covariances, labels)?;
        let lda = Lda::new()
            .shrinkage(Shrinkage::Fixed(CSP_SHRINKAGE))
            .fit(&csp.transform(covariances)?, labels)?;
        Ok(Self(csp, lda))
    }

    fn scores(&self, covariances: &Array3<f64>) -> Result<Array2<f64>, Error> {
        self.1.scores(&self.0.transform(covariances)?)
    }
}
