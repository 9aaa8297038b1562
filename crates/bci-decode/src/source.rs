use bci_io::internal::History;
use bci_signal::{Channel, ChannelKind, Epochs};
use ndarray::{ArrayView2, Axis};
use serde::{Deserialize, Serialize};

use crate::preprocess::Preprocess;
use crate::reference::Reference;

const KINDS: [(ChannelKind, &str); 6] = [
    (ChannelKind::Unknown, "unknown"),
    (ChannelKind::Eeg, "eeg"),
    (ChannelKind::Magnetometer, "magnetometer"),
    (ChannelKind::Gradiometer, "gradiometer"),
    (ChannelKind::Trigger, "trigger"),
    (ChannelKind::Other, "other"),
];

/// What trials were made from, and how. A model stores it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Source {
    pub continuous: bool,
    pub sample_rate: f64,
    /// The trials' channels, and after them any of a reference.
    pub channels: Vec<String>,
    /// For each channel, empty or its three coordinates.
    pub positions: Vec<Vec<f64>>,
    /// Each channel's kind, where there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub kinds: Vec<String>,
    /// How many channels the file had, used or not.
    pub file_channels: usize,
    pub window: Option<[f64; 2]>,
    pub preprocess: Preprocess,
    /// Models of earlier versions have none.
    pub layout: Option<Layout>,
    /// For trials that came already cut.
    #[serde(default)]
    pub before_cutting: BeforeCutting,
}

/// Where the channels lay in their file, and what that said of them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Layout {
    /// How many of the file's channels were brain signals by their kind, used or not.
    pub brain_channels: usize,
    pub reference: Option<Reference>,
    /// One for each of the source's channels.
    pub places: Vec<Place>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Place {
    /// Among all the file's channels, from 0.
    pub row: usize,
    /// Among its brain signals, if it is one.
    pub brain_row: Option<usize>,
    pub unit: Option<String>,
    /// Whether it was used although the file marked it as bad.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub marked: bool,
}

/// What another program did to the signal, as its epochs state.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct BeforeCutting {
    /// The pass band in hertz. Zero and infinity leave a side open.
    pub band: Option<[f64; 2]>,
    /// The seconds after the event whose mean was subtracted, both ends included.
    pub baseline: Option<[f64; 2]>,
    /// The rate that they were resampled from.
    pub original_rate: Option<f64>,
}

impl BeforeCutting {
    /// Without what says nothing, such as a band that is open on both sides.
    pub fn of(history: History, sample_rate: f64) -> Self {
        let open = |high: f64| if high < 0.499 * sample_rate { high } else { f64::INFINITY };
        let band = history.band.map(|[low, high]| [low, open(high)]);
        Self {
            band: band.filter(|&[low, high]| {
                (0.0..high).contains(&low) && (low > 0.0 || high.is_finite())
            }),
            baseline: history
                .baseline
                .filter(|[start, end]| start <= end && (end - start).is_finite()),
            original_rate: history.original_rate.filter(|&rate| !is_same_rate(rate, sample_rate)),
        }
    }
}

/// Rates within this share are one rate, as two clocks measure it. In a trial of 3 s that is 15 ms.
const CLOCK_ERROR: f64 = 0.005;

pub(crate) fn is_same_rate(first: f64, second: f64) -> bool {
    (first / second - 1.0).abs() <= CLOCK_ERROR
}

/// The rows of the channels that are brain signals by their kind, marked as bad or not.
pub(crate) fn brain_rows(channels: &[Channel]) -> Vec<usize> {
    let is_brain =
        |&row: &usize| !matches!(channels[row].kind, ChannelKind::Trigger | ChannelKind::Other);
    (0..channels.len()).filter(is_brain).collect()
}

impl Layout {
    /// Of these `rows` among a file's channels. `signal` is some of all its samples.
    pub fn of(channels: &[Channel], rows: &[usize], signal: ArrayView2<f64>) -> Self {
        let brain_rows = brain_rows(channels);
        let place = |&row: &usize| Place {
            row,
            brain_row: brain_rows.binary_search(&row).ok(),
            unit: channels[row].unit.clone(),
            marked: channels[row].bad,
        };
        Self {
            brain_channels: brain_rows.len(),
            reference: Reference::shown_by(channels, signal),
            places: rows.iter().map(place).collect(),
        }
    }

    /// The same for a file of trials.
    pub fn of_trials(epochs: &Epochs, rows: &[usize]) -> Self {
        let nothing = ndarray::Array2::zeros((epochs.channels().len(), 0));
        let first_trial = epochs.data().into_axis_iter(Axis(0)).next();
        Self::of(epochs.channels(), rows, first_trial.unwrap_or(nothing.view()))
    }
}

impl Source {
    pub fn new(sample_rate: f64, channels: &[Channel], file_channels: usize) -> Self {
        let differ = channels.iter().any(|channel| channel.kind != channels[0].kind);
        let kind = |channel: &Channel| {
            KINDS.iter().find(|kind| kind.0 == channel.kind).unwrap_or(&KINDS[0]).1.into()
        };
        Self {
            kinds: channels.iter().filter(|_| differ).map(kind).collect(),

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
            layout: None,
            before_cutting: BeforeCutting::default(),
        }
    }

    /// The channels as they were, with their kinds and positions.
    pub fn described_channels(&self) -> Vec<Channel> {
        let channel = |(row, (name, position)): (usize, (&String, &Vec<f64>))| {
            let kind =
                KINDS.iter().find(|kind| self.kinds.get(row).is_some_and(|name| name == kind.1));
            let mut channel = Channel::new(name, kind.unwrap_or(&KINDS[0]).0);
            channel.position = position[..].try_into().ok();
            channel
        };
        self.channels.iter().zip(&self.positions).enumerate().map(channel).collect()
    }

    /// With these of its channels.
    pub fn pick(&self, rows: &[usize]) -> Self {
        Self {
            channels: rows.iter().map(|&row| self.channels[row].clone()).collect(),
            positions: rows.iter().map(|&row| self.positions[row].clone()).collect(),
            kinds: rows.iter().filter_map(|&row| self.kinds.get(row).cloned()).collect(),
            layout: self.layout.as_ref().map(|layout| Layout {
                places: rows.iter().map(|&row| layout.places[row].clone()).collect(),
                ..layout.clone()
            }),
            ..self.clone()
        }
    }

    /// The offset of events in whole samples at this rate.
    pub fn offset_samples(&self, sample_rate: f64) -> i64 {
        (self.preprocess.event_offset.unwrap_or(0.0) * sample_rate).round() as i64
    }

    /// Trials that were cut at their markers, timed from their events.
    pub fn shifted(&self, epochs: Epochs) -> Epochs {
        let rate = epochs.sample_rate();
        let tmin = epochs.tmin() - self.offset_samples(rate) as f64 / rate;
        epochs.with_tmin(tmin)
    }

    /// How the files were filtered and cut.
    pub fn describe(&self) -> Option<String> {
        let steps = [
            self.preprocess.band.map(|[low, high]| format!("filtered to {low}-{high} Hz (--band)")),
            self.window.map(|[start, end]| format!("cut from {start} to {end} s (--window)")),
            self.preprocess
                .event_offset
                .map(|seconds| format!("with events moved by {seconds} s (--event-offset)")),
        ];
        let steps: Vec<String> = steps.into_iter().flatten().collect();
        (!steps.is_empty()).then(|| steps.join(" and "))
    }

    /// For trials that are used as they came.
    pub fn of_trials(epochs: &Epochs) -> Self {
        let rows: Vec<usize> = (0..epochs.channels().len()).collect();
        let layout = Some(Layout::of_trials(epochs, &rows));
        Self { layout, ..Self::new(epochs.sample_rate(), epochs.channels(), rows.len()) }
    }
}
