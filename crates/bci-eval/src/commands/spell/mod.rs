//! `spell`: files of flashes in, a row a selection out.

mod flashes;

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bci_decode::internal::with_warnings;
use bci_io::{Contents, Loaded};
use bci_report::internal::csv_text;

use super::console;
use super::input::ReadFlags;
use super::signal_flags::SignalFlags;
use super::speller_flags::SpellerFlags;
use crate::{Error, Model, Selection, Speller};

#[derive(clap::Args)]
pub struct Arguments {
    /// Any ERP model, best a prior from `fit --pool`; or `flat`, to start from nothing
    model: PathBuf,
    /// One person's recordings or epochs, in order of time; or a folder
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Gets a row a selection, with `selection`, `symbol` and `probability`
    #[arg(long, value_name = "TEXT.csv")]
    out: PathBuf,
    /// Seconds from each marker to its flash [default: the model's]
    #[arg(long, value_name = "SECONDS", value_parser = super::values::finite, allow_hyphen_values = true)]
    event_offset: Option<f64>,
    #[command(flatten)]
    signal: SignalFlags,
    #[command(flatten)]
    speller: SpellerFlags,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let model =
        arguments.signal.apply_unless_flat(arguments.speller.model(&arguments.model, false)?)?;
    let files = bci_study::internal::find_files(&arguments.files, None)?.files;
    if files.iter().any(|file| file.subject != files[0].subject) {
        bail!(Error::WrongCall(
            "the files are of several people, and a speller learns one; name one person's".into()
        ));
    }
    let labels = arguments.read.label_files(files.len())?;
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(["selection", "symbol", "probability", "flashes", "file"])?;
    let mut speller = None;
    let mut text = String::new();
    let mut next_number = 0;
    for (index, file) in files.iter().enumerate() {
        let labels = labels.get(index).map(PathBuf::as_path);
        let spelled = arguments.spell(model.as_ref(), &mut speller, file.path.as_ref(), labels);
        for (stated, Selection { symbol, probability, flashes, .. }) in spelled? {
            // A file's own numbers are kept as long as they rise.
            let number = stated.max(next_number);
            next_number = number + 1;
            text += &symbol;
            // A single character is no formula.
            let symbol = if symbol.chars().count() > 1 { csv_text(&symbol) } else { symbol };
            table.write_record([
                number.to_string(),
                symbol,
                format!("{probability:?}"),
                flashes.to_string(),
                csv_text(&file.path),
            ])?;
        }
    }
    let bytes = table.into_inner()?;
    bci_io::write_atomically(&arguments.out, |file| file.write_all(&bytes))?;
    if let Some(speller) = &speller {
        arguments.speller.save(speller)?;
    }
    console::print(text)?;
    console::note(format_args!("Wrote {}", arguments.out.display()));
    Ok(())
}

impl Arguments {
    /// Each selection of a file, with the number that it has there. The first file starts the speller.
    fn spell(
        &self,
        model: Option<&Model>,
        speller: &mut Option<Speller>,
        path: &Path,
        labels: Option<&Path>,
    ) -> Result<Vec<(usize, Selection)>> {
        let loaded = flashes::read(model, path, self.read.settings(), labels)?;
        let mut warnings = loaded.warnings.clone();
        let spell = || {
            let speller = match speller {
                Some(speller) => speller,
                None => speller.insert(self.start(model, &loaded)?),
            };
            let spelled = match loaded.contents {
                Contents::Trials(trials) => {
                    let codes_are_labels =
                        self.read.settings().events.is_some() || labels.is_some();
                    flashes::spell_trials(speller, trials, codes_are_labels, &self.speller)?
                }
                Contents::Recording(recording) => {
                    let recording = flashes::with_codes(recording, loaded.speller.as_ref())?;
                    speller.spell_recording(recording)?.into_iter().enumerate().collect()
                }
                _ => bail!("it holds neither a recording nor epochs"),
            };
            Ok((spelled, speller.take_warnings()))
        };
        let (spelled, more) = spell()
            .map_err(|error| with_warnings(error, &warnings))
            .with_context(|| path.display().to_string())?;
        warnings.extend(more);
        for text in warnings.iter() {
            console::warn(format_args!("{}: {text}", path.display()));
        }
        Ok(spelled)
    }

    fn start(&self, model: Option<&Model>, first: &Loaded) -> Result<Speller> {
        let flags = &self.speller;
        let grid = flags.grid(first.speller.as_ref().map(|speller| speller.grid.clone()))?;
        let model = model.cloned();
        let (mut model, offered) = match &first.contents {
            Contents::Trials(trials) => (
                model.map_or_else(|| flags.flat_for_trials(&trials.epochs), Ok)?,
                trials.epochs.channels(),
            ),
            Contents::Recording(recording) => {
                let offered = recording.channels();
                (
                    model.map_or_else(
                        || flags.flat_for_signal(offered, recording.sample_rate()),
                        Ok,
                    )?,
                    offered,
                )
            }
            _ => bail!("it holds neither a recording nor epochs"),
        };
        if let Some(seconds) = self.event_offset {
            model = model.with_event_offset(seconds)?;
        }
        flags.speller(&model, Some(offered), grid)
    }
}
