use std::path::PathBuf;

use anyhow::Result;
use ndarray::{Array1, arr0};

use super::console;
use super::input::Input;
use crate::Subject;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for SUBJECT.npz
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: Arguments, seed: u64) -> Result<()> {
    let study = arguments.input.open(&[])?;
    let mut warnings = Vec::new();
    for unit in study.fetch(&mut warnings)? {
        let subject = study.load(&unit, seed, &mut warnings);
        for subject in subject.iter() {
            console::note(subject.account());
        }
        warnings.drain(..).for_each(console::warn);
        let subject = subject?;
        let integers = |values: &[usize]| {
            Array1::from_iter(values.iter().map(|&value| value as i64)).into_dyn()
        };
        let labels = integers(&subject.labels);
        let runs = integers(&subject.numbered(|origin| &origin.run));
        let sessions = integers(&subject.numbered(|origin| &origin.session));
        let [sample_rate, tmin] = [subject.epochs.sample_rate(), subject.epochs.tmin()]
            .map(|value| arr0(value).into_dyn());
        let (codes, selections) = flash_columns(&subject)
            .map(|(codes, selections)| (integers(&codes), integers(&selections)))
            .unzip();
        let mut columns =
            vec![("y", labels.view()), ("run", runs.view()), ("session", sessions.view())];
        columns.extend(codes.iter().map(|codes| ("code", codes.view())));
        columns.extend(selections.iter().map(|selections| ("selection", selections.view())));
        let path = arguments.out.join(subject.name.replace(['/', '\\'], "_") + ".npz");
        bci_io::write_npz(
            &path,
            &[
                ("X", subject.epochs.data().into_dyn()),
                ("sample_rate", sample_rate.view()),
                ("tmin", tmin.view()),
            ],
            &columns,
        )?;
        console::print(format_args!("{}: {}", path.display(), subject.describe()))?;
    }
    Ok(())
}

/// A speller's `code` and `selection`, if every trial has them.
fn flash_columns(subject: &Subject) -> Option<(Vec<usize>, Vec<usize>)> {
    let codes =
        subject.origins.iter().map(|origin| Some(origin.flash?.line + 1)).collect::<Option<_>>()?;
    let all: Vec<_> = (0..subject.labels.len()).collect();
    let characters = subject.characters(&all).into_iter().enumerate();
    Some((codes, characters.flat_map(|(number, trials)| vec![number; trials.len()]).collect()))
}
