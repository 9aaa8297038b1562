//! The training signal as a Gaussian, and the directions in which faults move a sample.
//!
//! A fault of input channel j adds an unknown signal along dⱼ, that channel's column of the mixing
//! matrix. Another reference adds one along the direction that is 1 on every electrode. With the
//! training precision P, the score dᵀPx / √(dᵀPd) has unit variance while the signal is sound. For a
//! channel, it is what the other channels cannot predict of it.

use anyhow::Result;
use bci_signal::Channel;
use linalg_core::{matmul, positive_inverse};
use ndarray::{Array1, Array2, Axis, aview1, concatenate};

use super::fault::Faults;
use crate::description::Description;
use crate::job::Job;
use crate::profile::Profile;
use crate::reference::is_electrode;

/// Added to the correlations' diagonal, so that an average-referenced signal has a precision.
const RIDGE: f64 = 1e-3;
/// A trial of so few samples may hold spike counts, which are often flat without being dead.
const LONGEST_COUNTS: usize = 30;

#[derive(Debug)]
pub(super) struct Geometry {
    /// D: `(decoded channel, direction)`. The input channels come first, and the reference last.
    pub directions: Array2<f64>,
    /// DᵀP.
    pub projections: Array2<f64>,
    /// DᵀPD.
    pub overlaps: Array2<f64>,
    /// Each decoded channel's deviation in training. Zero for a dead one.
    pub sizes: Vec<f64>,
    /// For each input channel, the deviation of noise that does the decoder little harm.
    pub harmless_noise: Vec<f64>,
    pub gauge: Gauge,
    pub knows_covariance: bool,
    pub is_flat_dead: bool,
}

/// What the gain is measured on.
#[derive(Debug)]
pub(super) enum Gauge {
    /// Differences between electrodes, which no reference changes.
    Contrasts(Vec<Contrast>),
    /// Each channel's typical range, which is all that an earlier version's model has calibrated.
    Ranges(Vec<f64>),
}

/// A channel, less another if it has a partner, with the deviation that this had in training.
#[derive(Debug)]
pub(super) struct Contrast {
    pub channel: usize,
    pub partner: Option<usize>,
    pub size: f64,
}

impl Geometry {
    /// `None` for a model that has seen no signal.
    pub fn of_model(
        description: &Description,
        mixing: Option<Array2<f64>>,
    ) -> Result<Option<Self>> {
        let channels = description.decoded_channels();
        let ranges = &description.trials.ranges;
        if !ranges.iter().any(|&range| range > 0.0) {
            return Ok(None);
        }
        let is_flat_dead = description.trials.samples > LONGEST_COUNTS;
        if let Some(profile) = &description.profile {
            let mut geometry = Self { is_flat_dead, ..Self::new(profile, &channels, mixing)? };
            // A decoder of rhythms whitens the channels, which magnifies even faint noise on one.
            // A decoder of responses averages over them, and bears noise of a channel's own size.
            if description.job == Job::Erp {
                geometry.harmless_noise = geometry.input_sizes(profile);
            }
            return Ok(Some(geometry));
        }
        let covariance = description.covariance();
        let knows_covariance = covariance.is_some();
        let covariance = covariance.unwrap_or_else(|| Array2::from_diag(&aview1(ranges).pow2()));
        let geometry = Self::new(&Profile::of_covariance(&covariance, 0), &channels, mixing)?;
        Ok(Some(Self {
            gauge: Gauge::Ranges(ranges.clone()),
            knows_covariance,
            is_flat_dead,
            ..geometry
        }))
    }

    pub fn new(
        profile: &Profile,
        channels: &[Channel],
        mixing: Option<Array2<f64>>,
    ) -> Result<Self> {
        let count = channels.len();
        let scales = profile.scales().insert_axis(Axis(1));
        let correlation = profile.correlation();
        let precision = positive_inverse(&(&correlation + Array2::<f64>::eye(count) * RIDGE))?
            / &scales
            / scales.t();
        let common: Array1<f64> =
            channels.iter().map(|channel| f64::from(is_electrode(channel))).collect();
        let directions = concatenate![
            Axis(1),
            mixing.unwrap_or_else(|| Array2::eye(count)),
            common.insert_axis(Axis(1))
        ];
        let projections = matmul(&directions.t(), &precision)?;
        Ok(Self {
            overlaps: matmul(&projections, &directions)?,
            projections,
            harmless_noise: vec![0.0; directions.ncols() - 1],
            directions,
            sizes: profile.sizes.clone(),
            gauge: Gauge::Contrasts(contrasts(profile, &correlation, channels)),
            knows_covariance: true,
            is_flat_dead: false,
        })
    }

    /// Each input channel's deviation in a typical trial: that at which it moves the decoded channels by theirs.
    fn input_sizes(&self, profile: &Profile) -> Vec<f64> {
        let scaled = &self.directions / &profile.scales().insert_axis(Axis(1));
        let size = |input: usize| profile.usual_gain / scaled.column(input).pow2().sum().sqrt();
        (0..self.inputs()).map(size).collect()
    }

    /// The number of input channels, which is also the index of the reference's direction.
    pub fn inputs(&self) -> usize {
        self.directions.ncols() - 1
    }

    /// The directions of those faults that it can undo.
    pub fn repairable(&self, faults: &Faults) -> Vec<usize> {
        if !self.knows_covariance {
            return Vec::new();
        }
        let mut directions = faults.channel_rows();
        if faults.has_other_reference {
            directions.push(self.inputs());
        }
        directions
    }
}

/// Each electrode's partner lies a third of the list away, so that the two mostly see other sources.
fn contrasts(profile: &Profile, correlation: &Array2<f64>, channels: &[Channel]) -> Vec<Contrast> {
    let sizes = &profile.sizes;
    let live = (0..channels.len()).filter(|&row| sizes[row] > 0.0);
    let electrodes: Vec<usize> = live.clone().filter(|&row| is_electrode(&channels[row])).collect();
    let count = electrodes.len();
    let contrast = |channel: usize| {
        let place = electrodes.binary_search(&channel).ok().filter(|_| count >= 3);
        let partner = place.map(|place| electrodes[(place + count / 3) % count]);
        // var(a − b) = var(a) + var(b) − 2 cov(a, b), here in units of var(a).
        let variance = partner.map_or(1.0, |partner| {
            let ratio = sizes[partner] / sizes[channel];
            1.0 + ratio * ratio - 2.0 * ratio * correlation[[channel, partner]]
        });
        // Bridged or repeated electrodes have no difference to measure.
        let (partner, variance) = if variance > RIDGE { (partner, variance) } else { (None, 1.0) };
        Contrast { channel, partner, size: profile.usual_gain * sizes[channel] * variance.sqrt() }
    };
    live.map(contrast).collect()
}
