//! How far one trial is from the training signal: its gain, and its score in each fault's direction.

use linalg_core::matmul;
use linalg_core::statistics::median;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use super::fault::ChannelFault;
use super::geometry::{Gauge, Geometry};
use crate::profile::centred;

/// About so many samples of a trial are measured, since this is on the path to a live decision.
const MEASURED_SAMPLES: usize = 32;
/// A channel that has shrunk to this share of the median channel's change is flat.
const FLAT: f64 = 0.01;
/// At most a quarter of the channels are suspected in a trial, and at most this many.
const MOST_SUSPECTS: usize = 8;
/// A direction with under this share of its length left lies within those that were removed.
const DEPENDENT: f64 = 1e-9;
/// A flat channel is the new reference if that explains this many times the power that its death does.
const AS_REFERENCE: f64 = 2.0;

/// Each figure is 1 for a typical training trial.
#[derive(Debug, Clone)]
pub(crate) struct Measurement {
    /// How much new signal it stands for.
    pub seconds: f64,
    pub gain: f64,
    /// For each input channel, its score over the median channel's. Infinite for a flat one.
    pub channels: Vec<f64>,
    /// The score of what all electrodes share, over the gain. Infinite if a flat channel is the reference.
    pub reference: f64,
    /// The median channel's score, over the gain.
    pub mismatch: f64,
}

/// A trial's scores, given that the signal along some directions is unknown.
///
/// Removing direction d is a step of Gaussian elimination on G = DᵀPD and U = DᵀPX:
/// U[k] ← U[k] − G[k, d] U[d] / G[d, d]. Only the columns of G that are removed are ever formed.
#[derive(Clone)]
struct Scores<'a> {
    overlaps: &'a Array2<f64>,
    projected: Array2<f64>,
    /// The diagonal of G, as it is now.
    variances: Array1<f64>,
    /// The columns of G's Cholesky factor so far.
    factors: Vec<Array1<f64>>,
}

impl Scores<'_> {
    /// The mean square. `None` for a direction that is removed, or lies within those that are.
    fn power(&self, direction: usize) -> Option<f64> {
        let variance = self.variances[direction];
        let is_left = variance > DEPENDENT * self.overlaps[[direction, direction]];
        is_left.then(|| mean_square(self.projected.row(direction)) / variance)
    }

    fn remove(&mut self, direction: usize) {
        if self.power(direction).is_none() {
            return;
        }
        let mut column = self.overlaps.row(direction).to_owned();
        for factor in &self.factors {
            column.scaled_add(-factor[direction], factor);
        }
        let pivot = self.variances[direction];
        let along = self.projected.row(direction).to_owned();
        for (mut row, overlap) in self.projected.outer_iter_mut().zip(&column) {
            row.scaled_add(-overlap / pivot, &along);
        }
        column /= pivot.sqrt();
        self.variances -= &column.pow2();
        self.factors.push(column);
    }

    /// The channels that are left, each with its power.
    fn channels(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.variances.len() - 1).filter_map(|channel| Some((channel, self.power(channel)?)))
    }
}

fn mean_square(values: ArrayView1<f64>) -> f64 {
    values.dot(&values) / values.len() as f64
}

impl Geometry {
    /// `known` channels are not believed. `None` for a flat or extreme trial.
    pub(super) fn measure(
        &self,
        trial: ArrayView2<f64>,
        known: &[(usize, ChannelFault)],
        seconds: f64,
    ) -> Option<Measurement> {
        // An odd stride is seldom in step with a rhythm.
        let stride = (trial.ncols() / MEASURED_SAMPLES) | 1;
        let signal = centred(trial.slice(s![.., ..;stride]).as_standard_layout().view());
        let reference = self.inputs();
        let mut scores = Scores {
            overlaps: &self.overlaps,
            projected: matmul(&self.projections, &signal).ok()?.as_standard_layout().into_owned(),
            variances: self.overlaps.diag().to_owned(),
            factors: Vec::new(),
        };
        let mut channels = vec![1.0; reference];
        let mut is_sound = vec![true; reference];
        for &(channel, _) in known {
            scores.remove(channel);
            is_sound[channel] = false;
        }

        let mut has_flat_reference = false;
        for channel in self.flat_channels(&signal) {
            let Some(if_dead) = scores.power(channel) else { continue };
            let if_reference =
                scores.power(reference).filter(|_| self.knows_covariance && !has_flat_reference);
            if if_reference.is_some_and(|power| power > AS_REFERENCE * if_dead) {
                has_flat_reference = true;
            } else {
                scores.remove(channel);
                channels[channel] = f64::INFINITY;
                is_sound[channel] = false;
            }
        }

        let (suspects, level) = suspects(scores.clone(), reference);
        for &Suspect { channel, power, .. } in suspects.iter().filter(|_| level > 0.0) {
            channels[channel] = (power / level).sqrt();
            if channels[channel] > super::fault::NOISY {
                scores.remove(channel);
                is_sound[channel] = false;
            }
        }
        let gain = self.gain(trial, &signal, &is_sound);
        for Suspect { channel, noise, .. } in suspects {
            if noise < gain * self.harmless_noise[channel] {
                channels[channel] = 1.0;
            }
        }
        let shared = scores.power(reference).unwrap_or(0.0).sqrt() / gain;
        (gain > 0.0 && gain.is_finite()).then(|| Measurement {
            seconds,
            gain,
            channels,
            reference: if has_flat_reference { f64::INFINITY } else { shared },
            mismatch: level.sqrt() / gain,
        })
    }

    fn flat_channels(&self, signal: &Array2<f64>) -> Vec<usize> {
        let live = (0..self.sizes.len()).filter(|&row| self.is_flat_dead && self.sizes[row] > 0.0);
        let change = |row: usize| mean_square(signal.row(row)).sqrt() / self.sizes[row];
        let typical = median(live.clone().map(change));
        live.filter(|&row| change(row) < FLAT * typical).collect()
    }

    /// The median ratio of a size to its training value, on the sound channels.
    fn gain(&self, trial: ArrayView2<f64>, signal: &Array2<f64>, is_sound: &[bool]) -> f64 {
        match &self.gauge {
            Gauge::Contrasts(contrasts) => median(contrasts.iter().filter_map(|contrast| {
                let mut difference = signal.row(contrast.channel).to_owned();
                if let Some(partner) = contrast.partner {
                    difference -= &signal.row(partner);
                }
                let are_sound =
                    is_sound[contrast.channel] && contrast.partner.is_none_or(|row| is_sound[row]);
                are_sound.then(|| mean_square(difference.view()).sqrt() / contrast.size)
            })),
            Gauge::Ranges(ranges) => {
                let rows = (0..ranges.len()).filter(|&row| is_sound[row] && ranges[row] > 0.0);
                median(rows.map(|row| range(trial.index_axis(Axis(0), row)) / ranges[row]))
            }
        }
    }
}

fn range(values: ArrayView1<f64>) -> f64 {
    let widen = |(low, high): (f64, f64), &value: &f64| (low.min(value), high.max(value));
    let (low, high) = values.fold((f64::MAX, f64::MIN), widen);
    high - low
}

struct Suspect {
    channel: usize,
    power: f64,
    /// The deviation of what the others cannot predict of it, in the signal's unit.
    noise: f64,
}

/// The channels with the highest powers, and the median power of the rest.
///
/// A noisy channel spoils the prediction of every other, so each is removed before the next is
/// sought. The reference goes first, so that no result depends on it.
fn suspects(mut scores: Scores, reference: usize) -> (Vec<Suspect>, f64) {
    scores.remove(reference);
    let left = scores.channels().count();
    let count = if left < 4 { 0 } else { (left / 4).min(MOST_SUSPECTS) };
    let mut suspects = Vec::new();
    for _ in 0..count {
        if let Some((channel, power)) = scores.channels().max_by(|a, b| a.1.total_cmp(&b.1)) {
            let noise = (power / scores.variances[channel]).sqrt();
            suspects.push(Suspect { channel, power, noise });
            scores.remove(channel);
        }
    }
    (suspects, median(scores.channels().map(|(_, power)| power)))
}
