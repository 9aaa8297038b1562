//! The streaming decoder, as a command and on the models that the program fits.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::LazyLock;

use bci_eval::{Decision, Model, Output, Stream, StreamOptions};
use bci_signal::Event;
use ndarray::{Array2, s};

use crate::eval::as_table;
use crate::*;

/// The last channel is only a reference.
const STUDY: &str = "version = 1\nfiles = [{ path = 'a.csv' }]\n[read]\nchannels = ['Pz', 'Fz', 'Cz']\n\
    [preprocess]\nreference = ['Oz']\nnotch = 20\nband = [1, 22]\ncausal = true\n[trials]\nwindow = [-0.1, 0.7]";
const NAMES: [&str; 4] = ["Fz", "Cz", "Pz", "Oz"];

fn desk_with_model(flags: &str) -> Desk {
    let desk = Desk::new();
    desk.write("a.csv", as_table(&simulated_person(2, 1)));
    desk.write("b.csv", as_table(&RECORDING.clone()));
    desk.write("study.toml", STUDY);
    desk.succeed(&format!("fit --study study.toml {flags} --out model"));
    desk
}

fn model(flags: &str) -> Model {
    Model::load(desk_with_model(flags).path("model")).unwrap()
}

static RECORDING: LazyLock<Recording> = LazyLock::new(|| simulated_person(1, 2));

/// In microvolts, as the models were trained, with a gap.
fn recording() -> Recording {
    let channels = NAMES.map(|name| bci_signal::Channel::new(name, bci_signal::ChannelKind::Eeg));
    let events = RECORDING.events().iter().map(|event| Event::new(event.sample, "1"));
    let recording =
        Recording::new(&RECORDING.data() * 1e6, 50.0).unwrap().with_channels(channels.into());
    recording.unwrap().with_events(events.collect()).unwrap().with_breaks(vec![700]).unwrap()
}

/// Markers are sent with the chunk that holds the sample `delay` after theirs.
fn play(
    model: &Model,
    options: StreamOptions,
    recording: &Recording,
    chunks: &[usize],
    delay: i64,
) -> Vec<Output> {
    let mut stream = Stream::new(model.clone(), &options.channels(NAMES)).unwrap();
    let (mut events, mut sizes) = (recording.events().iter().peekable(), chunks.iter().cycle());
    let mut outputs = Vec::new();
    for segment in recording.segments() {
        outputs.extend(stream.skip(0));
        let mut first = segment.start;
        while first < segment.end {
            let end = segment.end.min(first + sizes.next().unwrap());
            while let Some(event) = events.next_if(|event| event.sample as i64 + delay < end as i64)
            {
                outputs.extend(stream.mark(event.sample as u64, &event.label));
            }
            outputs.extend(stream.push(&recording.data().slice(s![.., first..end])).unwrap());
            first = end;
        }
    }
    outputs.extend(stream.finish());
    outputs
}

fn decisions(outputs: Vec<Output>) -> Vec<Decision> {
    outputs
        .into_iter()
        .filter_map(|own| if let Output::Decision(own) = own { Some(own) } else { None })
        .collect()
}

#[test]
fn running_alignment_ends_at_the_sessions_own() {
    let gains = ndarray::array![[3.0], [0.5], [8.0], [1.0]];
    let drifted = Recording::new(&recording().data() * &gains, 50.0)
        .unwrap()
        .with_channels(recording().channels().into());
    let drifted = drifted.unwrap().with_events(recording().events().into()).unwrap();
    for pipeline in ["slda", "imagery"] {
        let model = model(&format!("--pipeline {pipeline} --align session"));
        let streamed =
            decisions(play(&model, StreamOptions::new().at_markers(), &drifted, &[5], 0));
        let offline = model.predict_recording(drifted.clone()).unwrap();
        assert!((streamed[119].scores[1] - offline.scores()[[119, 1]]).abs() < 1e-9, "{pipeline}");
    }
}

#[test]
fn a_replay_through_the_command_gives_the_scores_of_predict() {
    let desk = desk_with_model("--pipeline erp");
    desk.write("lines", desk.succeed("replay b.csv --chunk 13").stdout);
    let ran = desk.run_on("stream model", "lines");
    let (rows, _) = desk.predict("model b.csv");
    assert_eq!((ran.status, ran.stdout.lines().count()), (0, rows.len()));
    for (line, row) in ran.stdout.lines().zip(rows) {
        let line: serde_json::Value = serde_json::from_str(line).unwrap();
        assert!(
            (line["score"].as_f64().unwrap() - row["score"].parse::<f64>().unwrap()).abs() < 1e-9
        );
        assert!(line["predicted"] == row["predicted"] && line["marker"] == row["label"]);
    }

    for (lines, message) in [
        ("{\"sample_rate\": 25}", "trained at 50 Hz"),
        ("{\"channels\": [\"Fz\", \"Cz\"]}", "channel Pz, Oz is missing"),
        ("{\"sampels\": []}", "line 1: unknown field `sampels`, expected one of"),
        ("1 2 3 4\n1 2 x\n{\"samples\": [[NaN, 1, 1, 1]]}", "line 2 is taken for a dropout"),
    ] {
        desk.write("lines", lines);
        let ran = desk.run_on("stream model", "lines");
        assert!(ran.status == 1 && ran.stderr.contains(message), "{}", ran.stderr);
    }
    desk.succeed("fit a.csv --pipeline slda --out model");
    assert!(desk.run_on("stream model", "lines").stderr.contains("fit it again with --causal"));
}

#[test]
fn a_decision_is_flushed_while_the_input_is_still_open() {
    let desk = desk_with_model("--pipeline imagery");
    let mut child =
        desk.command("stream model").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    for at in 0..40 {
        writeln!(input, "{},{},{},0", at % 3, at % 5, at % 7).unwrap();
    }
    let (sender, lines) = std::sync::mpsc::channel();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    std::thread::spawn(move || sender.send(output.next()));
    let line = lines.recv_timeout(std::time::Duration::from_secs(60));
    drop(input);
    assert!(
        child.wait().unwrap().success() && line.unwrap().unwrap().unwrap().contains("\"end\":40")
    );
}

#[test]
fn another_unit_is_named_once_in_long_trials_and_in_short_ones() {
    for (flags, flat_is_dead) in [("", true), ("--window 0.2,0.36", false)] {
        let model = model(&format!("--pipeline slda {flags}"));
        let warnings = |change: fn(&mut Array2<f64>)| -> Vec<String> {
            let (sound, options) = (recording(), StreamOptions::new().every(0.5));
            let mut data = sound.data().to_owned();
            change(&mut data);
            let text = |output| if let Output::Warning(text) = output { Some(text) } else { None };
            let outputs = play(&model, options, &Recording::new(data, 50.0).unwrap(), &[50], 0);
            outputs.into_iter().filter_map(text).collect()
        };
        assert_eq!(warnings(|_| {}), [""; 0]);
        let in_volts = warnings(|data| *data *= 1e-6);
        assert!(
            in_volts.iter().filter(|own| own.contains("1e-6 times")).count() == 1,
            "{in_volts:?}"
        );
        // Fz equals its reference, and so is flat.
        let flat = warnings(|data| data.slice_mut(s![..;3, ..]).fill(0.0));
        assert_eq!(flat.iter().any(|own| own.contains("Fz is dead")), flat_is_dead, "{flat:?}");
    }
}
