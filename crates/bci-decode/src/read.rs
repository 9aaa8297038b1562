//! How files are read: `[read]` in a study file, and the same flags.

use serde::{Deserialize, Serialize};

use crate::name::Name;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Read {
    pub signal: Option<String>,
    pub events: Option<String>,
    pub onsets: Option<String>,
    pub layout: Option<String>,
    pub channel_count: Option<usize>,
    pub sample_rate: Option<f64>,
    pub tmin: Option<f64>,
    pub encoding: Option<String>,
    pub device: Option<String>,
    pub labels_for: Vec<Name>,
    pub channels: Vec<Name>,
}

impl Read {
    /// These settings, and where there is none those of `under`.
    pub fn over(self, under: Self) -> Self {
        let list = |upper: Vec<Name>, under| if upper.is_empty() { under } else { upper };
        Self {
            signal: self.signal.or(under.signal),
            events: self.events.or(under.events),
            onsets: self.onsets.or(under.onsets),
            layout: self.layout.or(under.layout),
            channel_count: self.channel_count.or(under.channel_count),
            sample_rate: self.sample_rate.or(under.sample_rate),
            tmin: self.tmin.or(under.tmin),
            encoding: self.encoding.or(under.encoding),
            device: self.device.or(under.device),
            labels_for: list(self.labels_for, under.labels_for),
            channels: list(self.channels, under.channels),
        }
    }

    pub fn options(&self) -> bci_io::ReadOptions {
        let mut options = bci_io::ReadOptions::new();
        if let Some(name) = &self.signal {
            options = options.signal(name);
        }
        if let Some(name) = &self.events {
            options = options.events(name);
        }
        if let Some(name) = &self.onsets {
            options = options.onsets(name);
        }
        if let Some(axes) = &self.layout {
            options = options.layout(axes);
        }
        if let Some(count) = self.channel_count {
            options = options.channel_count(count);
        }
        if let Some(sample_rate) = self.sample_rate {
            options = options.sample_rate(sample_rate);
        }
        if let Some(name) = &self.encoding {
            options = options.encoding(name);
        }
        if let Some(name) = &self.device {
            options = options.device(name);
        }
        if let Some(seconds) = self.tmin {
            options = options.tmin(seconds);
        }
        options
            .with_chosen_channels(!self.channels.is_empty())
            .labels_for(self.labels_for.iter().map(|name| &name.0))
    }

    /// The same, with a file of events or labels if there is one.
    pub fn options_with_labels(&self, labels: Option<&std::path::Path>) -> bci_io::ReadOptions {
        match labels {
            Some(path) => self.options().labels(path),
            None => self.options(),
        }
    }
}
