//! The reference that a signal's own samples give away.

use std::fmt;

use bci_signal::{Channel, ChannelKind};
use ndarray::{ArrayView1, ArrayView2, Axis, s};
use serde::{Deserialize, Serialize};

/// So many samples are examined, spread evenly.
const EXAMINED: usize = 256;
const FEWEST_SAMPLES: usize = 8;
/// Channels cancel if their sum has under this share of the power that independent ones would give.
/// Rounding to a file's integers leaves less.
const CANCELLED: f64 = 1e-3;

/// Once a mean of some channels is subtracted from all, those channels sum to zero.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reference {
    /// No channels sum to zero, as when the reference electrode is not among them.
    Separate,
    Average,
    /// The mean of two channels, such as the mastoids.
    Linked([String; 2]),
}

pub(crate) fn is_electrode(channel: &Channel) -> bool {
    matches!(channel.kind, ChannelKind::Eeg | ChannelKind::Unknown)
}

impl Reference {
    /// `None` if the `(channel, sample)` signal is too short or too flat to tell.
    pub fn shown_by(channels: &[Channel], signal: ArrayView2<f64>) -> Option<Self> {
        let signal = signal.slice(s![.., ..;(signal.ncols() / EXAMINED).max(1)]);
        let is_usable = |&row: &usize| {
            let channel = &channels[row];
            is_electrode(channel) && !channel.bad && signal.row(row).std(0.0) > 0.0
        };
        if signal.ncols() < FEWEST_SAMPLES {
            return None;
        }
        let rows: Vec<usize> = (0..channels.len()).filter(is_usable).collect();
        if rows.len() < 2 {
            return None;
        }
        let signal = signal.select(Axis(0), &rows);
        let variances = signal.var_axis(Axis(1), 0.0);
        let cancels =
            |sum: ArrayView1<f64>, independent: f64| sum.var(0.0) < CANCELLED * independent;
        if cancels(signal.sum_axis(Axis(0)).view(), variances.sum()) {
            return Some(Self::Average);
        }
        for second in 0..rows.len() {
            // The two are each other's negative, so their variances are alike.
            let is_alike =
                |&first: &usize| (variances[first] / variances[second] - 1.0).abs() < 0.1;
            for first in (0..second).filter(is_alike) {
                let sum = &signal.row(first) + &signal.row(second);
                if cancels(sum.view(), variances[first] + variances[second]) {
                    let mut names = [first, second].map(|at| channels[rows[at]].name.clone());
                    names.sort();
                    return Some(Self::Linked(names));
                }
            }
        }
        Some(Self::Separate)
    }

    /// Of a signal whose covariance is all that was kept.
    pub(crate) fn of_covariance(covariance: &ndarray::Array2<f64>) -> Self {
        if covariance.sum() < CANCELLED * covariance.diag().sum() {
            Self::Average
        } else {
            Self::Separate
        }
    }

    /// Names may be spelt otherwise in another file, so two linked references count as one.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Separate => formatter.write_str("a separate electrode"),
            Self::Average => formatter.write_str("the average"),
            Self::Linked([first, second]) => write!(formatter, "the mean of {first} and {second}"),
        }
    }
}
