use linalg_core::vector::first_non_finite;
use ndarray::{Array3, ArrayView3, Axis, s};

use crate::error::{require, require_count, require_indices, require_positive};
use crate::{Channel, Error, Filter, Phase, Recording, channel};

/// Trials of equal length, every sample finite. Labels are kept apart from them.
#[derive(Debug, Clone)]
pub struct Epochs {
    data: Array3<f64>,
    sample_rate: f64,
    tmin: f64,
    channels: Vec<Channel>,
}

/// What [`Recording::cut`] made.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Cut {
    /// One trial for each onset that was kept.
    pub epochs: Epochs,
    /// The index of each trial's onset. The others were too near an end or a gap.
    pub kept: Vec<usize>,
}

impl Epochs {
    /// Wraps `(trial, channel, sample)` data whose first sample is `tmin` seconds after the event.
    ///
    /// # Errors
    /// If a value is not finite, there is no channel or sample, or the rate is not positive.
    pub fn new(data: Array3<f64>, sample_rate: f64, tmin: f64) -> Result<Self, Error> {
        let channels = channel::numbered(data.dim().1);
        Self::with_channels(data, sample_rate, tmin, channels)
    }

    /// As [`new`](Self::new), with the channels described.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or if the channels are not as many as the data's.
    pub fn with_channels(
        data: Array3<f64>,
        sample_rate: f64,
        tmin: f64,
        channels: Vec<Channel>,
    ) -> Result<Self, Error> {
        require_positive("the sample rate", sample_rate)?;
        require(tmin.is_finite(), "tmin", "finite", tmin)?;
        require_count("channels", channels.len(), data.dim().1)?;
        let (_, rows, samples) = data.dim();
        require(rows > 0, "the number of channels", "at least 1", 0.0)?;
        require(samples > 0, "the number of samples in a trial", "at least 1", 0.0)?;
        if let Some((at, value)) = first_non_finite(&data) {
            let channel = channels[at[1]].name.clone();
            return Err(Error::NotFiniteInTrial { trial: at[0], channel, sample: at[2], value });
        }
        let data =
            if data.is_standard_layout() { data } else { data.as_standard_layout().into_owned() };
        Ok(Self { data, sample_rate, tmin, channels })
    }

    /// The signal, `(trial, channel, sample)`, in standard layout.
    pub fn data(&self) -> ArrayView3<'_, f64> {
        self.data.view()
    }

    /// Samples a second.
    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    /// Seconds from the event to the first sample.
    pub fn tmin(&self) -> f64 {
        self.tmin
    }

    /// One for each index of the second axis.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// The number of trials.
    pub fn len(&self) -> usize {
        self.data.dim().0
    }

    /// Whether there is no trial.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The same samples, taken to start this many seconds after the event.
    #[doc(hidden)]
    pub fn with_tmin(self, tmin: f64) -> Self {
        Self { tmin, ..self }
    }

    /// The signal, to change in place. Every value must stay finite.
    #[doc(hidden)]
    pub fn data_mut(&mut self) -> ndarray::ArrayViewMut3<'_, f64> {
        self.data.view_mut()
    }

    /// The same samples, described by other channels.
    #[doc(hidden)]
    pub fn described_by(self, channels: Vec<Channel>) -> Result<Self, Error> {
        require_count("channels", channels.len(), self.channels.len())?;
        Ok(Self { channels, ..self })
    }

    /// A copy with these trials, in this order.
    ///
    /// # Errors
    /// If an index is out of range.
    pub fn select(&self, trials: &[usize]) -> Result<Self, Error> {
        require_indices("trial", trials.iter().copied(), self.len())?;
        // Whole trials are copied at once, where `ndarray`'s `select` goes entry by entry.
        let (_, channels, samples) = self.data.dim();
        let all = self.data.as_slice().unwrap_or_default();
        let size = channels * samples;
        let copies: Vec<_> = trials.iter().map(|&trial| &all[trial * size..][..size]).collect();
        let data = Array3::from_shape_vec((trials.len(), channels, samples), copies.concat())
            .unwrap_or_default();
        Ok(Self { data, channels: self.channels.clone(), ..*self })
    }

    /// A copy with these channels, in this order.
    ///
    /// # Errors
    /// If an index is out of range.
    pub fn pick(&self, indices: &[usize]) -> Result<Self, Error> {
        let channels = channel::select(&self.channels, indices)?;
        Self::with_channels(
            self.data.select(Axis(1), indices),
            self.sample_rate,
            self.tmin,
            channels,
        )
    }

    /// A copy with the samples from `start` up to `end`, in seconds after the event.
    ///
    /// # Errors
    /// If no sample lies between the two.
    pub fn crop(&self, start: f64, end: f64) -> Result<Self, Error> {
        let index = |time: f64| {
            (((time - self.tmin) * self.sample_rate).round() as usize).min(self.data.dim().2)
        };
        let first = index(start);
        let last = index(end);
        if first >= last {
            return Err(Error::EmptyRange { what: "part of the trials", start, end });
        }
        let data = self.data.slice(s![.., .., first..last]).as_standard_layout().into_owned();
        let tmin = self.tmin + first as f64 / self.sample_rate;
        Ok(Self { data, tmin, channels: self.channels.clone(), ..*self })
    }

    /// Filters each trial on its own. Filtering the recording first has no edge effects.
    ///
    /// # Errors
    /// If the filter is for another sample rate.
    pub fn filter(&mut self, filter: &Filter, phase: Phase) -> Result<(), Error> {
        filter.require_rate(self.sample_rate)?;
        for mut trial in self.data.outer_iter_mut() {
            filter.apply_to_rows(&mut trial, phase);
        }
        Ok(())
    }

    /// Replaces every `factor` samples by their mean. The last mean may cover fewer.
    ///
    /// # Errors
    /// If the factor is 0.
    pub fn average_bins(&self, factor: usize) -> Result<Self, Error> {
        require(factor > 0, "the size of a bin", "at least 1", 0.0)?;
        let (trials, channels, samples) = self.data.dim();
        let mut data = Array3::zeros((trials, channels, samples.div_ceil(factor)));
        for (mut means, row) in data.rows_mut().into_iter().zip(self.data.rows()) {
            for (mean, bin) in
                means.iter_mut().zip(row.as_slice().unwrap_or_default().chunks(factor))
            {
                *mean = bin.iter().sum::<f64>() / bin.len() as f64;
            }
        }
        let tmin = self.tmin + (factor - 1) as f64 / (2.0 * self.sample_rate);
        let sample_rate = self.sample_rate / factor as f64;
        Ok(Self { data, sample_rate, tmin, channels: self.channels.clone() })
    }
}

impl Recording {
    /// Cuts a trial from `start` up to `end` seconds after each onset, which is a sample.
    ///
    /// # Errors
    /// If the window is empty or longer than the recording, or a trial holds a value that is not finite.
    pub fn cut(&self, onsets: &[usize], start: f64, end: f64) -> Result<Cut, Error> {
        let offset = (start * self.sample_rate).round();
        let length = ((end - start) * self.sample_rate).round();
        if !(length >= 1.0 && length.is_finite()) {
            return Err(Error::EmptyRange { what: "trial window", start, end });
        }
        let fits = length <= self.data.ncols() as f64;
        require(fits, "the trial's length in seconds", "within the recording's", end - start)?;
        let segments = self.segments();
        let first_sample = |onset: usize| {
            let segment = segments.get(segments.partition_point(|segment| segment.end <= onset))?;
            let first = onset as f64 + offset;
            (first >= segment.start as f64 && first + length <= segment.end as f64)
                .then_some(first as usize)
        };
        let (kept, firsts): (Vec<usize>, Vec<usize>) = (onsets.iter().enumerate())
            .filter_map(|(index, &onset)| Some((index, first_sample(onset)?)))
            .unzip();
        let length = length as usize;
        let mut data = Array3::zeros((kept.len(), self.data.nrows(), length));
        for (mut trial, first) in data.outer_iter_mut().zip(firsts) {
            trial.assign(&self.data.slice(s![.., first..first + length]));
        }
        let tmin = offset / self.sample_rate;
        Ok(Cut {
            epochs: Epochs::with_channels(data, self.sample_rate, tmin, self.channels.clone())?,
            kept,
        })
    }
}
