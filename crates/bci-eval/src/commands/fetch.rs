use anyhow::Result;

use super::console;
use super::input::{SelectionFlags, announced};
use super::values::dataset_names;
use crate::Study;

#[derive(clap::Args)]
pub struct Arguments {
    /// A built-in data set
    #[arg(value_name = "NAME", value_parser = dataset_names())]
    dataset: String,
    #[command(flatten)]
    selection: SelectionFlags,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let SelectionFlags { subjects, tasks } = arguments.selection;
    let study = announced(Study::built_in(&arguments.dataset)?.subjects(subjects).tasks(tasks));
    if study.is_simulated() {
        return console::print("This data set is simulated, so there is nothing to fetch.");
    }
    let mut warnings = Vec::new();
    study.fetch(&mut warnings)?;
    warnings.iter().for_each(console::warn);
    console::note("The files match their checksums, and are in:");
    console::print(study.folder.display())
}
