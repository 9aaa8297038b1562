use std::ops::Range;

use linalg_core::vector::first_non_finite;
use ndarray::{Array2, ArrayView2, Axis, s};

use crate::error::{require, require_count, require_indices, require_positive};
use crate::{Channel, Error, Filter, Phase, channel};

/// Something that happened at a sample.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Counted from 0.
    pub sample: usize,
    /// The file's text or code for it.
    pub label: String,
    /// Whether the file flags its trial as an artefact.
    pub bad: bool,
}

impl Event {
    /// An event at a sample counted from 0.
    pub fn new(sample: usize, label: impl Into<String>) -> Self {
        Self { sample, label: label.into(), bad: false }
    }
}

/// A stretch that the file marks as spoilt.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct BadSpan {
    /// Counted from 0.
    pub samples: Range<usize>,
    /// The file's text or code for it, such as `BAD_blink`.
    pub label: String,
}

impl BadSpan {
    /// A span of samples counted from 0.
    pub fn new(samples: Range<usize>, label: impl Into<String>) -> Self {
        Self { samples, label: label.into() }
    }
}

/// A continuous multichannel signal, possibly with breaks in time.
#[derive(Debug, Clone)]
pub struct Recording {
    pub(crate) data: Array2<f64>,
    pub(crate) sample_rate: f64,
    pub(crate) channels: Vec<Channel>,
    pub(crate) events: Vec<Event>,
    pub(crate) breaks: Vec<usize>,
    pub(crate) bad_spans: Vec<BadSpan>,
}

impl Recording {
    /// Wraps `(channel, sample)` data. Channels are named by their numbers.
    ///
    /// # Errors
    /// If the rate is not positive and finite.
    pub fn new(data: Array2<f64>, sample_rate: f64) -> Result<Self, Error> {
        require_positive("the sample rate", sample_rate)?;
        let data =
            if data.is_standard_layout() { data } else { data.as_standard_layout().into_owned() };
        let channels = channel::numbered(data.nrows());
        Ok(Self {
            data,
            sample_rate,
            channels,
            events: Vec::new(),
            breaks: Vec::new(),
            bad_spans: Vec::new(),
        })
    }

    /// Describes the channels.
    ///
    /// # Errors
    /// If they are not as many as the data's.
    pub fn with_channels(mut self, channels: Vec<Channel>) -> Result<Self, Error> {
        require_count("channels", channels.len(), self.data.nrows())?;
        self.channels = channels;
        Ok(self)
    }

    /// Sets the events, and sorts them by time.
    ///
    /// # Errors
    /// If one lies beyond the recording.
    pub fn with_events(mut self, mut events: Vec<Event>) -> Result<Self, Error> {
        require_indices("sample", events.iter().map(|event| event.sample), self.data.ncols())?;
        events.sort_by_key(|event| event.sample);
        self.events = events;
        Ok(self)
    }

    /// Marks the samples that follow a gap in time. No filter or epoch reaches across a gap.
    ///
    /// # Errors
    /// If one lies beyond the recording.
    pub fn with_breaks(mut self, mut breaks: Vec<usize>) -> Result<Self, Error> {
        require_indices("sample", breaks.iter().copied(), self.data.ncols())?;
        breaks.retain(|&sample| sample > 0);
        breaks.sort_unstable();
        breaks.dedup();
        self.breaks = breaks;
        Ok(self)
    }

    /// Sets the spoilt stretches, and sorts them by time. Each must hold a sample of the recording.
    ///
    /// # Errors
    /// If one holds no sample of the recording.
    pub fn with_bad_spans(mut self, mut spans: Vec<BadSpan>) -> Result<Self, Error> {
        let ends = |span: &BadSpan| [span.samples.start, span.samples.end.wrapping_sub(1)];
        require_indices("sample", spans.iter().flat_map(ends), self.data.ncols())?;
        spans.sort_by_key(|span| span.samples.start);
        self.bad_spans = spans;
        Ok(self)
    }

    /// In order of their first samples. [`cut`](Self::cut) does not heed them.
    pub fn bad_spans(&self) -> &[BadSpan] {
        &self.bad_spans
    }

    /// The signal, `(channel, sample)`.
    pub fn data(&self) -> ArrayView2<'_, f64> {
        self.data.view()
    }

    /// Samples a second.
    pub fn sample_rate(&self) -> f64 {
        self.sample_rate
    }

    /// One a row of the data.
    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    /// In order of time.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The stretches of samples without a gap, in order.
    pub fn segments(&self) -> Vec<Range<usize>> {
        let starts = std::iter::once(0).chain(self.breaks.iter().copied());
        let ends = self.breaks.iter().copied().chain([self.data.ncols()]);
        starts.zip(ends).map(|(start, end)| start..end).collect()
    }

    /// Multiplies the first channels by a factor each.
    #[doc(hidden)]
    pub fn scale_channels(&mut self, factors: &[f64]) {
        for (mut row, &factor) in self.data.outer_iter_mut().zip(factors) {
            row *= factor;
        }
    }

    /// The same samples, taken to be at this rate.
    #[doc(hidden)]
    pub fn with_sample_rate(self, sample_rate: f64) -> Self {
        Self { sample_rate, ..self }
    }

    /// Sets every sample of a channel to zero.
    #[doc(hidden)]
    pub fn clear_channel(&mut self, row: usize) {
        self.data.row_mut(row).fill(0.0);
    }

    /// Changes each unbroken `(channel, sample)` stretch in place.
    #[doc(hidden)]
    pub fn map_segments(&mut self, mut change: impl FnMut(ndarray::ArrayViewMut2<f64>)) {
        for segment in self.segments() {
            change(self.data.slice_mut(s![.., segment]));
        }
    }

    /// Fails on the first sample that is NaN or infinite.
    ///
    /// # Errors
    /// Names that sample and its channel.
    pub fn check_finite(&self) -> Result<(), Error> {
        match first_non_finite(&self.data) {
            Some((at, value)) => Err(Error::NotFinite {
                channel: self.channels[at[0]].name.clone(),
                sample: at[1],
                value,
            }),
            None => Ok(()),
        }
    }

    /// A copy with these channels, in this order.
    ///
    /// # Errors
    /// If an index is out of range.
    pub fn pick(&self, indices: &[usize]) -> Result<Self, Error> {
        Ok(Self {
            channels: channel::select(&self.channels, indices)?,
            data: self.data.select(Axis(0), indices),
            sample_rate: self.sample_rate,
            events: self.events.clone(),
            breaks: self.breaks.clone(),
            bad_spans: self.bad_spans.clone(),
        })
    }

    /// Filters every channel, each segment on its own.
    ///
    /// # Errors
    /// If the filter is for another sample rate, or a sample is not finite.
    pub fn filter(&mut self, filter: &Filter, phase: Phase) -> Result<(), Error> {
        filter.require_rate(self.sample_rate)?;
        self.check_finite()?;
        for segment in self.segments() {
            filter.apply_to_rows(&mut self.data.slice_mut(s![.., segment]), phase);
        }
        Ok(())
    }

    /// Subtracts the mean of the listed channels from every channel. List all of them for the
    /// common average reference.
    ///
    /// # Errors
    /// If the list is empty, or an index is out of range.
    pub fn rereference(&mut self, reference: &[usize]) -> Result<(), Error> {
        require(!reference.is_empty(), "the number of reference channels", "at least 1", 0.0)?;
        require_indices("channel", reference.iter().copied(), self.data.nrows())?;
        let mean = self.data.select(Axis(0), reference).sum_axis(Axis(0)) / reference.len() as f64;
        self.data -= &mean;
        Ok(())
    }
}
