//! Unsupervised mean-difference maximisation (Sosulski and Tangermann, 2023), as a baseline.

use bci_classify::Shrinkage;
use gauss_dict::Error;
use gauss_dict::internal::{Clipping, misshapen, require_at_least, require_count, require_finite};
use linalg_core::{Cholesky, matmul};
use ndarray::{Array1, Array2, ArrayRef2, ArrayRef3, Axis, s};

use crate::noise::rows;

/// Picks the symbol whose flashes' mean lies farthest from the others', under a block-Toeplitz
/// covariance of all flashes so far. Earlier selections' means count by their confidence.
#[derive(Debug, Clone, Default)]
pub struct Umm {
    /// From the first selection. Our learner gets the same compression.
    clipping: Option<Clipping>,
    flashes: Array2<f64>,
    /// The earlier winners' differences, each times its confidence, and the sum of those.
    differences: Array1<f64>,
    confidence: f64,
}

impl Umm {
    /// Takes `(flash, channel, sample)` trials and the `(flash, symbol)` that lit up, and returns the symbol.
    pub fn select(
        &mut self,
        trials: &ArrayRef3<f64>,
        lit: &ArrayRef2<f64>,
    ) -> Result<usize, Error> {
        let (count, channels, _) = trials.dim();
        require_at_least("values in the trials", trials.len(), 1)?;
        require_at_least("symbols", lit.ncols(), 2)?;
        require_count("groups that flashed", lit.nrows(), count)?;
        require_finite(trials)?;
        let rows =
            rows(trials, self.clipping.get_or_insert_with(|| Clipping::learn(trials)), None)?;
        if self.flashes.is_empty() {
            self.flashes = Array2::zeros((0, rows.ncols()));
            self.differences = Array1::zeros(rows.ncols());
        }
        self.flashes.append(Axis(0), rows.view()).map_err(misshapen)?;
        let noise = Cholesky::new(&self.covariance(channels)?)?;
        // d(s) = Δμᵀ Σ⁻¹ Δμ.
        let distances = |differences: &Array2<f64>| {
            Ok::<_, Error>(noise.solve_lower(&differences.t())?.pow2().sum_axis(Axis(0)))
        };

        // Δμ for each symbol: the mean of the flashes that lit it, less the mean of the others.
        let targets = lit.sum_axis(Axis(0));
        let others = targets.mapv(|targets| (count as f64 - targets).max(1.0));
        let contrasts =
            &lit.view() / &targets.mapv(|targets| targets.max(1.0)) - (1.0 - &lit.view()) / others;
        let differences = matmul(&contrasts.t(), &rows)?;
        let (_, alone) = winner(&distances(&differences)?);
        let alone = alone.max(1e-9);
        // Each Δμ is averaged with the earlier winners', and this selection is weighted by the
        // confidence that it has alone.
        let mixed = (&differences * alone + &self.differences) / (alone + self.confidence);
        let (symbol, confidence) = winner(&distances(&mixed)?);
        self.differences.scaled_add(confidence.min(1.0), &differences.row(symbol));
        self.confidence += confidence.min(1.0);
        Ok(symbol)
    }

    /// Ledoit-Wolf shrinkage, the mean along each block diagonal, and a linear taper.
    fn covariance(&self, channels: usize) -> Result<Array2<f64>, Error> {
        let (count, size) = self.flashes.dim();
        let centred = &self.flashes - self.flashes.sum_axis(Axis(0)) / count as f64;
        let shrunk = bci_classify::shrunk_covariance(&centred, Shrinkage::LedoitWolf)?;
        let block = |row: usize, column: usize| s![row..row + channels, column..column + channels];
        let mut toeplitz = Array2::<f64>::zeros((size, size));
        for lag in (0..size).step_by(channels) {
            let starts = (lag..size).step_by(channels);
            let add =
                |sum: Array2<f64>, later: usize| sum + shrunk.slice(block(later, later - lag));
            // Of T samples, T − k pairs lie k apart. Dividing by T makes their mean times 1 − k /
            // T, which is the taper.
            let mean = starts.clone().fold(Array2::zeros((channels, channels)), add)
                / (size / channels) as f64;
            for later in starts {
                toeplitz.slice_mut(block(later, later - lag)).assign(&mean);
                toeplitz.slice_mut(block(later - lag, later)).assign(&mean.t());
            }
        }
        toeplitz.diag_mut().mapv_inplace(|variance| variance + 1e-9);
        Ok(toeplitz)
    }
}

/// The symbol with the largest distance, and its lead in standard deviations of the others'.
fn winner(distances: &Array1<f64>) -> (usize, f64) {
    let mut order: Vec<_> = (0..distances.len()).collect();
    order.sort_by(|&a, &b| distances[b].total_cmp(&distances[a]));
    let spread = distances.select(Axis(0), &order[1..]).std(0.0);
    let lead = distances[order[0]] - distances[order[1]];
    (order[0], if spread > 0.0 { lead / spread } else { 1.0 })
}
