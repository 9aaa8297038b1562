//! A recording as the lines that `stream` reads.

use std::io::{ErrorKind, Write};

use anyhow::Result;
use bci_live::internal::Schedule;
use ndarray::s;
use serde_json::{Value, json};

use crate::commands::console;

pub fn play(schedule: &Schedule) -> Result<()> {
    match write(schedule) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => Ok(outcome?),
    }
}

fn write(schedule: &Schedule) -> std::io::Result<()> {
    let recording = schedule.recording;
    let mut out = std::io::stdout().lock();
    let mut send = |line: Value| out.write_all((console::inert(line) + "\n").as_bytes());
    let names: Vec<_> = recording.channels().iter().map(|channel| &channel.name).collect();
    let units: Vec<_> = recording.channels().iter().map(|channel| &channel.unit).collect();
    let mut head = json!({ "channels": names, "sample_rate": recording.sample_rate() });
    if units.iter().any(|unit| unit.is_some()) {
        head["units"] = json!(units);
    }
    send(head)?;
    schedule.play(0, |chunk| {
        if chunk.follows_break {
            send(json!({ "gap": 0 }))?;
        }
        for event in chunk.events {
            send(json!({ "marker": event.label, "sample": chunk.samples_before + event.sample }))?;
        }
        let data = recording.data().slice_move(s![.., chunk.samples]);
        let samples: Vec<_> = data.columns().into_iter().map(|sample| sample.to_vec()).collect();
        send(json!({ "samples": samples }))
    })
}
