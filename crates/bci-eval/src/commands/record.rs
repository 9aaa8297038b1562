//! `record`: streams of Lab Streaming Layer, or a board, to an XDF file.

use std::path::PathBuf;

use anyhow::Result;
use bci_live::Recorder;

use super::board_flags::BoardFlags;
use super::console;
use super::live::StatusLine;
use super::values::positive;

#[derive(clap::Args)]
pub struct Arguments {
    /// The file to make. One that exists is never replaced
    #[arg(long, value_name = "FILE.xdf")]
    out: PathBuf,
    /// Only this stream: a name, a source id or NAME@HOST. Repeat it for more [default: all, also those that appear later; beside a board, those of markers]
    #[arg(long, value_name = "NAME", num_args = 0..=1)]
    lsl: Vec<String>,
    /// End this long after the first sample [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    seconds: Option<f64>,
    /// End when no sample has come for this long
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    timeout: Option<f64>,
    #[command(flatten)]
    board: BoardFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut status = StatusLine::new()?;
    let observer = status.observer()?;
    let source = arguments.board.source()?.recorded(&arguments.lsl);
    let mut recorder = Recorder::new(&source, &arguments.out)?.observer(observer);
    if let Some(seconds) = arguments.seconds {
        recorder = recorder.duration(seconds);
    }
    if let Some(seconds) = arguments.timeout {
        recorder = recorder.timeout(seconds);
    }

    let recorded = record(&mut recorder, &mut status);
    // What has come is kept, also after an error.
    let finished = recorder.finish();
    drop(status);
    let summary = recorded.and(finished)?;
    console::note(format_args!("Recorded {summary} in {}", arguments.out.display()));
    Ok(())
}

fn record(recorder: &mut Recorder, status: &mut StatusLine) -> Result<(), bci_live::Error> {
    while recorder.is_running() {
        recorder.poll()?;
        status.show(|| match recorder.seconds() {
            Some(seconds) => format!("{} s: {}", seconds.floor(), recorder.summary()),
            None => "Waiting for a stream".into(),
        });
    }
    Ok(())
}
