//! A Gaussian prior on the whitened response.

use gauss_dict::internal::{misshapen, require_count};
use gauss_dict::{Error, Timing};
use linalg_core::{gram, matmul, matvec, symmetric_eigen};
use ndarray::linalg::kron;
use ndarray::{Array1, Array2, Axis, s};

use crate::noise::{spatial, window_whitener};
use crate::population::{Person, Population};

/// More channels than fit in this many values are reduced to their leading directions.
const MOST_VALUES: usize = 320;
/// The expected squared norm of a response of which nothing is known but that it is smooth,
pub(crate) const UNINFORMED_ENERGY: f64 = 15.0;
/// and of what other people or a decoder leave unknown.
pub(crate) const INFORMED_ENERGY: f64 = 4.5;
/// The share of the people's covariance, which few people estimate poorly.
const PEOPLES_SHARE: f64 = 0.15;
/// The variance of a person's gain on the mean response.
const GAIN_VARIANCE: f64 = 0.05;
/// Smooth responses are made of Gaussians of these deviations, in seconds,
const WIDTHS: [f64; 2] = [0.015, 0.05];
/// with this much room for any other shape.
const ROUGHNESS: f64 = 0.02;
/// Responses are likeliest so many seconds after the event, give or take,
const LATENCY: f64 = 0.3;
const LATENCY_SPREAD: f64 = 0.18;
/// and have this share of that variance at any time.
const ENVELOPE_FLOOR: f64 = 0.2;

/// In its own axes, where it is diagonal.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Prior {
    /// `(value, axis)`, orthonormal.
    pub axes: Array2<f64>,
    pub variances: Array1<f64>,
    pub mean: Array1<f64>,
}

impl Prior {
    /// `responses` are other people's, whitened, a row each. There may be none. With their mean m
    /// and covariance C, the prior is N(m, K ⊗ I + PEOPLES_SHARE · C + GAIN_VARIANCE · m mᵀ). K is
    /// a smooth kernel in time, scaled so that the first term's trace is `energy`.
    pub fn new(
        responses: &Array2<f64>,
        channels: usize,
        timing: Timing,
        energy: f64,
    ) -> Result<Self, Error> {
        let (people, size) = responses.dim();
        let samples = size / channels;
        let time = |sample: usize| timing.tmin() + sample as f64 / timing.sample_rate();
        // The response's standard deviation at each time, relative to that at the likeliest
        // latency.
        let envelope = |sample: usize| {
            let peak = (-0.5 * ((time(sample) - LATENCY) / LATENCY_SPREAD).powi(2)).exp();
            (ENVELOPE_FLOOR + (1.0 - ENVELOPE_FLOOR) * peak).sqrt()
        };
        let in_time = Array2::from_shape_fn((samples, samples), |(first, second)| {
            let lag = time(first) - time(second);
            // Two Gaussians of deviation σ that lie τ apart have the correlation exp(−τ² / 4σ²).
            // The cap keeps the result far from subnormal numbers, which are slow.
            let overlap: f64 =
                WIDTHS.iter().map(|width| (-0.25 * (lag / width).powi(2).min(200.0)).exp()).sum();
            let rough = if first == second { ROUGHNESS } else { 0.0 };
            (overlap / WIDTHS.len() as f64 + rough) * envelope(first) * envelope(second)
        });
        let mut covariance = kron(&in_time, &Array2::eye(channels));
        covariance *= energy / covariance.diag().sum();
        let mean = responses.sum_axis(Axis(0)) / people.max(1) as f64;
        if people > 1 {
            covariance.scaled_add(PEOPLES_SHARE / (people - 1) as f64, &gram(&(responses - &mean)));
        }
        covariance.scaled_add(GAIN_VARIANCE, &gram(&mean.view().insert_axis(Axis(0))));
        let eigen = symmetric_eigen(&covariance)?;
        Ok(Self {
            mean: matvec(&eigen.vectors.t(), &mean)?,
            variances: eigen.values.mapv(|value| value.max(1e-12)),
            axes: eigen.vectors,
        })
    }
}

/// How many spatial directions are kept.
pub(crate) fn direction_count(channels: usize, samples: usize) -> usize {
    (MOST_VALUES / samples).clamp(1, channels)
}

/// `(channel, direction)`, or `None` if all channels can be kept.
pub(crate) fn leading_directions(
    between_channels: &Array2<f64>,
    samples: usize,
) -> Result<Option<Array2<f64>>, Error> {
    let channels = between_channels.nrows();
    let kept = direction_count(channels, samples);
    if kept == channels {
        return Ok(None);
    }
    Ok(Some(symmetric_eigen(between_channels)?.vectors.slice(s![.., ..kept]).to_owned()))
}

/// A population as the prior sees it.
pub(crate) struct Whitened {
    pub directions: Option<Array2<f64>>,
    /// For each class, a row a person.
    pub responses: Vec<Array2<f64>>,
}

impl Whitened {
    pub fn of(
        population: &Population,
        classes: usize,
        channels: usize,
        samples: usize,
    ) -> Result<Self, Error> {
        let people = &population.people;
        // The directions must hold both the responses and the noise that hides them.
        let mut between_channels = Array2::<f64>::zeros((channels, channels));
        for person in people {
            require_count(
                "values in the prior's responses",
                person.responses.len(),
                classes * samples * channels,
            )?;
            let by_sample =
                person.responses.to_shape((classes * samples, channels)).map_err(misshapen)?;
            // Each is scaled to a trace of 1, so that no person dominates.
            for part in [gram(&by_sample), spatial(&person.window, channels)] {
                between_channels.scaled_add(part.diag().sum().max(1e-12).recip(), &part);
            }
        }
        let directions = leading_directions(&between_channels, samples)?;
        let projection = directions.clone().unwrap_or_else(|| Array2::eye(channels));
        let mut responses =
            vec![Array2::zeros((people.len(), samples * projection.ncols())); classes];
        for (row, person) in people.iter().enumerate() {
            for (of_class, response) in
                responses.iter_mut().zip(whitened(person, &projection)?.outer_iter())
            {
                of_class.row_mut(row).assign(&response);
            }
        }
        Ok(Self { directions, responses })
    }
}

/// A person's responses in these directions, whitened by that person's own noise. A row a class.
fn whitened(person: &Person, directions: &Array2<f64>) -> Result<Array2<f64>, Error> {
    let (classes, samples, channels) = person.responses.dim();
    let of_window = kron(&Array2::eye(person.window.nrows() / channels), directions);
    let window = matmul(&of_window.t(), &matmul(&person.window, &of_window)?)?;
    let whitener = window_whitener(&window, person.trials as f64, directions.ncols(), samples)?;
    let by_sample = person.responses.to_shape((classes * samples, channels)).map_err(misshapen)?;
    let projected = matmul(&by_sample, directions)?;
    Ok(matmul(&projected.to_shape((classes, whitener.nrows())).map_err(misshapen)?, &whitener)?)
}
