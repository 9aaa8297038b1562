//! The views as `results.json` holds them.

use bci_signal::{Channel, ChannelKind};
use bci_study::internal::{Finding, Grid, main_kind, unpadded};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct View {
    pub dataset: String,
    pub subject: String,
    #[serde(flatten)]
    pub sensors: Sensors,
    pub findings: Vec<Finding>,
    /// Which trials there are, and which were dropped.
    pub account: Vec<String>,
    /// The trials, counted from 0, that the curves leave out as artefacts.
    pub artefacts: Vec<usize>,
    #[serde(flatten)]
    pub pictures: Pictures,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Pictures {
    pub curves: Vec<Curves>,
    pub images: Vec<Image>,
    pub maps: Vec<Map>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sensors {
    /// Each channel's name and position.
    channels: Vec<(String, Option<[f32; 3]>)>,
    /// If there are several kinds of sensor, the rows of the one that maps show.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub mapped: Vec<usize>,
}

/// One channel's mean in each class.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Curves {
    pub title: String,
    pub channel: usize,
    pub axis: String,
    pub grid: Grid,
    pub unit: String,
    pub classes: Vec<Curve>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Curve {
    pub name: String,
    pub mean: Vec<f32>,
    /// The mean's standard error.
    pub error: Vec<f32>,
}

/// Signed r², with a row for each of `channels`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Image {
    pub title: String,
    pub channels: Vec<usize>,
    pub axis: String,
    pub grid: Grid,
    pub rows: Vec<Vec<f32>>,
}

/// A value for each channel.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Map {
    pub title: String,
    pub unit: String,
    pub values: Vec<f32>,
}

impl Sensors {
    pub fn of(channels: &[Channel]) -> Self {
        let stored = |channel: &Channel| {
            let position = channel.position.map(|at| at.map(|x| x as f32));
            (channel.name.clone(), position.filter(|at| at.iter().all(|x| x.is_finite())))
        };
        let mapped = Some(main_kind(channels)).filter(|rows| rows.len() < channels.len());
        Self { channels: channels.iter().map(stored).collect(), mapped: mapped.unwrap_or_default() }
    }

    pub fn channels(&self) -> Vec<Channel> {
        let channel = |(name, position): &(String, Option<[f32; 3]>)| {
            let mut channel = Channel::new(name, ChannelKind::Unknown);
            channel.position = position.map(|at| at.map(f64::from));
            channel
        };
        self.channels.iter().map(channel).collect()
    }
}

/// A channel that is known only by its row is called so.
pub fn channel_name(channel: &Channel) -> String {
    match channel.name.parse::<usize>() {
        Ok(row) => format!("channel {row}"),
        Err(_) => unpadded(&channel.name).into(),
    }
}
