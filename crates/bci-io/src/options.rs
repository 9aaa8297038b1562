/// What a file of bare numbers may leave unsaid. Everything is optional.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    pub(crate) signal: Option<String>,
    pub(crate) events: Option<String>,
    pub(crate) layout: Option<String>,
    pub(crate) channel_count: Option<usize>,
    pub(crate) sample_rate: Option<f64>,
    pub(crate) tmin: Option<f64>,
}

impl ReadOptions {
    /// Everything is taken from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the variable that holds the signal. The default is `X`, or else the largest.
    pub fn signal(mut self, name: impl Into<String>) -> Self {
        self.signal = Some(name.into());
        self
    }

    /// Names the variable or column that holds the trigger codes or the trials' labels.
    pub fn events(mut self, name: impl Into<String>) -> Self {
        self.events = Some(name.into());
        self
    }

    /// Names the signal's axes, such as `sample,channel` or `channel,sample,trial`.
    ///
    /// The default is `trial,channel,sample` for three axes. Of two, the longer is taken as time.
    pub fn layout(mut self, axes: impl Into<String>) -> Self {
        self.layout = Some(axes.into());
        self
    }

    /// Says that each row of a matrix is a flattened trial with this many channels.
    pub fn channel_count(mut self, count: usize) -> Self {
        self.channel_count = Some(count);
        self
    }

    /// Sets the samples a second of a table or an array, whatever the file says.
    pub fn sample_rate(mut self, sample_rate: f64) -> Self {
        self.sample_rate = Some(sample_rate);
        self
    }

    /// Sets the seconds from the event to the first sample of an array of trials.
    pub fn tmin(mut self, seconds: f64) -> Self {
        self.tmin = Some(seconds);
        self
    }
}
