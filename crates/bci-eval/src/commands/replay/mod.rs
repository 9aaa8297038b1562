//! `replay`: a recording, chunk by chunk, as lines of JSON or as an amplifier's streams.

mod lines;

use std::path::PathBuf;

use anyhow::Result;
use bci_live::internal::{Amplifier, Schedule};

use super::console;
use super::input::ReadFlags;
use super::live::StatusLine;
use super::values::positive;

#[derive(clap::Args)]
pub struct Arguments {
    /// A recording. Epochs are laid end to end, with a break between them
    file: PathBuf,
    /// Send it on Lab Streaming Layer in real time, once somebody listens. Its events are the stream NAME-markers
    #[arg(long, value_name = "NAME", num_args = 0..=1, default_missing_value = "bci-eval-replay", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    lsl: Option<String>,
    /// Samples in a chunk
    #[arg(long, value_name = "N", default_value_t = 8, value_parser = clap::value_parser!(u32).range(1..))]
    chunk: u32,
    /// Keep the recording's own pace
    #[arg(long)]
    realtime: bool,
    /// Play it so many times faster than it was recorded
    #[arg(long, value_name = "FACTOR", conflicts_with = "realtime", value_parser = positive)]
    speed: Option<f64>,
    /// Play it this many times, with a break between
    #[arg(long, value_name = "N", default_value_t = 1)]
    repeat: u32,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let recording = super::inspect::read_joined(&arguments.file, &arguments.read.options())?;
    let is_paced = arguments.realtime || arguments.lsl.is_some();
    let schedule = Schedule {
        recording: &recording,
        chunk_samples: arguments.chunk as usize,
        rounds: arguments.repeat as usize,
        speed: arguments.speed.or(is_paced.then_some(1.0)),
    };
    match &arguments.lsl {
        Some(name) => play_on_lsl(&schedule, name),
        None => lines::play(&schedule),
    }
}

fn play_on_lsl(schedule: &Schedule, name: &str) -> Result<()> {
    let amplifier = Amplifier::open(schedule, name)?;
    console::note(format_args!("`{name}` and `{name}-markers` are open, and wait for a listener"));
    let seconds = |samples: usize| samples as f64 / schedule.recording.sample_rate();
    let duration = seconds(schedule.recording.data().ncols());
    let mut status = StatusLine::new()?;
    amplifier
        .play(|played| status.show(|| format!("{:.0} of {duration:.0} s", seconds(played))))?;
    Ok(())
}
