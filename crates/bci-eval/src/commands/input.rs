//! The arguments that say which data a command works on. Flags override a study file.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::builder::PossibleValuesParser;

use crate::study::manifest::{Name, Read};
use crate::study::{Assumed, BUILT_IN, Selection, Study, Unit, folder};
use crate::{WrongCall, console};

pub fn dataset_names() -> PossibleValuesParser {
    PossibleValuesParser::new(BUILT_IN.iter().map(|entry| entry.0))
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Source {
    /// Recordings or epochs of one person, a session each; or a folder, which may be BIDS
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A study file
    #[arg(long, value_name = "STUDY.toml")]
    study: Option<PathBuf>,
    /// A built-in data set, downloaded if the cache lacks it
    #[arg(long, value_name = "NAME", value_parser = dataset_names())]
    dataset: Option<String>,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct ReadFlags {
    /// Samples a second, for tables and arrays
    #[arg(long, value_name = "HZ", value_parser = super::positive)]
    sample_rate: Option<f64>,
    /// The variable or XDF stream that holds the signal
    #[arg(long, value_name = "NAME")]
    signal: Option<String>,
    /// The channel, column, variable or XDF stream that holds the events or labels
    #[arg(long, value_name = "NAME")]
    events: Option<String>,
    /// The signal's axes, such as sample,channel
    #[arg(long, value_name = "AXES")]
    layout: Option<String>,
    /// Each row of the signal is a flattened trial with this many channels
    #[arg(long, value_name = "N")]
    channel_count: Option<usize>,
    /// Seconds from the event to the first sample of trials that are already cut
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true)]
    tmin: Option<f64>,
    /// A file of events or labels; repeat it for each recording [default: a BIDS _events.tsv]
    #[arg(long, value_name = "FILE")]
    labels: Vec<PathBuf>,
    /// The events that a list of labels describes
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    labels_for: Vec<String>,
    /// The code page of text that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl ReadFlags {
    pub fn options(&self) -> bci_io::ReadOptions {
        self.labels
            .iter()
            .fold(self.clone().over(Read::default()).options(), |own, path| own.labels(path))
    }

    fn over(self, read: Read) -> Read {
        Read {
            sample_rate: self.sample_rate.or(read.sample_rate),
            signal: self.signal.or(read.signal),
            events: self.events.or(read.events),
            layout: self.layout.or(read.layout),
            channel_count: self.channel_count.or(read.channel_count),
            tmin: self.tmin.or(read.tmin),
            encoding: self.encoding.or(read.encoding),
            labels_for: match self.labels_for.is_empty() {
                true => read.labels_for,
                false => self.labels_for.into_iter().map(Name).collect(),
            },
            ..read
        }
    }
}

#[derive(clap::Args)]
pub struct Input {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    selection: Selection,
    /// Only these channels [default: the good data channels]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    channels: Vec<String>,
    /// Only these labels, as classes in this order
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    classes: Vec<String>,
    /// Band-pass in Hz; 0 and inf leave a side open
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    band: Option<[f64; 2]>,
    /// Seconds after each event
    #[arg(long, value_name = "START,END", value_parser = range, allow_hyphen_values = true)]
    window: Option<[f64; 2]>,
    /// Subtract from each channel the mean of its neighbours
    #[arg(long)]
    laplacian: bool,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn range(text: &str) -> Result<[f64; 2], String> {
    let parse =
        |(low, high): (&str, &str)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]);
    let pair = text.split_once(',').and_then(parse).filter(|[low, high]| low < high);
    pair.ok_or("expected two numbers with a comma between, the smaller first".into())
}

impl Input {
    /// The study and the subjects to use, with their files in place.
    pub fn open(self, assumed: Assumed) -> Result<(Study, Vec<Unit>)> {
        let mut study = match self.source {
            Source { dataset: Some(name), .. } => Study::built_in(&name)?,
            Source { study: Some(path), .. } => Study::from_file(&path)?,
            Source { files, .. } => Study::of_files(&files, assumed)?,
        };
        if study.manifest.trials.window.is_none() && self.window.is_none() {
            study.assumed = Some(assumed);
        }
        let manifest = &mut study.manifest;
        let (labels, files) = (self.read.labels.len(), manifest.files.len());
        if labels > 0 && labels != files {
            bail!(WrongCall(format!("--labels is given {labels} times for {files} recordings")));
        }
        for (file, labels) in manifest.files.iter_mut().zip(&self.read.labels) {
            file.labels = Some(Box::new(folder::entry(&std::path::absolute(labels)?)?));
        }
        manifest.read = self.read.over(manifest.read.clone());
        manifest.preprocess.band = self.band.or(manifest.preprocess.band);
        manifest.trials.window = self.window.or(manifest.trials.window);
        if !self.channels.is_empty() {
            manifest.read.channels = self.channels.into_iter().map(Name).collect();
        }
        manifest.preprocess.laplacian |= self.laplacian;
        study.only_classes = self.classes;
        credit(&study).into_iter().for_each(console::note);
        let units = study.fetch(&self.selection)?;
        Ok((study, units))
    }
}

/// What the data are, whose they are, and on what terms.
pub fn credit(study: &Study) -> Option<String> {
    let manifest = &study.manifest;
    let parts = [
        ("", &manifest.description),
        ("Cite: ", &manifest.citation),
        ("Licence: ", &manifest.licence),
    ];
    let lines: Vec<String> = parts
        .iter()
        .filter_map(|(label, text)| Some(format!("{label}{}", text.as_ref()?)))
        .collect();
    (!lines.is_empty()).then(|| format!("{}: {}", manifest.name, lines.join(".\n  ")))
}
