/// What a channel measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
#[non_exhaustive]
pub enum ChannelKind {
    /// The file does not say. It is taken to be a brain signal.
    #[default]
    Unknown,
    /// A potential from the scalp or the brain.
    Eeg,
    /// A magnetic field, in tesla. Axial gradiometers count here.
    Magnetometer,
    /// A planar field gradient, in tesla per metre.
    Gradiometer,
    /// Event codes.
    Trigger,
    /// Anything else: eyes, heart, muscles, reference sensors, clocks.
    Other,
}

/// One row of a recording.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// The name in the file, or the row's number from 0.
    pub name: String,
    /// What it measures.
    pub kind: ChannelKind,
    /// Whether the file marks it as bad.
    pub bad: bool,
    /// Metres to the right, to the front and upwards.
    pub position: Option<[f64; 3]>,
    /// The unit of its samples, such as `V`, `T` or `T/m`, if the file states one.
    pub unit: Option<String>,
}

impl Channel {
    /// A good channel with no position and no unit.
    pub fn new(name: impl Into<String>, kind: ChannelKind) -> Self {
        Self { name: name.into(), kind, bad: false, position: None, unit: None }
    }

    /// Whether it carries a brain signal and is not marked bad.
    pub fn is_good_data(&self) -> bool {
        !self.bad && !matches!(self.kind, ChannelKind::Trigger | ChannelKind::Other)
    }
}

pub(crate) fn numbered(count: usize) -> Vec<Channel> {
    (0..count).map(|index| Channel::new(index.to_string(), ChannelKind::Unknown)).collect()
}

pub(crate) fn select(
    channels: &[Channel],
    indices: &[usize],
) -> Result<Vec<Channel>, crate::Error> {
    crate::error::require_indices("channel", indices.iter().copied(), channels.len())?;
    Ok(indices.iter().map(|&index| channels[index].clone()).collect())
}
