use std::path::PathBuf;

use anyhow::Result;

use super::console;
use super::input::Input;
use super::values::pipeline_names;
use crate::Trainer;
use crate::named::NamedPipelines;

#[derive(clap::Args)]
pub struct Arguments {
    /// The pipeline to fit [default: the prior's]
    #[arg(long, value_name = "NAME", value_parser = pipeline_names(), required_unless_present_any = ["tune", "from"])]
    pipeline: Option<String>,
    /// Fit the best of these, picked in nested folds
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = pipeline_names(), hide_possible_values = true, conflicts_with = "pipeline")]
    tune: Vec<String>,
    /// The model file
    #[arg(long, value_name = "MODEL")]
    out: PathBuf,
    /// Standardise each session without labels whenever the model is used: from all of its trials, or `running` from those so far
    #[arg(long, value_name = "WHAT", value_parser = ["session", "running"])]
    align: Option<String>,
    /// Make a prior: one model of all the subjects. Files are then a person each
    #[arg(long)]
    pool: bool,
    /// Start from this prior, so that few trials are enough
    #[arg(long, value_name = "PRIOR", conflicts_with = "pool")]
    from: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
}

pub fn run(arguments: Arguments, seed: u64) -> Result<()> {
    let prior =
        arguments.from.as_deref().map(|path| super::predict::load(path, false)).transpose()?;
    let named = NamedPipelines {
        separate: arguments.pipeline.into_iter().collect(),
        tuned: arguments.tune,
    };
    let mut trainer = Trainer::new(named.single(prior.as_ref())?)
        .align_sessions(arguments.align.as_deref() == Some("session"))
        .align_running(arguments.align.as_deref() == Some("running"))
        .pool_subjects(arguments.pool);
    if let Some(prior) = prior {
        trainer = trainer.prior(prior);
    }
    let study = arguments.input.open(&named.names())?;
    let model = trainer.seed(seed).observer(console::observer()).fit(&study)?;
    model.save(&arguments.out)?;
    if let (Some(_), Some(shares)) = (&arguments.from, &model.description().chosen) {
        console::note(format_args!("The decoders' weights: {shares}"));
    }
    let simulated = if model.is_simulated() { ", fitted to SIMULATED data," } else { "" };
    console::note(format_args!(
        "Wrote {}{simulated} to {}",
        model.pipeline(),
        arguments.out.display()
    ));
    Ok(())
}
