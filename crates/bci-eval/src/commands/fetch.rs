use anyhow::Result;

use super::input::{credit, dataset_names};
use crate::console;
use crate::study::Study;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "NAME", value_parser = dataset_names())]
    dataset: String,
    /// Only these subjects
    #[arg(long = "subject", value_name = "NAME", value_delimiter = ',')]
    subjects: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let study = Study::built_in(&arguments.dataset)?;
    credit(&study).into_iter().for_each(console::note);
    if study.is_simulated() {
        return console::print("This data set is simulated, so there is nothing to fetch.");
    }
    let folder = study.fetch(&study.subjects(&arguments.subjects)?)?;
    console::note("Every file matches its checksum, in:");
    console::print(folder.display())
}
