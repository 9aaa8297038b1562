use bci_signal::{Channel, ChannelKind};

/// When a [`Stream`](crate::Stream) decides, and what it is fed.
///
/// | option | default |
/// |---|---|
/// | [`every`](Self::every), [`at_markers`](Self::at_markers) | every 0.25 s for imagery, and else at markers |
/// | [`classes`](Self::classes) | the model's labels and flashes where they occur, and else all markers |
/// | [`smoothing`](Self::smoothing) | none |
/// | [`alignment_memory`](Self::alignment_memory) | 240 decisions, and 3000 for ERPs with running alignment |
/// | [`channels`](Self::channels) | the model's, in its order |
#[derive(Debug, Clone)]
pub struct StreamOptions {
    pub(super) trigger: Trigger,
    pub(super) classes: Vec<String>,
    pub(super) smoothing: f64,
    pub(super) alignment_memory: Option<usize>,
    pub(super) channels: Option<Vec<Channel>>,
    pub(super) sample_rate: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Trigger {
    ByJob,
    Markers,
    Every(f64),
}

impl Default for StreamOptions {
    fn default() -> Self {
        Self {
            trigger: Trigger::ByJob,
            classes: Vec::new(),
            smoothing: 0.0,
            alignment_memory: None,
            channels: None,
            sample_rate: None,
        }
    }
}

impl StreamOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Decides on a sliding window this often.
    pub fn every(mut self, seconds: f64) -> Self {
        self.trigger = Trigger::Every(seconds);
        self
    }

    /// Decides once for each marker.
    pub fn at_markers(mut self) -> Self {
        self.trigger = Trigger::Markers;
        self
    }

    /// Decides once for each marker that has one of these labels, and for no other.
    pub fn classes(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.classes = labels.into_iter().map(Into::into).collect();
        self.at_markers()
    }

    /// Averages the scores of sliding windows exponentially, with this time constant.
    pub fn smoothing(mut self, seconds: f64) -> Self {
        self.smoothing = seconds;
        self
    }

    /// For a model with aligned sessions: about how many of the latest trials or windows the
    /// running alignment is estimated from.
    pub fn alignment_memory(mut self, decisions: usize) -> Self {
        self.alignment_memory = Some(decisions);
        self
    }

    /// Names the rows of the chunks. The model finds its channels among them.
    pub fn channels(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.channels =
            Some(names.into_iter().map(|name| Channel::new(name, ChannelKind::Unknown)).collect());
        self
    }

    /// States the unit of each channel that is named.
    #[doc(hidden)]
    pub fn units(mut self, units: Vec<Option<String>>) -> Self {
        for (channel, unit) in self.channels.iter_mut().flatten().zip(units) {
            channel.unit = unit;
        }
        self
    }

    /// As [`channels`](Self::channels), with their kinds and units.
    #[doc(hidden)]
    pub fn described(mut self, channels: Vec<Channel>) -> Self {
        self.channels = Some(channels);
        self
    }

    /// States the signal's samples a second, so that another rate than the model's is resampled.
    pub fn sample_rate(mut self, sample_rate: f64) -> Self {
        self.sample_rate = Some(sample_rate);
        self
    }
}
