//! Simulated sessions of motor imagery, and models that are fitted to them.

use std::sync::LazyLock;

use bci_decode::internal::{BeforeCutting, Class, Grouping, Layout, Preprocess, Source, describe};
use bci_decode::{Decision, Output, Pipeline, Prediction, Stream, StreamOptions, Training};
use bci_signal::{Band, Channel, ChannelKind, Event, Filter, Phase, Recording};
use ndarray::{Array2, s};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::*;

pub const RATE: f64 = 100.0;
pub const NAMES: [&str; 12] =
    ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8", "F3", "F4", "P3", "P4"];
pub const TRIALS: usize = 40;
pub const WINDOW: [f64; 2] = [0.5, 2.5];

/// `imagery`, fitted to session 1 with a causal filter.
pub static MODEL: LazyLock<Model> =
    LazyLock::new(|| fitted("imagery", &session(1), &all_rows(), causal()));

pub fn noise(shape: (usize, usize), seed: u64) -> Array2<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn(shape, || random.sample(StandardNormal))
}

/// In volts. Each class damps one of six rhythms, which every channel sees, beside drift and offsets.
pub fn session(seed: u64) -> Recording {
    session_with_noise(seed, 1.0)
}

/// `level` scales the noise and the drift that each channel has of its own.
pub fn session_with_noise(seed: u64, level: f64) -> Recording {
    let samples = 300 * TRIALS + 400;
    let mut rhythms = noise((6, samples), seed);
    let alpha = Filter::butterworth(2, Band::Pass(9.0, 14.0), RATE).unwrap();
    alpha.apply_to_rows(&mut rhythms, Phase::Zero);
    let mut events = Vec::new();
    for trial in 0..TRIALS {
        let (onset, class) = (200 + 300 * trial, (trial + trial / 3) % 2);
        rhythms.slice_mut(s![class, onset..onset + 280]).mapv_inplace(|value| 0.4 * value);
        events.push(Event::new(onset, ["left", "right"][class]));
    }
    let sources = 6.0 * rhythms + 0.5 * noise((6, samples), seed + 100);
    let mut drift = 0.2 * level * noise((12, samples), seed + 200);
    drift.accumulate_axis_inplace(ndarray::Axis(1), |earlier, value| *value += earlier);
    let mixing = noise((12, 6), 0) + 1.0;
    let signal = mixing.dot(&sources)
        + 0.5 * level * noise((12, samples), seed + 300)
        + drift
        + 50.0 * noise((12, 1), seed);
    let channel = |name| {
        let mut channel = Channel::new(name, ChannelKind::Eeg);
        channel.unit = Some("V".into());
        channel
    };
    let recording = Recording::new(1e-6 * signal, RATE).unwrap();
    recording.with_channels(NAMES.map(channel).into()).unwrap().with_events(events).unwrap()
}

pub fn changed(recording: &Recording, change: impl FnOnce(&mut Array2<f64>)) -> Recording {
    let mut data = recording.data().to_owned();
    change(&mut data);
    let like = Recording::new(data, recording.sample_rate()).unwrap();
    like.with_channels(recording.channels().into())
        .unwrap()
        .with_events(recording.events().into())
        .unwrap()
}

pub fn described(recording: Recording, change: impl Fn(usize, &mut Channel)) -> Recording {
    let mut channels = recording.channels().to_vec();
    for (row, channel) in channels.iter_mut().enumerate() {
        change(row, channel);
    }
    recording.with_channels(channels).unwrap()
}

pub fn all_rows() -> Vec<usize> {
    (0..NAMES.len()).collect()
}

pub fn causal() -> Preprocess {
    Preprocess { band: Some([8.0, 30.0]), causal: true, ..Preprocess::default() }
}

/// Of one run and two classes.
pub fn training(epochs: Epochs, labels: Vec<usize>) -> Training {
    Training {
        staged: None,
        labels,
        classes: 2,
        circular: false,
        sessions: vec![0; epochs.len()],
        spectral_bins: None,
        seed: 0,
        grouping: Grouping { groups: vec![0; epochs.len()], neighbours: Vec::new() },
        watch: linalg_core::Watch::default(),
        epochs,
    }
}

pub fn labels(recording: &Recording) -> Vec<usize> {
    recording.events().iter().map(|event| usize::from(event.label == "right")).collect()
}

pub fn trials(recording: &Recording, [start, end]: [f64; 2]) -> Epochs {
    let onsets: Vec<usize> = recording.events().iter().map(|event| event.sample).collect();
    recording.cut(&onsets, start, end).unwrap().epochs
}

fn model_of(pipeline: &str, epochs: Epochs, labels: Vec<usize>, source: Source) -> Model {
    let pipeline = Pipeline::built_in(pipeline).unwrap();
    let training = training(epochs, labels);
    let classes = ["left", "right"].map(Class::of_label).into();
    let description = describe(&pipeline, &training, source, classes).unwrap();
    let model =
        Model::assemble(description, pipeline.fit_training(&training).unwrap(), None).unwrap();
    Model::from_bytes(&model.to_bytes().unwrap()).unwrap()
}

/// On some `rows` of a recording, as `bci-eval fit` does it.
pub fn fitted(
    pipeline: &str,
    recording: &Recording,
    rows: &[usize],
    preprocess: Preprocess,
) -> Model {
    let inputs = [rows, &preprocess.reference_rows(recording.channels()).unwrap()].concat();
    let picked = recording.pick(&inputs).unwrap();
    let source = Source {
        continuous: true,
        window: Some(WINDOW),
        layout: Some(Layout::of(recording.channels(), &inputs, recording.data())),
        preprocess: preprocess.clone(),
        ..Source::new(RATE, picked.channels(), recording.channels().len())
    };
    let epochs = trials(&preprocess.apply(picked, rows.len()).unwrap(), WINDOW);
    model_of(pipeline, epochs, labels(recording), source)
}

/// To trials that another program has cut.
pub fn fitted_to_trials(
    epochs: Epochs,
    labels: Vec<usize>,
    before_cutting: BeforeCutting,
) -> Model {
    let source = Source { before_cutting, ..Source::of_trials(&epochs) };
    model_of("imagery", epochs, labels, source)
}

pub fn accuracy(classes: &[usize]) -> f64 {
    assert_eq!(classes.len(), TRIALS);
    let hits = classes.iter().zip(labels(&session(1))).filter(|(class, label)| *class == label);
    hits.count() as f64 / TRIALS as f64
}

/// Markers are sent with the chunk that holds the sample `delay` after theirs.
pub fn play(
    model: &Model,
    options: StreamOptions,
    recording: &Recording,
    chunks: &[usize],
    delay: i64,
) -> Vec<Output> {
    let options =
        options.described(recording.channels().into()).sample_rate(recording.sample_rate());
    let mut stream = Stream::new(model.clone(), &options).unwrap();
    let mut events = recording.events().iter().peekable();
    let mut sizes = chunks.iter().cycle();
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

pub fn decisions(outputs: &[Output]) -> Vec<Decision> {
    let decision = |output: &Output| match output {
        Output::Decision(decision) => Some(decision.clone()),
        _ => None,
    };
    outputs.iter().filter_map(decision).collect()
}

pub fn warnings(outputs: &[Output]) -> Vec<String> {
    let warning = |output: &Output| match output {
        Output::Warning(text) => Some(text.clone()),
        _ => None,
    };
    outputs.iter().filter_map(warning).collect()
}

#[track_caller]
pub fn assert_same_scores(found: &Prediction, expected: &Prediction) {
    let difference = &found.scores() - &expected.scores();
    assert!(difference.nrows() == TRIALS && difference.iter().all(|value| value.abs() < 1e-6));
}

/// From the file and live, it is right within 0.1 of the unchanged signal, and the warnings are these.
#[track_caller]
pub fn assert_decoded(model: &Model, recording: &Recording, told: &[&str]) {
    let unchanged = accuracy(&MODEL.predict_recording(session(2)).unwrap().classes());
    assert!(unchanged > 0.85, "{unchanged}");
    let offline = model.predict_recording(recording.clone()).unwrap();
    let live = play(model, StreamOptions::new().at_markers(), recording, &[25], 0);
    let live_classes = decisions(&live).iter().map(|decision| decision.class).collect();
    for (classes, warnings) in
        [(offline.classes(), offline.warnings().into()), (live_classes, warnings(&live))]
    {
        assert!(
            accuracy(&classes) >= unchanged - 0.1,
            "{} for {unchanged}: {warnings:?}",
            accuracy(&classes)
        );
        let is_told = |text: &&str| warnings.iter().any(|warning| warning.contains(text));
        assert!(warnings.len() == told.len() && told.iter().all(is_told), "{warnings:?}");
    }
}
