//! `info` and `convert`: one file, as it was read.

use std::path::PathBuf;

use anyhow::{Result, bail};
use bci_io::Contents;
use bci_signal::{Channel, Event};
use ndarray::{Array2, arr0};
use serde_json::json;

use super::input::ReadFlags;
use crate::console;
use crate::subject::number;

#[derive(clap::Args)]
pub struct Info {
    file: PathBuf,
    /// Print everything as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(clap::Args)]
pub struct Convert {
    file: PathBuf,
    /// Gets `data` (channel, sample) and `sample_rate`
    #[arg(long, value_name = "OUT.npz")]
    out: PathBuf,
    #[command(flatten)]
    read: ReadFlags,
}

/// A file as one signal. Epochs are laid end to end, with an event at the start of each.
pub struct Joined {
    pub data: Array2<f64>,
    pub sample_rate: f64,
    pub channels: Vec<Channel>,
    pub events: Vec<Event>,
    pub segments: Vec<std::ops::Range<usize>>,
}

impl Joined {
    pub fn read(path: &std::path::Path, options: &bci_io::ReadOptions) -> Result<Self> {
        let loaded = bci_io::read(path, options)?;
        loaded
            .warnings
            .iter()
            .for_each(|warning| console::warn(format_args!("{}: {warning}", path.display())));
        Ok(match loaded.contents {
            Contents::Recording(recording) => Self {
                data: recording.data().to_owned(),
                sample_rate: recording.sample_rate(),
                channels: recording.channels().to_vec(),
                events: recording.events().to_vec(),
                segments: recording.segments(),
            },
            Contents::Trials(bci_io::Trials { epochs, labels, .. }) => {
                let (trials, channels, samples) = epochs.data().dim();
                let event = |(trial, label)| Event::new(trial * samples, label);
                Self {
                    data: epochs
                        .data()
                        .permuted_axes([1, 0, 2])
                        .to_shape((channels, trials * samples))?
                        .into_owned(),
                    sample_rate: epochs.sample_rate(),
                    channels: epochs.channels().to_vec(),
                    events: labels.into_iter().flatten().enumerate().map(event).collect(),
                    segments: (0..trials)
                        .map(|trial| trial * samples..(trial + 1) * samples)
                        .collect(),
                }
            }
            _ => bail!("{} holds neither a recording nor epochs", path.display()),
        })
    }
}

pub fn info(arguments: Info) -> Result<()> {
    let Joined { data, sample_rate, channels, events, segments } =
        Joined::read(&arguments.file, &arguments.read.options())?;
    let names: Vec<&str> = channels.iter().map(|channel| &*channel.name).collect();
    let kinds: Vec<String> =
        channels.iter().map(|channel| format!("{:?}", channel.kind).to_lowercase()).collect();
    let bad: Vec<&str> =
        channels.iter().filter(|channel| channel.bad).map(|channel| &*channel.name).collect();
    if arguments.json {
        let events: Vec<_> = events
            .iter()
            .map(|event| json!({ "sample": event.sample, "label": event.label }))
            .collect();
        return console::print(json!({
            "channels": names, "sample_rate": sample_rate, "samples": data.ncols(), "events": events,
            "kinds": kinds, "bad_channels": bad,
        }));
    }
    let tally = |items: Vec<&str>| {
        let (distinct, indices) = number(items);
        let count = |(index, name)| {
            format!("{name}: {}", indices.iter().filter(|&&other| other == index).count())
        };
        let counts: Vec<String> = distinct.into_iter().enumerate().map(count).collect();
        if counts.is_empty() { "none".into() } else { counts.join(", ") }
    };
    console::print(format_args!(
        "samples   {} at {sample_rate} Hz ({:.1} s), in {} unbroken part(s)\nchannels  {} ({})\n          {}\nbad       {}\nevents    {}",
        data.ncols(),
        data.ncols() as f64 / sample_rate,
        segments.len(),
        names.len(),
        tally(kinds.iter().map(String::as_str).collect()),
        names.join(", "),
        if bad.is_empty() { "none".into() } else { bad.join(", ") },
        tally(events.iter().map(|event| &*event.label).collect()),
    ))
}

pub fn convert(arguments: Convert) -> Result<()> {
    let signal = Joined::read(&arguments.file, &arguments.read.options())?;
    let rate = arr0(signal.sample_rate).into_dyn();
    Ok(bci_io::write_npz(
        &arguments.out,
        &[("data", signal.data.view().into_dyn()), ("sample_rate", rate.view())],
        &[],
    )?)
}
