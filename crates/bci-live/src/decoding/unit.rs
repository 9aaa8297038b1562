//! Whether a live signal has the size of the training trials, and so the model's unit.

use bci_decode::Stream;
use ndarray::{Array2, Axis};

use crate::error::Result;
use crate::notices::Notices;

/// A signal within this factor of the training trials is in their unit.
const SAME: f64 = 100.0;
/// Volts and microvolts are told apart only if the size then fits this well.
const CONVERTED: f64 = 30.0;
const MICRO: f64 = 1e6;
/// The size is judged on at least so many seconds.
const PROBE_SECONDS: f64 = 0.5;

pub struct UnitCheck {
    /// A converter's counts may be any multiple of a microvolt, so nothing is guessed of them.
    holds_counts: bool,
    /// Whether the user has stated the unit.
    is_vouched_for: bool,
    probe: Array2<f64>,
    probe_samples: usize,
    gain: Option<f64>,
}

impl UnitCheck {
    pub fn new(
        channels: usize,
        sample_rate: f64,
        holds_counts: bool,
        is_vouched_for: bool,
    ) -> Self {
        Self {
            holds_counts,
            is_vouched_for,
            probe: Array2::zeros((channels, 0)),
            probe_samples: ((PROBE_SECONDS * sample_rate) as usize).max(4),
            gain: None,
        }
    }

    /// The factor to the model's unit for the next `(channel, sample)` piece. `None` until the size has fitted.
    pub fn gain(
        &mut self,
        piece: &Array2<f64>,
        stream: &Stream,
        notices: &mut Notices,
    ) -> Result<Option<f64>> {
        if self.gain.is_some() {
            return Ok(self.gain);
        }
        self.probe = ndarray::concatenate![Axis(1), self.probe, *piece];
        if self.probe.ncols() >= self.probe_samples {
            let size = stream.size_against_training(&self.probe)?;
            self.probe = Array2::zeros((piece.nrows(), 0));
            self.gain = size.map_or(Some(1.0), |size| self.judge(size, stream, notices));
        }
        Ok(self.gain)
    }

    fn judge(&self, size: f64, stream: &Stream, notices: &mut Notices) -> Option<f64> {
        let fits = |gain: f64, limit: f64| (limit.recip()..limit).contains(&(size * gain));
        if fits(1.0, SAME) {
            return Some(1.0);
        } else if size == 0.0 {
            notices.warn_once(
                "a flat signal",
                "the signal is flat; decisions wait until it is not".into(),
            );
            return None;
        }
        let found =
            format!("the signal is about 1e{} times its size in training", size.log10().round());
        let guess = [MICRO.recip(), MICRO].into_iter().find(|&gain| fits(gain, CONVERTED));
        if let Some(gain) = guess.filter(|_| !self.holds_counts) {
            let text = format!(
                "{found}, as between volts and microvolts, so it is multiplied by {gain:e}"
            );
            notices.warn("the unit", text);
            return Some(gain);
        } else if self.is_vouched_for || stream.description().is_aligned() {
            return Some(1.0);
        }
        let text = format!(
            "{found}, so decisions wait; if its unit is another, state it, as in --unit 0.1uV"
        );
        notices.warn_once("the size", text);
        None
    }
}
