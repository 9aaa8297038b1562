//! Trials as power spectra over time, whether they came as such or as a signal.

use anyhow::Result;
use bci_signal::{Epochs, Welch};
use ndarray::{Array3, Axis};

use super::Training;

/// The paper's front end: the last second, 16 times a second, from 8 to 30 Hz in steps of 2.
const WINDOW: f64 = 1.0;
const STEP: f64 = 1.0 / 16.0;
const BAND: (f64, f64) = (8.0, 30.0);

#[derive(Clone, Copy)]
pub enum FrontEnd {
    Given { bins: usize },
    Welch,
}

pub struct Spectra {
    /// `(trial, frame, channel x frequency)`.
    pub power: Array3<f64>,
    pub bins: usize,
    pub frame_rate: f64,
}

impl FrontEnd {
    pub fn of(training: &Training) -> Self {
        training.spectral_bins.map_or(Self::Welch, |bins| Self::Given { bins })
    }

    /// With `sliding` off, a signal gives one frame a trial.
    pub fn apply(self, epochs: &Epochs, sliding: bool) -> Result<Spectra> {
        let (data, rate) = (epochs.data(), epochs.sample_rate());
        if let Self::Given { bins } = self {
            let power = data.permuted_axes([0, 2, 1]).as_standard_layout().into_owned();
            return Ok(Spectra { power, bins, frame_rate: rate });
        }
        let seconds = data.dim().2 as f64 / rate;
        let (window, step) =
            (if sliding { WINDOW.min(seconds) } else { seconds }, STEP.max(rate.recip()));
        let welch = Welch::new()
            .segment((0.5 * WINDOW).min(seconds))
            .sliding(window, step)
            .band(BAND.0, BAND.1);
        let trials = data
            .outer_iter()
            .map(|trial| Ok(welch.apply(&trial, rate)?.power))
            .collect::<Result<Vec<_>>>()?;
        let all =
            ndarray::stack(Axis(0), &trials.iter().map(|trial| trial.view()).collect::<Vec<_>>())?;
        let (count, frames, channels, bins) = all.dim();
        Ok(Spectra {
            power: all.to_shape((count, frames, channels * bins))?.into_owned(),
            bins,
            frame_rate: step.recip(),
        })
    }
}
