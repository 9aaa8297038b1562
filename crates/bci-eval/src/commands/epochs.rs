use std::path::PathBuf;

use anyhow::Result;
use ndarray::{Array1, arr0};

use super::input::Input;
use crate::console;
use crate::pipelines::Job;
use crate::subject::number;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for SUBJECT.npz
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: Arguments, seed: u64) -> Result<()> {
    let (study, subjects) = arguments.input.open(Job::default().assumed())?;
    for unit in subjects {
        let mut warnings = Vec::new();
        let subject = study.load(&unit, seed, &mut warnings)?;
        warnings.iter().for_each(console::warn);
        let integers = |values: &[usize]| {
            Array1::from_iter(values.iter().map(|&value| value as i64)).into_dyn()
        };
        let labels = integers(&subject.labels);
        let runs = integers(&number(subject.origins.iter().map(|origin| &*origin.run)).1);
        let sessions = integers(&number(subject.origins.iter().map(|origin| &*origin.session)).1);
        let [sample_rate, tmin] = [subject.epochs.sample_rate(), subject.epochs.tmin()]
            .map(|value| arr0(value).into_dyn());
        let path = arguments.out.join(subject.name.replace(['/', '\\'], "_") + ".npz");
        bci_io::write_npz(
            &path,
            &[
                ("X", subject.epochs.data().into_dyn()),
                ("sample_rate", sample_rate.view()),
                ("tmin", tmin.view()),
            ],
            &[("y", labels.view()), ("run", runs.view()), ("session", sessions.view())],
        )?;
        console::print(format_args!("{}: {}", path.display(), subject.describe()))?;
    }
    Ok(())
}
