//! Trials as power spectra over time, whether they came as such or as a signal.

use anyhow::Result;
use bci_signal::{Epochs, Welch};
use ndarray::{Array2, Array3, ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::learning::{Figure, Training};

/// The paper's front end: the last second, 16 times a second, from 8 to 30 Hz in steps of 2.
const WINDOW: f64 = 1.0;
const STEP: f64 = 1.0 / 16.0;
const BAND: (f64, f64) = (8.0, 30.0);

#[derive(Clone, Copy, Serialize, Deserialize)]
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

    /// The spectra of the first `(channel x frequency, component)` columns, summed over channels,
    /// and for a signal their maps.
    pub fn figures(self, title: &str, columns: ArrayView2<f64>, like: &Epochs) -> Vec<Figure> {
        let (bins, axis, span) = match self {
            Self::Given { bins } => (bins, "bin of the spectrum", [1.0, bins as f64]),
            Self::Welch => {
                let top = BAND.1.min(0.5 * like.sample_rate());
                (columns.nrows() / like.channels().len(), "Hz", [BAND.0, top])
            }
        };
        let channels = columns.nrows() / bins.max(1);
        let count = columns.ncols();
        let Ok(parts) = columns.to_shape((channels, bins, count)) else { return Vec::new() };
        let name =
            |at: usize| if count > 1 { format!("component {}", at + 1) } else { String::new() };
        let mut figures = vec![Figure::lines(title, axis, span, parts.sum_axis(Axis(0)).t(), name)];
        if matches!(self, Self::Welch) {
            let maps: Array2<f64> = parts.sum_axis(Axis(1)).reversed_axes();
            figures.extend(Figure::maps(maps.view().split_at(Axis(0), count.min(2)).0, name));
        }
        figures
    }

    /// With `sliding` off, a signal gives one frame a trial.
    pub fn apply(self, epochs: &Epochs, sliding: bool) -> Result<Spectra> {
        let data = epochs.data();
        let rate = epochs.sample_rate();
        if let Self::Given { bins } = self {
            let power = data.permuted_axes([0, 2, 1]).as_standard_layout().into_owned();
            return Ok(Spectra { power, bins, frame_rate: rate });
        }
        let seconds = data.dim().2 as f64 / rate;
        let window = if sliding { WINDOW.min(seconds) } else { seconds };
        let step = STEP.max(rate.recip());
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
