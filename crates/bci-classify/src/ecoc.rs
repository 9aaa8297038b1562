use linalg_core::{gram, matmul};
use ndarray::{Array2, ArrayRef2, ArrayRef3, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::covariance::shrink;
use crate::error::{Error, require_count, require_data, require_finite};
use crate::labels::class_sizes;
use crate::matrices::EMPTY_DIRECTION;
use crate::{Csp, Format, Lda, LinearClassifier};

/// Keeps a filter from resting on one nearly silent channel.
const SHRINKAGE: f64 = 0.05;

/// Many classes from two-class CSP + LDA classifiers, joined by an error-correcting output code.
///
/// Every pair of classes is one contrast. If the classes lie on a circle in the order of their
/// labels, every arc of 2 to half of them is also set against the opposite arc: 28 + 12 contrasts
/// for eight. A feature is the logarithm of a filter's share of its contrast's power, and power
/// includes the mean, so slow potentials count.
///
/// | option | default |
/// |---|---|
/// | [`circular`](Self::circular) | off |
/// | [`filters`](Self::filters), for each contrast | 6 |
#[derive(Debug, Clone, Default)]
pub struct CspEcoc {
    circular: bool,
    csp: Csp,
}

/// A fitted [`CspEcoc`].
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct CspEcocFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    classes: usize,
    /// The filters of every contrast in turn.
    filters: Array2<f64>,
    contrasts: Vec<Contrast>,
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Contrast {
    sides: [Vec<usize>; 2],
    classifier: LinearClassifier,
}

impl CspEcoc {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says that the classes are directions on a circle.
    pub fn circular(mut self, circular: bool) -> Self {
        self.circular = circular;
        self
    }

    /// Sets the number of filters for each contrast.
    pub fn filters(mut self, filters: usize) -> Self {
        self.csp = self.csp.filters(filters);
        self
    }

    fn code(&self, classes: usize) -> Vec<[Vec<usize>; 2]> {
        let mut code: Vec<_> =
            (0..classes).flat_map(|a| (a + 1..classes).map(move |b| [vec![a], vec![b]])).collect();
        let half = classes / 2;
        // With an even count, the second half of the starts would only swap the sides.
        let starts = if classes.is_multiple_of(2) { half } else { classes };
        for length in (2..=half).filter(|_| self.circular) {
            let arc = |start: usize| (start..start + length).map(|class| class % classes).collect();
            code.extend((0..starts).map(|start| [arc(start), arc(start + half)]));
        }
        code
    }

    /// Fits to `(trial, channel, sample)` data.
    ///
    /// # Errors
    /// If a value is not finite, the labels are not one a trial, a class is missing, the data do not vary, or an
    /// option is out of range.
    pub fn fit(&self, trials: &ArrayRef3<f64>, labels: &[usize]) -> Result<CspEcocFit, Error> {
        require_data(trials)?;
        let sizes = class_sizes(labels, trials.dim().0)?;
        let channels = trials.dim().1;
        let mut means = vec![Array2::zeros((channels, channels)); sizes.len()];
        for (trial, &label) in trials.outer_iter().zip(labels) {
            means[label].scaled_add((sizes[label] as f64).recip(), &gram(&trial.t()));
        }
        let fit_one = |sides: [Vec<usize>; 2]| {
            let mean = |side: &[usize]| {
                shrink(
                    side.iter().fold(Array2::zeros((channels, channels)), |sum, &class| {
                        sum + &means[class]
                    }),
                    SHRINKAGE,
                )
            };
            let filters =
                self.csp.between(&mean(&sides[0]), &mean(&sides[1]))?.filters().to_owned();
            let side_of =
                |trial: usize| sides.iter().position(|side| side.contains(&labels[trial]));
            let (used, own): (Vec<usize>, Vec<usize>) =
                (0..labels.len()).filter_map(|trial| Some((trial, side_of(trial)?))).unzip();
            let features = log_shares(
                powers(&filters, used.iter().map(|&trial| trials.index_axis(Axis(0), trial)))?
                    .view(),
            );
            Ok((filters, Contrast { sides, classifier: Lda::new().fit(&features, &own)? }))
        };
        let fitted = self
            .code(sizes.len())
            .into_par_iter()
            .map(fit_one)
            .collect::<Result<Vec<_>, Error>>()?;
        let views: Vec<_> = fitted.iter().map(|(filters, _)| filters.view()).collect();
        let filters = ndarray::concatenate(Axis(0), &views).unwrap_or_default();
        let contrasts = fitted.into_iter().map(|(_, contrast)| contrast).collect();
        Ok(CspEcocFit { format: Format::V1, classes: sizes.len(), filters, contrasts })
    }
}

/// `(trial, filter)`.
fn powers<'a>(
    filters: &ArrayRef2<f64>,
    trials: impl ExactSizeIterator<Item = ArrayView2<'a, f64>>,
) -> Result<Array2<f64>, Error> {
    let mut powers = Array2::zeros((trials.len(), filters.nrows()));
    for (mut row, trial) in powers.rows_mut().into_iter().zip(trials) {
        row.assign(&matmul(filters, &trial)?.pow2().sum_axis(Axis(1)));
    }
    Ok(powers)
}

fn log_shares(powers: ArrayView2<f64>) -> Array2<f64> {
    let totals = powers.sum_axis(Axis(1)).mapv(|total| total.max(f64::MIN_POSITIVE));
    (&powers / &totals.insert_axis(Axis(1))).mapv(|share| share.max(EMPTY_DIRECTION).ln())
}

impl CspEcocFit {
    /// `(trial, class)`; the highest is the decision. These are the [costs](Self::costs), negated.
    ///
    /// # Errors
    /// If a value is not finite, or the channels are not as many as in training.
    pub fn scores(&self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        Ok(-self.costs(trials)?)
    }

    /// `(trial, class)`: the logistic loss of every contrast that involves the class, summed.
    /// The lowest is the decision. Trials may have any number of samples.
    ///
    /// # Errors
    /// If a value is not finite, or the channels are not as many as in training.
    pub fn costs(&self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        require_count("channels", trials.dim().1, self.filters.ncols())?;
        require_finite(trials)?;
        let mut rest = powers(&self.filters, trials.outer_iter())?;
        let mut costs = Array2::zeros((rest.nrows(), self.classes));
        for Contrast { sides, classifier } in &self.contrasts {
            let count = classifier.weights().nrows().min(rest.ncols());
            let scores = classifier.scores(&log_shares(rest.slice(s![.., ..count])))?;
            rest = rest.slice_move(s![.., count..]);
            let margins = scores.map_axis(Axis(1), |pair| {
                pair.iter().zip([-1.0, 1.0]).map(|(score, sign)| score * sign).sum::<f64>()
            });
            for (side, sign) in sides.iter().zip([1.0, -1.0]) {
                let losses =
                    margins.mapv(|margin| (sign * margin).max(0.0) + (-margin.abs()).exp().ln_1p());
                for &class in side.iter().filter(|&&class| class < self.classes) {
                    costs.column_mut(class).scaled_add(1.0, &losses);
                }
            }
        }
        Ok(costs)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn eight_directions_have_28_pairs_and_12_arcs() {
        let code = super::CspEcoc::new().circular(true).code(8);
        assert_eq!((code.len(), &code[39]), (40, &[vec![3, 4, 5, 6], vec![7, 0, 1, 2]]));
        assert_eq!(super::CspEcoc::new().code(5).len(), 10);
    }
}
