//! `info` and `convert`: one file, as it was read.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bci_decode::internal::{on_one_line, tally, tally_text};
use bci_io::Loaded;
use bci_report::internal::first_look;
use bci_signal::{BadSpan, Channel, Event, Recording};
use bci_study::internal::as_one_recording;
use ndarray::arr0;
use serde_json::json;

use super::console;
use super::input::ReadFlags;

#[derive(clap::Args)]
pub struct Info {
    /// A recording or epochs
    file: PathBuf,
    /// Print everything as JSON
    #[arg(long)]
    json: bool,
    /// Also write a page with its traces, spectra, events and bad channels
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    read: ReadFlags,
}

#[derive(clap::Args)]
pub struct Convert {
    /// A recording or epochs
    file: PathBuf,
    /// Gets `data` (channel, sample) and `sample_rate`
    #[arg(long, value_name = "OUT.npz")]
    out: PathBuf,
    #[command(flatten)]
    read: ReadFlags,
}

/// A file as one signal. Epochs are laid end to end, with an event at the start of each.
pub fn read_joined(path: &Path, options: &bci_io::ReadOptions) -> Result<Recording> {
    as_one_recording(path, read(path, options)?.contents)
}

fn read(path: &Path, options: &bci_io::ReadOptions) -> Result<Loaded> {
    let loaded = bci_io::read(path, options)?;
    for text in loaded.warnings.iter() {
        console::warn(format_args!("{}: {text}", path.display()));
    }
    Ok(loaded)
}

pub fn info(arguments: Info) -> Result<()> {
    let Loaded { contents, device, speller, run_starts, warnings, .. } =
        match read(&arguments.file, &arguments.read.options()) {
            Ok(loaded) => loaded,
            Err(error) => return list_variables(&arguments, &error).and(Err(error)),
        };
    let recording = as_one_recording(&arguments.file, contents)?;
    if let Some(path) = &arguments.report {
        let page = first_look(&arguments.file, &recording, warnings)?;
        bci_io::write_atomically(path, |file| file.write_all(page.as_bytes()))?;
    }
    let grid = speller.map(|speller| speller.grid);
    let channels = recording.channels();
    let events = recording.events();
    let samples = recording.data().ncols();
    let sample_rate = recording.sample_rate();
    let seconds = samples as f64 / sample_rate;
    let names: Vec<&str> = channels.iter().map(|channel| &*channel.name).collect();
    let kinds: Vec<String> =
        channels.iter().map(|channel| format!("{:?}", channel.kind).to_lowercase()).collect();
    let bad: Vec<&str> =
        channels.iter().filter(|channel| channel.bad).map(|channel| &*channel.name).collect();
    let breaks: Vec<usize> = recording.segments().iter().skip(1).map(|part| part.start).collect();
    if arguments.json {
        let event = |event: &Event| json!({ "sample": event.sample, "label": event.label });
        let span = |span: &BadSpan| json!({ "sample": span.samples.start, "end": span.samples.end, "label": span.label });
        let flagged = events.iter().filter(|event| event.bad).map(|event| event.sample);
        return console::print(json!({
            "channels": names, "sample_rate": sample_rate, "samples": samples,
            "events": events.iter().map(event).collect::<Vec<_>>(),
            "kinds": kinds, "bad_channels": bad, "duration": seconds, "breaks": breaks,
            "bad_spans": recording.bad_spans().iter().map(span).collect::<Vec<_>>(),
            "bad_events": flagged.collect::<Vec<_>>(),
            "device": device, "grid": grid, "run_starts": run_starts,
            "units": channels.iter().map(|channel| &channel.unit).collect::<Vec<_>>(),
            "positions": channels.iter().map(|channel| channel.position).collect::<Vec<_>>(),
        }));
    }
    let or_none = |text: String| if text.is_empty() { "none".into() } else { text };
    let counts = |items: Vec<String>| or_none(tally_text(&tally(&items)));
    let unit = |channel: &Channel| channel.unit.clone().unwrap_or("unknown".into());
    let placed = channels.iter().filter(|channel| channel.position.is_some()).count();
    let lines = [
        ("duration", format!("{seconds:.1} s, in {} unbroken part(s)", breaks.len() + 1)),
        ("samples", format!("{samples} at {sample_rate} Hz")),
        ("channels", format!("{}: {}", names.len(), or_none(on_one_line(&names.join(", "))))),
        ("kinds", counts(kinds)),
        ("units", counts(channels.iter().map(unit).collect())),
        ("positions", format!("{placed} of {} channels", names.len())),
        ("bad", or_none(bad.join(", "))),
        (
            "bad spans",
            counts(recording.bad_spans().iter().map(|span| span.label.clone()).collect()),
        ),
        (
            "events",
            format!(
                "{}: {}",
                events.len(),
                counts(events.iter().map(|event| event.label.clone()).collect())
            ),
        ),
    ];
    let rows = |grid: Vec<Vec<String>>| {
        grid.iter().map(|row| row.join(" ")).collect::<Vec<_>>().join(" / ")
    };
    let particular = [
        device.map(|device| ("device", device.into())),
        grid.map(|grid| ("grid", on_one_line(&rows(grid)))),
        (!run_starts.is_empty()).then(|| ("runs", run_starts.len().to_string())),
    ];
    for (heading, text) in lines.into_iter().chain(particular.into_iter().flatten()) {
        console::print(format_args!("{heading:10} {text}"))?;
    }
    Ok(())
}

/// For a file of named arrays that could not be interpreted, shows what there is to name.
fn list_variables(arguments: &Info, error: &anyhow::Error) -> Result<()> {
    const SHOWN: usize = 12;
    let Ok(variables) = bci_io::Variables::read(&arguments.file) else { return Ok(()) };
    let mut all: Vec<(&str, String)> = variables.describe().collect();
    if arguments.json {
        let variable = |(name, holds): &(&str, String)| json!({ "name": name, "holds": holds });
        return console::print(
            json!({ "variables": all.iter().map(variable).collect::<Vec<_>>() }),
        );
    }
    if let Some(bci_io::Error::NeedsOption { option: "layout" | "channel_count", .. }) =
        error.downcast_ref()
    {
        // No variable's name would mend that.
        return Ok(());
    }
    // The outermost variables say most about a file, and one cell stands for the others.
    let is_later_cell = |part: &str| part.parse::<usize>().is_ok_and(|index| index > 0);
    all.sort_by_key(|(name, _)| (name.split('.').any(is_later_cell), name.matches('.').count()));
    let width = all.iter().take(SHOWN).map(|variable| variable.0.len().min(60)).max().unwrap_or(0);
    console::print(format_args!("{} holds {} variable(s):", arguments.file.display(), all.len()))?;
    for (name, holds) in all.iter().take(SHOWN) {
        console::print(format_args!("  {name:width$}  {holds}"))?;
    }
    if all.len() > SHOWN {
        console::print(format_args!("  and {} more, which --json lists", all.len() - SHOWN))?;
    }
    console::print(
        "Say what they are with:\n  --signal NAME      the samples\n  --sample-rate HZ   samples a second\n  \
         --events NAME      trigger codes, or a label a trial\n  --layout AXES      such as sample,channel",
    )
}

pub fn convert(arguments: Convert) -> Result<()> {
    let signal = read_joined(&arguments.file, &arguments.read.options())?;
    let rate = arr0(signal.sample_rate()).into_dyn();
    Ok(bci_io::write_npz(
        &arguments.out,
        &[("data", signal.data().into_dyn()), ("sample_rate", rate.view())],
        &[],
    )?)
}
