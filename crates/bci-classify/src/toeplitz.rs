//! Noise that is stationary in time: its covariance between two samples depends on their lag alone.

use linalg_core::{Cholesky, ConjugateGradient, LinearOperator, Report, matmul, matmul_into};
use ndarray::{Array2, Array3, ArrayRef3, ArrayView2, ArrayViewMut2, Axis, s};

use crate::error::{Error, require, require_count, require_data};
use crate::whitening::{Whitening, by_time};

/// The order of the predictor that preconditions an exact solve.
const PRECONDITIONER_ORDER: usize = 8;

/// A block-Toeplitz covariance of `(channel, sample)` trials, stored as one matrix a lag.
#[derive(Debug, Clone)]
pub struct BlockToeplitz {
    /// `E[x(t + lag) x(t)ᵀ]`. Longer lags count as zero.
    lags: Vec<Array2<f64>>,
    trials: usize,
}

impl BlockToeplitz {
    /// Estimates lags up to `max_lag` from `(trial, channel, sample)` noise of zero mean.
    ///
    /// Each sum is divided by all samples, not by the pairs in it. That tapers the lags linearly
    /// and keeps the matrix positive semidefinite.
    ///
    /// # Errors
    /// If the input is empty, or a value is not finite.
    pub fn estimate(noise: &ArrayRef3<f64>, max_lag: usize) -> Result<Self, Error> {
        require_data(noise)?;
        let (rows, (count, _, samples)) = (by_time(noise), noise.dim());
        let at = |lag: usize| {
            let later = rows.slice(s![lag * count.., ..]);
            let earlier = rows.slice(s![..(samples - lag) * count, ..]);
            Ok(matmul(&later.t(), &earlier)? / rows.nrows() as f64)
        };
        Ok(Self {
            lags: (0..=max_lag.min(samples - 1)).map(at).collect::<Result<_, Error>>()?,
            trials: count,
        })
    }

    /// The estimate from both sets of trials together.
    ///
    /// # Errors
    /// If the two differ in channels or lags.
    pub fn pool(mut self, other: &Self) -> Result<Self, Error> {
        require_count("lags", other.lags.len(), self.lags.len())?;
        require_count("channels", other.lags[0].nrows(), self.lags[0].nrows())?;
        self.trials += other.trials;
        let share = other.trials as f64 / self.trials as f64;
        for (lag, other) in self.lags.iter_mut().zip(&other.lags) {
            // The mean of both, weighted by their trials.
            lag.zip_mut_with(other, |mean, other| *mean += share * (other - *mean));
        }
        Ok(self)
    }

    /// Moves this share of the way towards white noise of the same variance in each channel.
    /// A flat channel gets the mean variance.
    ///
    /// # Errors
    /// If the share is outside 0 to 1, or every channel is flat.
    pub fn shrink(mut self, share: f64) -> Result<Self, Error> {
        require((0.0..=1.0).contains(&share), "the shrinkage", "from 0 to 1", share)?;
        let variances = self.lags[0].diag().to_owned();
        let mean = variances.mean().filter(|&mean| mean > 0.0).ok_or(Error::NoVariance)?;
        for lag in &mut self.lags {
            *lag *= 1.0 - share;
        }
        self.lags[0]
            .diag_mut()
            .assign(&variances.mapv(|variance| if variance > 0.0 { variance } else { mean }));
        Ok(self)
    }

    /// The covariance between channels at the same instant.
    pub fn spatial(&self) -> ArrayView2<'_, f64> {
        self.lags[0].view()
    }

    /// Predicts each sample from those before, as far back as there are lags, by Whittle's
    /// recursion. Beyond the last lag it extends the covariance by maximum entropy.
    ///
    /// # Errors
    /// If the covariance is singular, which [`shrink`](Self::shrink) mends.
    pub fn whitening(&self) -> Result<Whitening, Error> {
        self.whitening_of_order(self.lags.len() - 1)
    }

    fn whitening_of_order(&self, order: usize) -> Result<Whitening, Error> {
        let size = self.lags[0].nrows();
        let (mut forward, mut backward): (Vec<Array2<f64>>, Vec<Array2<f64>>) =
            (Vec::new(), Vec::new());
        let mut forward_error = self.lags[0].clone();
        let mut backward_error = self.lags[0].clone();
        let mut filters = Vec::new();
        for reached in 0..=order {
            let factor = Cholesky::new(&forward_error)?;
            // The prediction error xₜ − Σ Aₖ xₜ₋ₖ has the covariance V = L Lᵀ, so L⁻¹ whitens it.
            // Each order is kept, for the samples that have only so many before them.
            let taps = std::iter::once(Array2::eye(size)).chain(forward.iter().map(|tap| -tap));
            filters.push(taps.map(|tap| factor.solve_lower(&tap)).collect::<Result<Vec<_>, _>>()?);
            if reached == order {
                break;
            }
            // Δ = Γ(p + 1) − Σ Aₖ Γ(p + 1 − k): what the predictor of order p misses of the next
            // lag.
            let mut mismatch = self.lags[reached + 1].clone();
            for (tap, lag) in forward.iter().zip(self.lags[1..=reached].iter().rev()) {
                matmul_into(-1.0, tap, lag, 1.0, &mut mismatch)?;
            }
            // The new last taps are Δ U⁻¹ forwards and Δᵀ V⁻¹ backwards, where U is the backward
            // error's covariance. The older taps and both errors are then corrected for them.
            let ahead = Cholesky::new(&backward_error)?.solve_many(&mismatch.t())?.reversed_axes();
            let behind = factor.solve_many(&mismatch)?.reversed_axes();
            for (tap, mirror) in forward.iter_mut().zip(backward.iter_mut().rev()) {
                let old = tap.clone();
                matmul_into(-1.0, &ahead, mirror, 1.0, tap)?;
                matmul_into(-1.0, &behind, &old, 1.0, mirror)?;
            }
            matmul_into(-1.0, &ahead, &mismatch.t(), 1.0, &mut forward_error)?;
            matmul_into(-1.0, &behind, &mismatch, 1.0, &mut backward_error)?;
            forward.push(ahead);
            backward.push(behind);
        }
        Ok(Whitening::new(filters))
    }

    /// The inverse covariance times each `(channel, sample)` pattern, with the worst solve's report.
    pub(crate) fn solve(&self, patterns: &ArrayRef3<f64>) -> Result<(Array3<f64>, Report), Error> {
        let (_, channels, samples) = patterns.dim();
        let whitening = self.whitening_of_order(PRECONDITIONER_ORDER.min(self.lags.len() - 1))?;
        let shape = (channels, samples);
        let system = OnTrials { shape, apply: |trial: ArrayView2<f64>| self.times(trial) };
        let inverse = OnTrials {
            shape,
            apply: |trial: ArrayView2<f64>| {
                whitening.apply_transpose(
                    &whitening.apply(&trial.insert_axis(Axis(0)))?.index_axis(Axis(0), 0),
                )
            },
        };
        let mut solutions = Array3::zeros(patterns.dim());
        let mut reports = Vec::new();
        for (mut solution, pattern) in solutions.outer_iter_mut().zip(patterns.outer_iter()) {
            let right: Vec<f64> = pattern.iter().copied().collect();
            reports.push(ConjugateGradient::new().solve(
                &system,
                Some(&inverse),
                &right,
                solution.as_slice_mut().unwrap_or_default(),
            )?);
        }
        let worst = reports.into_iter().max_by(|a, b| a.certificate.total_cmp(&b.certificate));
        Ok((solutions, worst.ok_or(Error::Empty { shape: patterns.shape().to_vec() })?))
    }

    /// The covariance times a trial: yₜ = Σₛ Γ(t − s) xₛ, with Γ(−k) = Γ(k)ᵀ.
    fn times(&self, trial: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        let mut out = matmul(&self.lags[0], &trial)?;
        let samples = trial.ncols();
        for (lag, matrix) in self.lags.iter().enumerate().take(samples).skip(1) {
            matmul_into(
                1.0,
                matrix,
                &trial.slice(s![.., ..samples - lag]),
                1.0,
                &mut out.slice_mut(s![.., lag..]),
            )?;
            matmul_into(
                1.0,
                &matrix.t(),
                &trial.slice(s![.., lag..]),
                1.0,
                &mut out.slice_mut(s![.., ..samples - lag]),
            )?;
        }
        Ok(out)
    }
}

/// A symmetric map of trials, as an operator on their flattened entries.
struct OnTrials<F> {
    shape: (usize, usize),
    apply: F,
}

impl<F: Fn(ArrayView2<f64>) -> Result<Array2<f64>, Error> + Sync> LinearOperator for OnTrials<F> {
    fn shape(&self) -> (usize, usize) {
        (self.shape.0 * self.shape.1, self.shape.0 * self.shape.1)
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        let image =
            ArrayView2::from_shape(self.shape, x).ok().and_then(|trial| (self.apply)(trial).ok());
        match (image, ArrayViewMut2::from_shape(self.shape, &mut *out)) {
            (Some(image), Ok(mut out)) => out.assign(&image),
            _ => out.fill(f64::NAN),
        }
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.apply(y, out);
    }
}
