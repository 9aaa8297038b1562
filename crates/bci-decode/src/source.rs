use bci_signal::{Channel, Epochs};
use serde::{Deserialize, Serialize};

use crate::preprocess::Preprocess;

/// What trials were made from, and how. A model stores it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Source {
    pub continuous: bool,
    pub sample_rate: f64,
    /// The trials' channels, and after them any of a reference.
    pub channels: Vec<String>,
    /// For each channel, empty or its three coordinates.
    pub positions: Vec<Vec<f64>>,
    /// How many channels the file had, used or not.
    pub file_channels: usize,
    pub window: Option<[f64; 2]>,
    pub preprocess: Preprocess,
}

impl Source {
    pub fn new(sample_rate: f64, channels: &[Channel], file_channels: usize) -> Self {
        Self {
            continuous: false,
            sample_rate,
            channels: channels.iter().map(|channel| channel.name.clone()).collect(),
            positions: channels
                .iter()
                .map(|channel| channel.position.map_or(Vec::new(), Vec::from))
                .collect(),
            file_channels,
            window: None,
            preprocess: Preprocess::default(),
        }
    }

    /// How a continuous file was filtered and cut.
    pub fn describe(&self) -> Option<String> {
        let ([low, high], [start, end]) =
            self.preprocess.band.zip(self.window).filter(|_| self.continuous)?;
        Some(format!(
            "  filtered to {low}-{high} Hz (--band) and cut from {start} to {end} s (--window)"
        ))
    }

    /// For trials that are used as they came.
    pub fn of_trials(epochs: &Epochs) -> Self {
        Self::new(epochs.sample_rate(), epochs.channels(), epochs.channels().len())
    }
}
