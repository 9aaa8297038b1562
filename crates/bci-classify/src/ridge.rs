//! Ridge regression on class indicators, solved in the smaller of its two spaces.

use std::sync::OnceLock;

use linalg_core::{Cholesky, gram, matmul};
use ndarray::{Array1, Array2, Axis, s};

use crate::LinearClassifier;
use crate::error::Error;
use crate::labels::{class_means, class_sizes};

pub(crate) struct Ridge {
    /// `(feature, class)`.
    pub weights: Array2<f64>,
    /// Half way between the classes.
    centre: Array1<f64>,
    /// For each class, the squared norm that its weights would have if the features were noise.
    pub noise_energies: Array1<f64>,
}

impl Ridge {
    pub fn classifier(self) -> LinearClassifier {
        let biases = -self.centre.dot(&self.weights);
        LinearClassifier::new(self.weights, biases)
    }
}

/// `(trial, feature)` rows. Fits to parts of them share one product of all.
pub(crate) struct Regressors {
    centred: Array2<f64>,
    mean: Array1<f64>,
    kernel: OnceLock<Array2<f64>>,
}

impl Regressors {
    pub fn new(mut rows: Array2<f64>) -> Self {
        let mean = rows.sum_axis(Axis(0)) / rows.nrows() as f64;
        rows -= &mean;
        Self { centred: rows, mean, kernel: OnceLock::new() }
    }

    /// Less the mean of all.
    pub fn centred(&self) -> &Array2<f64> {
        &self.centred
    }

    pub fn rows(&self, trials: &[usize]) -> Array2<f64> {
        let mut rows = Array2::zeros((trials.len(), self.mean.len()));
        for (mut row, &trial) in rows.outer_iter_mut().zip(trials) {
            row.assign(&self.centred.row(trial));
        }
        rows + &self.mean
    }

    /// Fits to ascending `trials`, with their `labels`. The penalty is `share` of a trial's energy, and grows
    /// once trials outnumber features.
    pub fn ridge(&self, trials: &[usize], labels: &[usize], share: f64) -> Result<Ridge, Error> {
        let sizes = class_sizes(labels, trials.len())?;
        if trials.len() <= self.mean.len() {
            self.among_trials(trials, labels, &sizes, share)
        } else if trials.len() < self.centred.nrows() {
            Self::new(self.rows(trials)).among_features(labels, &sizes, share)
        } else {
            self.among_features(labels, &sizes, share)
        }
    }

    /// w = Xᵀa, where (X Xᵀ + λ I) a = y.
    fn among_trials(
        &self,
        trials: &[usize],
        labels: &[usize],
        sizes: &[usize],
        share: f64,
    ) -> Result<Ridge, Error> {
        let count = trials.len();
        let all = self.kernel.get_or_init(|| gram(&self.centred.t()));
        let mut kernel =
            Array2::from_shape_fn((count, count), |(a, b)| all[[trials[a], trials[b]]]);
        // About the mean of these trials alone, so the others play no part.
        let means = kernel.sum_axis(Axis(0)) / count as f64;
        kernel -= &(&means - means.sum() / count as f64);
        kernel -= &means.insert_axis(Axis(1));
        let energies = kernel.diag().to_owned();
        let penalty = penalty(share, &energies, count);
        let duals = centred(solved(kernel, penalty, &targets(labels, sizes))?);
        // The last column gives the mean of the class means.
        let classes = sizes.len();
        let mut factors = Array2::zeros((self.centred.nrows(), classes + 1));
        for ((&trial, &label), duals) in trials.iter().zip(labels).zip(duals.outer_iter()) {
            factors.slice_mut(s![trial, ..classes]).assign(&duals);
            factors[[trial, classes]] = ((classes * sizes[label]) as f64).recip();
        }
        let sums = matmul(&self.centred.t(), &factors)?;
        Ok(Ridge {
            weights: sums.slice(s![.., ..classes]).to_owned(),
            centre: &sums.column(classes) + &self.mean,
            noise_energies: energies.dot(&duals.pow2()),
        })
    }

    /// (Xᵀ X + λ I) w = Xᵀ y, and a = (y − X w) / λ.
    fn among_features(
        &self,
        labels: &[usize],
        sizes: &[usize],
        share: f64,
    ) -> Result<Ridge, Error> {
        let rows = &self.centred;
        let energies = rows.map_axis(Axis(1), |trial| trial.dot(&trial));
        let penalty = penalty(share, &energies, rows.ncols());
        let targets = targets(labels, sizes);
        let weights = solved(gram(rows), penalty, &matmul(&rows.t(), &targets)?)?;
        let duals = (targets - matmul(rows, &weights)?) / penalty;
        let centre = class_means(rows, labels, sizes).sum_axis(Axis(0)) / sizes.len() as f64;
        Ok(Ridge {
            weights,
            centre: centre + &self.mean,
            noise_energies: energies.dot(&duals.pow2()),
        })
    }
}

fn penalty(share: f64, energies: &Array1<f64>, dimensions: usize) -> f64 {
    (share * energies.sum() / dimensions as f64).max(1e-20)
}

fn centred(rows: Array2<f64>) -> Array2<f64> {
    &rows - &(rows.sum_axis(Axis(0)) / rows.nrows() as f64)
}

/// `(trial, class)`. Dividing by the class sizes weighs all classes alike.
fn targets(labels: &[usize], sizes: &[usize]) -> Array2<f64> {
    centred(Array2::from_shape_fn((labels.len(), sizes.len()), |(trial, class)| {
        (f64::from(labels[trial] == class) - (sizes.len() as f64).recip()) * labels.len() as f64
            / sizes[labels[trial]] as f64
    }))
}

fn solved(
    mut system: Array2<f64>,
    penalty: f64,
    right: &Array2<f64>,
) -> Result<Array2<f64>, Error> {
    system.diag_mut().mapv_inplace(|entry| entry + penalty);
    Ok(Cholesky::new(&system)?.solve_many(right)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_spaces_give_one_answer_and_other_trials_play_no_part() {
        let rows =
            Array2::from_shape_fn((20, 12), |(a, b)| ((a * 12 + b).pow(2) as f64).sin() + 3.0);
        let trials: Vec<_> = (5..17).collect();
        let labels: Vec<_> = trials.iter().map(|trial| trial % 5 % 3).collect();
        let sizes = class_sizes(&labels, 12).unwrap();
        let shared =
            Regressors::new(rows.clone()).among_trials(&trials, &labels, &sizes, 0.3).unwrap();
        let alone = Regressors::new(rows.select(Axis(0), &trials));
        let alone = alone.among_features(&labels, &sizes, 0.3).unwrap();
        assert!((&shared.weights - &alone.weights).abs().sum() < 1e-12);
        assert!((&shared.centre - &alone.centre).abs().sum() < 1e-12);
        assert!((&shared.noise_energies - &alone.noise_energies).abs().sum() < 1e-10);
        assert!(shared.weights.abs().sum() > 1.0);
    }
}
