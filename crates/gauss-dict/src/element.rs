//! The paper's mother element and its fit.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt, TerminationReason};
use linalg_core::{Report, Status};
use nalgebra::{Const, DVector, Dyn, OMatrix, Owned, SVector};
use ndarray::{Array2, ArrayRef2, Axis};

use crate::error::{Error, require_at_least, require_finite};

pub(crate) const PARAMETERS: usize = 11;
/// Where each Gaussian's five parameters start.
const GAUSSIANS: [usize; 2] = [1, 6];

/// An offset plus two Gaussians over sample `t` and channel `c`:
///
/// `p₁ + p₂ exp(−(t − p₃)²/p₅² − (c − p₄)²/p₆²) + p₇ exp(−(t − p₈)²/p₁₀² − (c − p₉)²/p₁₁²)`
///
/// This is the paper's equation 3 with the minus signs that it lacks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TwoGaussians(pub(crate) [f64; PARAMETERS]);

impl TwoGaussians {
    /// The element with parameters `p₁` to `p₁₁`.
    pub fn new(parameters: [f64; 11]) -> Self {
        Self(parameters)
    }

    /// `p₁` to `p₁₁`.
    pub fn parameters(&self) -> [f64; 11] {
        self.0
    }

    /// The `(channel, sample)` image.
    pub fn render(&self, channels: usize, samples: usize) -> Array2<f64> {
        let mut image = Array2::from_elem((channels, samples), self.0[0]);
        for first in GAUSSIANS {
            let [in_time, in_space] = self.profiles(first, channels, samples);
            for (mut row, (space, _)) in image.rows_mut().into_iter().zip(in_space) {
                let height = self.0[first] * space;
                row.iter_mut().zip(&in_time).for_each(|(pixel, (time, _))| *pixel += height * time);
            }
        }
        image
    }

    /// Fits a `(channel, sample)` image by Levenberg-Marquardt, starting from its two largest peaks.
    ///
    /// Centres stay within a pixel of the image, and widths between half a pixel and twice its
    /// size. The report counts evaluations; its certificate is `‖residual‖ / ‖image‖`.
    ///
    /// # Errors
    /// If the input is empty, or a value is not finite.
    pub fn fit(image: &ArrayRef2<f64>) -> Result<(Self, Report), Error> {
        require_at_least("pixels", image.len(), 1)?;
        require_finite(&image.view().insert_axis(Axis(0)))?;
        Ok(Self::fit_from(image, None))
    }

    pub(crate) fn fit_from(image: &ArrayRef2<f64>, start: Option<Self>) -> (Self, Report) {
        let scale = image.pow2().mean().unwrap_or(0.0).sqrt().max(f64::MIN_POSITIVE);
        // Fits to noise amplify the last digit, which a change of unit would alter.
        let image = image.mapv(|pixel| f64::from((pixel / scale) as f32));
        let start = match start {
            Some(start) => Self(start.scaled(scale.recip()).0.map(|p| f64::from(p as f32))),
            None => Self::from_peaks(&image),
        };
        let mut problem = Fitting { image: &image, free: SVector::zeros() };
        problem.free = SVector::from_fn(|index, _| problem.range(index).free(start.0[index]));
        let (problem, outcome) =
            LevenbergMarquardt::new().with_tol(1e-5).with_patience(10).minimize(problem);
        let status = match outcome.termination {
            TerminationReason::LostPatience => Status::IterationLimit,
            reason if reason.was_successful() => Status::Converged,
            _ => Status::Stalled,
        };
        let fitted =
            Some(problem.element()).filter(|e| e.0.iter().all(|p| p.is_finite())).unwrap_or(start);
        let residual =
            (fitted.render(image.nrows(), image.ncols()) - &image).pow2().mean().unwrap_or(0.0);
        (fitted.scaled(scale), Report::new(status, outcome.number_of_evaluations, residual.sqrt()))
    }

    fn from_peaks(image: &Array2<f64>) -> Self {
        let (channels, samples) = image.dim();
        let mut element = Self([1.0; PARAMETERS]);
        (element.0[0], element.0[GAUSSIANS[0]], element.0[GAUSSIANS[1]]) = (0.0, 0.0, 0.0);
        for first in GAUSSIANS {
            let rest = image - element.render(channels, samples);
            let peak = rest.indexed_iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let ((channel, sample), &height) = peak.unwrap_or(((0, 0), &0.0));
            let duration = (samples as f64 / 6.0).max(1.0);
            let extent = (channels as f64 / 2.0).max(1.0);
            let gaussian = [height, sample as f64, channel as f64, duration, extent];
            element.0[first..first + 5].copy_from_slice(&gaussian);
        }
        element
    }

    fn scaled(mut self, factor: f64) -> Self {
        for index in [0, GAUSSIANS[0], GAUSSIANS[1]] {
            self.0[index] *= factor;
        }
        self
    }

    /// One Gaussian along time and along channels: its value and its distance from the centre in widths.
    fn profiles(&self, first: usize, channels: usize, samples: usize) -> [Vec<(f64, f64)>; 2] {
        [(1, samples), (2, channels)].map(|(offset, length)| {
            let centre = self.0[first + offset];
            let width = self.0[first + offset + 2];
            let distances = (0..length).map(|at| (at as f64 - centre) / width);
            distances.map(|distance| ((-distance * distance).exp(), distance)).collect()
        })
    }
}

/// Maps an unconstrained number into a parameter's range.
#[derive(Clone, Copy)]
enum Range {
    Any,
    Between(f64, f64),
}

impl Range {
    /// The parameter and its derivative.
    fn bounded(self, free: f64) -> (f64, f64) {
        match self {
            Self::Any => (free, 1.0),
            Self::Between(low, high) => {
                let half = 0.5 * (high - low);
                (low + half * (1.0 + free.sin()), half * free.cos())
            }
        }
    }

    fn free(self, value: f64) -> f64 {
        match self {
            Self::Any => value,
            // The derivative vanishes at the ends, so a start keeps clear of them.
            Self::Between(low, high) => {
                (2.0 * (value - low) / (high - low) - 1.0).clamp(-0.995, 0.995).asin()
            }
        }
    }
}

struct Fitting<'a> {
    image: &'a Array2<f64>,
    free: SVector<f64, PARAMETERS>,
}

impl Fitting<'_> {
    fn range(&self, index: usize) -> Range {
        let channels = self.image.nrows() as f64;
        let samples = self.image.ncols() as f64;
        match index {
            2 | 7 => Range::Between(-1.0, samples),
            3 | 8 => Range::Between(-1.0, channels),
            4 | 9 => Range::Between(0.5, 2.0 * samples),
            5 | 10 => Range::Between(0.5, 2.0 * channels),
            _ => Range::Any,
        }
    }

    fn element(&self) -> TwoGaussians {
        TwoGaussians(std::array::from_fn(|index| self.range(index).bounded(self.free[index]).0))
    }

    /// The library needs no fewer residuals than parameters; the extra ones stay zero.
    fn rows(&self) -> usize {
        self.image.len().max(PARAMETERS)
    }
}

impl LeastSquaresProblem<f64, Dyn, Const<PARAMETERS>> for Fitting<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Const<PARAMETERS>>;
    type ParameterStorage = Owned<f64, Const<PARAMETERS>>;

    fn set_params(&mut self, free: &SVector<f64, PARAMETERS>) {
        self.free = *free;
    }

    fn params(&self) -> SVector<f64, PARAMETERS> {
        self.free
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        let difference = self.element().render(self.image.nrows(), self.image.ncols()) - self.image;
        let mut residuals = difference.into_raw_vec_and_offset().0;
        residuals.resize(self.rows(), 0.0);
        Some(DVector::from_vec(residuals))
    }

    fn jacobian(&self) -> Option<OMatrix<f64, Dyn, Const<PARAMETERS>>> {
        let ((channels, samples), element, rows) = (self.image.dim(), self.element(), self.rows());
        let mut entries = vec![0.0; rows * PARAMETERS];
        entries[..self.image.len()].fill(1.0);
        for first in GAUSSIANS {
            let [in_time, in_space] = element.profiles(first, channels, samples);
            let factor = |offset: usize, width: usize| {
                let slope = self.range(first + offset).bounded(self.free[first + offset]).1;
                2.0 * element.0[first] * slope / element.0[first + width]
            };
            let factors = [1.0, factor(1, 3), factor(2, 4), factor(3, 3), factor(4, 4)];
            for (channel, &(space, dc)) in in_space.iter().enumerate() {
                for (sample, &(time, dt)) in in_time.iter().enumerate() {
                    for (offset, shape) in [1.0, dt, dc, dt * dt, dc * dc].into_iter().enumerate() {
                        entries[(first + offset) * rows + channel * samples + sample] =
                            factors[offset] * shape * space * time;
                    }
                }
            }
        }
        Some(OMatrix::<f64, Dyn, Const<PARAMETERS>>::from_vec(entries))
    }
}
