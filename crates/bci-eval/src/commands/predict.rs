use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use bci_decode::internal::Onsets;
use bci_report::internal::csv_text;
use ndarray::ArrayView1;

use super::console;
use super::input::ReadFlags;
use super::signal_flags::SignalFlags;
use crate::Model;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file that `fit` wrote
    model: PathBuf,
    /// Recordings or epochs, a session each; or a folder
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Gets a row a trial, with `predicted` and, for two classes, `score`
    #[arg(long, value_name = "SCORES.csv")]
    out: PathBuf,
    /// The labels of the events to decode [default: the model's, or else all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    classes: Vec<String>,
    /// Decode sliding windows this far apart, and not events
    #[arg(long, value_name = "SECONDS", value_parser = super::values::positive, conflicts_with = "classes")]
    every: Option<f64>,
    /// Seconds from each marker to its event [default: the model's]
    #[arg(long, value_name = "SECONDS", value_parser = super::values::finite, allow_hyphen_values = true, conflicts_with = "every")]
    event_offset: Option<f64>,
    /// Follow each session from its unlabelled trials so far [default: as the model was fitted]
    #[arg(long, value_name = "HOW", value_parser = ["running"])]
    align: Option<String>,
    #[command(flatten)]
    signal: SignalFlags,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn load(path: &std::path::Path, is_running: bool) -> Result<Model> {
    let model = Model::load(path)?;
    if model.is_simulated() {
        console::warn("the model was fitted to SIMULATED data");
    }
    Ok(if is_running { model.with_running_alignment()? } else { model })
}

/// For two classes: positive for the larger label, or for the second if they are no numbers.
pub fn score(classes: &[&str], scores: ArrayView1<f64>) -> Option<f64> {
    let [first, second] = classes[..] else { return None };
    let is_descending =
        first.parse::<f64>().ok().zip(second.parse().ok()).is_some_and(|(a, b)| a > b);
    Some(if is_descending { scores[0] - scores[1] } else { scores[1] - scores[0] })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut model = arguments.signal.apply(load(&arguments.model, arguments.align.is_some())?)?;
    if let Some(seconds) = arguments.event_offset {
        model = model.with_event_offset(seconds)?;
    }
    let classes = model.class_names();
    let onsets = arguments.every.map_or(Onsets::Events(&arguments.classes), Onsets::Every);
    let files = bci_study::internal::find_files(&arguments.files, None)?.files;
    let labels = arguments.read.label_files(files.len())?;

    let scored = match classes.len() {
        2 => vec!["score".into()],
        _ => classes.iter().map(|class| format!("score_{class}")).collect::<Vec<_>>(),
    };
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(
        [
            vec!["predicted".into()],
            scored,
            ["file", "trial", "sample", "label"].map(String::from).into(),
        ]
        .concat(),
    )?;
    let mut rows = 0;
    for (index, file) in files.iter().enumerate() {
        let labels = labels.get(index).map(PathBuf::as_path);
        let prediction =
            model.on_file(file.path.as_ref(), &arguments.read.settings(), labels, &onsets)?;
        for text in prediction.warnings().iter() {
            console::warn(format_args!("{}: {text}", file.path));
        }
        for (trial, (row, class)) in
            prediction.scores().outer_iter().zip(prediction.classes()).enumerate()
        {
            let scores = score(&classes, row).map_or(row.to_vec(), |score| vec![score]);
            let sample = prediction.samples().get(trial).map_or(String::new(), usize::to_string);
            let label =
                prediction.labels().get(trial).map_or(String::new(), |label| csv_text(label));
            let cells = std::iter::once(csv_text(classes[class]))
                .chain(scores.iter().map(|score| format!("{score:?}")));
            table.write_record(cells.chain([
                csv_text(&file.path),
                trial.to_string(),
                sample,
                label,
            ]))?;
            rows += 1;
        }
    }
    let bytes = table.into_inner()?;
    bci_io::write_atomically(&arguments.out, |file| file.write_all(&bytes))?;
    console::note(format_args!("Wrote {rows} rows to {}", arguments.out.display()));
    Ok(())
}
