use linalg_core::statistics::median_in_place;
use linalg_core::{Cholesky, matmul};
use ndarray::{Array1, Array2, ArrayRef3, ArrayView2, Axis, s};

use crate::error::{Error, require_count, require_finite};
use crate::kronecker::Solution;
use crate::{KroneckerLda, LinearClassifier};

/// A channel whose misfit is m times the usual one counts (1 + this) / (this + m), and at most 1.
const DEGREES_OF_FREEDOM: f64 = 2.0;

/// [`KroneckerLda`] in which a channel counts for less in a trial where it looks like no class.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct GatedLda {
    /// Whitens a row of coefficients from the right.
    whitener: Array2<f64>,
    channels: Vec<Gate>,
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Gate {
    scale: f64,
    /// `(class, time)`, whitened.
    means: Array2<f64>,
    usual_misfit: f64,
    classifier: LinearClassifier,
}

/// Each row's squared distance from the nearest mean.
fn misfits(rows: ArrayView2<f64>, means: &Array2<f64>) -> Array1<f64> {
    let distance = |row: &ndarray::ArrayView1<f64>, mean: ndarray::ArrayView1<f64>| {
        row.iter().zip(mean).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
    };
    rows.map_axis(Axis(1), |row| {
        means.outer_iter().map(|mean| distance(&row, mean)).fold(f64::MAX, f64::min)
    })
}

impl GatedLda {
    pub fn fit(trials: &ArrayRef3<f64>, labels: &[usize]) -> Result<Self, Error> {
        let times = trials.dim().2;
        let Solution { scales, means, centre, differences, weights, temporal } =
            KroneckerLda::new().solve(trials, labels)?;
        let whitener = Cholesky::new(&temporal)?.solve_lower(&Array2::eye(times))?.reversed_axes();
        let gate = |(channel, rows): (usize, ArrayView2<f64>)| {
            let scale = scales[[channel, 0]];
            let features = channel * times..(channel + 1) * times;
            let weights = weights.slice(s![features.clone(), ..]);
            let halves =
                (&differences.slice(s![.., features]).t() * &weights).sum_axis(Axis(0)) * 0.5;
            let means = matmul(&means.index_axis(Axis(1), channel), &whitener)?;
            let mut usual = misfits((matmul(&rows, &whitener)? * scale).view(), &means).to_vec();
            // Summing in ascending order loses the least to rounding.
            usual.sort_by(f64::total_cmp);
            let mean = usual.iter().sum::<f64>() / usual.len() as f64;
            // A neuron that is silent in most trials has a median of nearly nothing.
            let usual_misfit = median_in_place(&mut usual).max(0.5 * mean).max(1e-12);
            let classifier = LinearClassifier::new(
                &weights * scale,
                -centre.row(channel).dot(&weights) - halves,
            );
            Ok(Gate { scale, means, usual_misfit, classifier })
        };
        let channels =
            trials.axis_iter(Axis(1)).enumerate().map(gate).collect::<Result<_, Error>>()?;
        Ok(Self { whitener, channels })
    }

    pub fn scores(&self, trials: &ArrayRef3<f64>) -> Result<Array2<f64>, Error> {
        require_finite(trials)?;
        require_count("channels", trials.dim().1, self.channels.len())?;
        let classes = self.channels.first().map_or(0, |gate| gate.means.nrows());
        let mut scores = Array2::zeros((trials.dim().0, classes));
        for (rows, gate) in trials.axis_iter(Axis(1)).zip(&self.channels) {
            let misfits =
                misfits((matmul(&rows, &self.whitener)? * gate.scale).view(), &gate.means);
            // Outlying channels are down-weighted as under Student's t: (1 + ν) / (ν + m).
            let weights = misfits.mapv(|misfit| {
                ((1.0 + DEGREES_OF_FREEDOM) / (DEGREES_OF_FREEDOM + misfit / gate.usual_misfit))
                    .min(1.0)
            });
            let of_channel = gate.classifier.scores(&rows)?;
            require_count("classes", of_channel.ncols(), classes)?;
            scores += &(of_channel * weights.insert_axis(Axis(1)));
        }
        Ok(scores)
    }
}
