use linalg_core::statistics::softmax;
use ndarray::{Array1, Array2, ArrayRef1, ArrayRef2, Axis, s};

use crate::error::{Error, require, require_count, require_data, require_finite};
use crate::{Format, LogisticRegression};

/// Features further from their training mean than this many deviations are clipped.
const CLIP: f64 = 10.0;

/// A linear decoder that goes on learning from the chance that its last decision was wrong, as a
/// detector of error potentials gives it (Llera and colleagues, figure 1).
///
/// It starts as a logistic regression on standardised features. With error probability `e`, the
/// class decided for gets the target `1 − e`, and the others share `e` in proportion to their
/// probabilities. One gradient step on the cross-entropy follows, divided by the features' squared
/// norm: a trial's own scores move by `step` times their residual, however many features there are.
///
/// | option | default |
/// |---|---|
/// | [`step`](Self::step) | 0.3 |
#[derive(Debug, Clone)]
pub struct AdaptiveLinear {
    step: f64,
}

/// A fitted [`AdaptiveLinear`]. A clone that never [learns](Self::learn) is the frozen decoder.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct AdaptiveLinearFit {
    #[allow(dead_code, reason = "only serde reads it")]
    format: Format,
    centre: Array1<f64>,
    scales: Array1<f64>,
    /// `(class, feature)`, with the biases last.
    weights: Array2<f64>,
    step: f64,
}

impl Default for AdaptiveLinear {
    fn default() -> Self {
        Self { step: 0.3 }
    }
}

impl AdaptiveLinear {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how far one trial moves the decoder.
    pub fn step(mut self, step: f64) -> Self {
        self.step = step;
        self
    }

    /// Fits to labelled `(trial, feature)` rows.
    ///
    /// # Errors
    /// If a value is not finite, the labels are not one a trial, a class is missing, the data do not vary, or an
    /// option is out of range.
    pub fn fit(
        &self,
        features: &ArrayRef2<f64>,
        labels: &[usize],
    ) -> Result<AdaptiveLinearFit, Error> {
        require(
            (0.0..f64::MAX).contains(&self.step),
            "the step",
            "finite and not negative",
            self.step,
        )?;
        require_data(features)?;
        let centre = features.sum_axis(Axis(0)) / features.nrows() as f64;
        let scale = |(deviation, mean): (f64, &f64)| {
            if deviation > 1e-12 * mean.abs() { deviation.recip() } else { 0.0 }
        };
        let scales: Array1<f64> =
            features.std_axis(Axis(0), 0.0).into_iter().zip(&centre).map(scale).collect();
        // A penalty that grows with the features keeps the start from being too sure to learn.
        let regression = LogisticRegression::new().penalty((features.ncols() as f64).sqrt());
        let (start, _) = regression.fit(&((&features.view() - &centre) * &scales), labels)?;
        let weights = ndarray::concatenate![
            Axis(1),
            start.weights().t(),
            start.biases().insert_axis(Axis(1))
        ];
        Ok(AdaptiveLinearFit { format: Format::V1, centre, scales, weights, step: self.step })
    }
}

impl AdaptiveLinearFit {
    /// One trial's probability for each class.
    ///
    /// # Errors
    /// If a value is not finite, or the shape is not that of training.
    pub fn probabilities(&self, features: &ArrayRef1<f64>) -> Result<Array1<f64>, Error> {
        Ok(self.probabilities_of(&self.input(features)?))
    }

    /// One trial's likeliest class.
    ///
    /// # Errors
    /// If a value is not finite, or the shape is not that of training.
    pub fn predict(&self, features: &ArrayRef1<f64>) -> Result<usize, Error> {
        Ok(likeliest(&self.probabilities(features)?))
    }

    /// Learns that what it now decides for these features is wrong with this probability.
    ///
    /// # Errors
    /// If the features are not finite or not as in training, or the probability is outside 0 to 1.
    pub fn learn(
        &mut self,
        features: &ArrayRef1<f64>,
        error_probability: f64,
    ) -> Result<(), Error> {
        let chance = error_probability;
        require((0.0..=1.0).contains(&chance), "the error probability", "from 0 to 1", chance)?;
        let input = self.input(features)?;
        let probabilities = self.probabilities_of(&input);
        let decided = likeliest(&probabilities);
        let mut targets = probabilities.mapv(|probability| probability.max(1e-300));
        targets[decided] = 0.0;
        targets *= chance / targets.sum();
        targets[decided] = 1.0 - chance;
        let rate = self.step / input.dot(&input);
        for (mut weights, residual) in self.weights.outer_iter_mut().zip(targets - probabilities) {
            weights.scaled_add(rate * residual, &input);
        }
        Ok(())
    }

    /// The standardised features, and a one for the bias.
    fn input(&self, features: &ArrayRef1<f64>) -> Result<Array1<f64>, Error> {
        for count in [self.centre.len(), self.scales.len(), self.weights.ncols().saturating_sub(1)]
        {
            require_count("features", features.len(), count)?;
        }
        require_finite(features)?;
        let mut input = Array1::ones(features.len() + 1);
        input
            .slice_mut(s![..-1])
            .assign(&((&features.view() - &self.centre) * &self.scales).clamp(-CLIP, CLIP));
        Ok(input)
    }

    fn probabilities_of(&self, input: &Array1<f64>) -> Array1<f64> {
        let scores: Array1<f64> =
            self.weights.outer_iter().map(|weights| weights.dot(input)).collect();
        softmax(&scores)
    }
}

fn likeliest(values: &Array1<f64>) -> usize {
    (0..values.len()).fold(0, |best, class| if values[class] > values[best] { class } else { best })
}
