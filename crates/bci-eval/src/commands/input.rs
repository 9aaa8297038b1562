//! The arguments that say which data a command works on. Flags override a study file.

use std::path::PathBuf;

use anyhow::Result;
use bci_decode::internal::{Job, Name, Read};
use bci_study::internal::{Overrides, People, Sessions, label_files_for};
use linalg_core::Watch;

use super::console;
use super::values::{dataset_names, range};
use crate::Study;

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Source {
    /// Recordings or epochs of one person; or a folder, which may be BIDS
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A study file
    #[arg(long, value_name = "STUDY.toml")]
    study: Option<PathBuf>,
    /// A built-in data set, downloaded if the cache lacks it
    #[arg(long, value_name = "NAME", value_parser = dataset_names())]
    dataset: Option<String>,
}

#[derive(clap::Args)]
pub struct SelectionFlags {
    /// Only these subjects
    #[arg(long = "subject", value_name = "NAME", value_delimiter = ',')]
    pub subjects: Vec<String>,
    /// Only these of the study's tasks
    #[arg(long = "task", value_name = "NAME", value_delimiter = ',')]
    pub tasks: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PeopleName {
    /// Each folder is a person
    Folders,
    /// Each file is a person
    Files,
    /// All files are one person's
    One,
}

impl PeopleName {
    fn people(self) -> People {
        match self {
            Self::Folders => People::Folders,
            Self::Files => People::Files,
            Self::One => People::One,
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SessionsName {
    /// Each folder is a session
    Folders,
    /// Each file is a session
    Files,
    /// A person's files are one session
    One,
}

impl SessionsName {
    fn sessions(self) -> Sessions {
        match self {
            Self::Folders => Sessions::Folders,
            Self::Files => Sessions::Files,
            Self::One => Sessions::One,
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum JobName {
    Erp,
    Imagery,
    Direction,
}

impl JobName {
    fn job(self) -> Job {
        match self {
            Self::Erp => Job::Erp,
            Self::Imagery => Job::Imagery,
            Self::Direction => Job::Direction,
        }
    }
}

/// Shows whose data a study holds, and lets its downloads be seen.
pub fn announced(mut study: Study) -> Study {
    if let Some(credit) = study.credit() {
        console::note(credit);
    }
    study.watch = Watch::new(console::observer());
    study
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct ReadFlags {
    /// Samples a second, for tables and arrays
    #[arg(long, value_name = "HZ", value_parser = super::values::positive)]
    sample_rate: Option<f64>,
    /// The variable or XDF stream that holds the signal
    #[arg(long, value_name = "NAME")]
    signal: Option<String>,
    /// The channel, column, variable or XDF stream that holds the events or labels
    #[arg(long, value_name = "NAME")]
    events: Option<String>,
    /// The column or variable that says when trials start, where --events says only their classes
    #[arg(long, value_name = "NAME")]
    onsets: Option<String>,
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
    /// The events that a list of labels describes, or that start the trials of a file named for its class
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    labels_for: Vec<String>,
    /// The code page of text that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The device that made an export which does not say; `none` reads a plain table
    #[arg(long, value_name = "NAME", long_help = device_help())]
    device: Option<String>,
}

fn device_help() -> String {
    let names = bci_io::internal::device_names().join(", ");
    format!(
        "The device that made an export which does not say; `none` reads a plain table. One of: {names}"
    )
}

impl ReadFlags {
    pub fn options(&self) -> bci_io::ReadOptions {
        self.labels.iter().fold(self.settings().options(), bci_io::ReadOptions::labels)
    }

    pub fn settings(&self) -> Read {
        let flags = self.clone();
        Read {
            signal: flags.signal,
            events: flags.events,
            onsets: flags.onsets,
            layout: flags.layout,
            channel_count: flags.channel_count,
            sample_rate: flags.sample_rate,
            tmin: flags.tmin,
            encoding: flags.encoding,
            device: flags.device,
            labels_for: flags.labels_for.iter().map(Name::new).collect(),
            channels: Vec::new(),
        }
    }

    /// None, or one for each recording.
    pub fn label_files(&self, recordings: usize) -> Result<&[PathBuf]> {
        label_files_for(&self.labels, recordings)
    }
}

#[derive(clap::Args)]
pub struct Input {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    selection: SelectionFlags,
    /// What makes a person among the files [default: guessed from the names in a folder]
    #[arg(long, value_name = "WHAT", conflicts_with_all = ["study", "dataset"])]
    people: Option<PeopleName>,
    /// What makes a session among a person's files [default: guessed from their names]
    #[arg(long, value_name = "WHAT", conflicts_with_all = ["study", "dataset"])]
    sessions: Option<SessionsName>,
    /// The kind of signal, for the default band, window and pipelines [default: the first pipeline's]
    #[arg(long, value_name = "JOB")]
    job: Option<JobName>,
    /// Only these channels [default: the good data channels]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    channels: Vec<String>,
    /// Only these labels, as classes in this order; left=1+3 joins two. They may be in the names of files or folders
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    classes: Vec<String>,
    /// Cut each recording of one class into windows, this many seconds apart
    #[arg(long, value_name = "SECONDS", value_parser = super::values::positive)]
    every: Option<f64>,
    /// Band-pass in Hz; 0 and inf leave a side open
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    band: Option<[f64; 2]>,
    /// Seconds after each event
    #[arg(long, value_name = "START,END", value_parser = range, allow_hyphen_values = true)]
    window: Option<[f64; 2]>,
    /// Seconds from each marker to its event, such as a screen's known delay
    #[arg(long, value_name = "SECONDS", value_parser = super::values::finite, allow_hyphen_values = true)]
    event_offset: Option<f64>,
    /// Use the trials that the files mark as bad too
    #[arg(long)]
    keep_marked: bool,
    /// Subtract from each channel the mean of its neighbours
    #[arg(long)]
    laplacian: bool,
    /// Filter forwards only, as `stream` must
    #[arg(long)]
    causal: bool,
    /// The classes are directions on a circle, in order
    #[arg(long)]
    circular: bool,
    #[command(flatten)]
    read: ReadFlags,
}

impl Input {
    /// `pipelines` are the names of those that will run, or empty for the study's own.
    pub fn open(&self, pipelines: &[String]) -> Result<Study> {
        let study = match &self.source {
            Source { dataset: Some(name), .. } => Study::built_in(name)?,
            Source { study: Some(path), .. } => Study::from_file(path)?,
            Source { files, .. } => Study::of_people(files, self.people.map(PeopleName::people))?,
        };
        let channels = self.channels.iter().map(Name::new).collect();
        let overrides = Overrides {
            subjects: self.selection.subjects.clone(),
            tasks: self.selection.tasks.clone(),
            job: self.job.map(JobName::job),
            classes: self.classes.clone(),
            sessions: self.sessions.map(SessionsName::sessions),
            every: self.every,
            band: self.band,
            window: self.window,
            event_offset: self.event_offset,
            keep_marked: self.keep_marked,
            laplacian: self.laplacian,
            causal: self.causal,
            circular: self.circular,
            read: Read { channels, ..self.read.settings() },
            label_files: self.read.labels.clone(),
        };
        Ok(announced(overrides.apply(study, pipelines)?))
    }
}
