//! The steps between a file and its trials, which a model repeats. None is learnt from the data.

use anyhow::{Result, bail};
use bci_signal::{Band, Channel, Epochs, Filter, Phase, Recording};
use serde::{Deserialize, Serialize};

use crate::channels;
use crate::name::Name;

const FILTER_ORDER: usize = 4;
const NOTCH_QUALITY: f64 = 30.0;

/// Unknown keys are refused, so that a program never runs a model without one of its steps.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preprocess {
    /// Channel names, or `average`.
    pub reference: Vec<Name>,
    pub laplacian: bool,
    pub notch: Option<f64>,
    pub band: Option<[f64; 2]>,
    pub order: Option<usize>,
    pub causal: bool,
    pub resample: Option<f64>,
    /// Seconds from a marker to the event that it stands for.
    pub event_offset: Option<f64>,
    /// In a model alone: what its pipeline multiplies each channel by, if there are several kinds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scales: Vec<f64>,
    /// In a model alone: whether a session is aligned from its trials so far.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub running: bool,
}

impl Preprocess {
    fn is_average(&self) -> bool {
        matches!(&self.reference[..], [Name(only)] if only == "average")
    }

    /// Whether any step combines channels.
    pub(crate) fn mixes(&self) -> bool {
        self.laplacian || !self.reference.is_empty()
    }

    /// The rows of the reference, which need not be among the channels that are kept.
    pub fn reference_rows(&self, channels: &[Channel]) -> Result<Vec<usize>> {
        if self.is_average() { Ok(Vec::new()) } else { channels::find(channels, &self.reference) }
    }

    /// Takes the `kept` channels followed by the reference's, and leaves the former.
    pub fn mix(&self, mut recording: Recording, kept: usize) -> Result<Recording> {
        let count = recording.channels().len();
        if !self.reference.is_empty() {
            recording.rereference(
                &(if self.is_average() { 0..kept } else { kept..count }).collect::<Vec<_>>(),
            )?;
        }
        if count > kept {
            recording = recording.pick(&(0..kept).collect::<Vec<_>>())?;
        }
        if self.laplacian {
            recording.laplacian()?;
        }
        Ok(recording)
    }

    /// Every step, on channels arranged as for [`Self::mix`].
    pub fn apply(&self, recording: Recording, kept: usize) -> Result<Recording> {
        recording.check_finite()?;
        let mut recording = self.mix(recording, kept)?;
        for filter in self.filters(recording.sample_rate())? {
            recording.filter(&filter, self.phase())?;
        }
        Ok(match self.resample {
            Some(sample_rate) => recording.resample(sample_rate)?,
            None => recording,
        })
    }

    /// Filters each trial on its own, and crops it to the window.
    pub fn apply_to_trials(&self, mut epochs: Epochs, window: Option<[f64; 2]>) -> Result<Epochs> {
        if self.mixes() || self.resample.is_some() {
            bail!(
                "`reference`, `laplacian` and `resample` need a continuous recording, and these trials are already cut"
            );
        }
        self.filter_trials(&mut epochs)?;
        Ok(match window {
            Some([start, end]) => epochs.crop(start, end)?,
            None => epochs,
        })
    }

    pub(crate) fn filter_trials(&self, epochs: &mut Epochs) -> Result<()> {
        for filter in self.filters(epochs.sample_rate())? {
            epochs.filter(&filter, self.phase())?;
        }
        Ok(())
    }

    pub fn filters(&self, sample_rate: f64) -> Result<Vec<Filter>> {
        let band = self.band.and_then(|edges| match edges {
            [0.0, f64::INFINITY] => None,
            [0.0, high] => Some(Band::LowPass(high)),
            [low, f64::INFINITY] => Some(Band::HighPass(low)),
            [low, high] => Some(Band::Pass(low, high)),
        });
        let notch =
            self.notch.map(|frequency| Filter::notch(frequency, NOTCH_QUALITY, sample_rate));
        let band = band
            .map(|band| Filter::butterworth(self.order.unwrap_or(FILTER_ORDER), band, sample_rate));
        Ok(notch.into_iter().chain(band).collect::<Result<_, _>>()?)
    }

    fn phase(&self) -> Phase {
        if self.causal { Phase::Causal } else { Phase::Zero }
    }
}

/// These rows, without a copy if they are all the rows in order.
pub fn picked(recording: Recording, rows: &[usize]) -> Result<Recording> {
    let is_all = rows.iter().copied().eq(0..recording.channels().len());
    Ok(if is_all { recording } else { recording.pick(rows)? })
}

/// A warning, unless every event became a trial.
pub fn dropped(events: usize, kept: usize) -> Option<String> {
    let dropped = events - kept;
    (dropped > 0).then(|| {
        format!("dropped {dropped} of {events} events: too near the start, the end or a gap")
    })
}
