use anyhow::Result;

use super::input::{credit, dataset_names};
use crate::console;
use crate::study::{Selection, Study};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "NAME", value_parser = dataset_names())]
    dataset: String,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let study = Study::built_in(&arguments.dataset)?;
    credit(&study).into_iter().for_each(console::note);
    if study.is_simulated() {
        return console::print("This data set is simulated, so there is nothing to fetch.");
    }
    study.fetch(&arguments.selection)?;
    console::note("The files match their checksums, and are in:");
    console::print(study.folder().display())
}
