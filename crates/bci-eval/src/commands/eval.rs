use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::builder::PossibleValuesParser;

use super::input::{Input, credit};
use crate::console;
use crate::evaluate::Evaluation;
use crate::output::results::Results;
use crate::output::summary::summarise;
use crate::pipelines::{self, Choice};
use crate::study::manifest::{Name, SplitBy, SplitRules};
use crate::study::{Assumed, BUILT_IN, Study, Unit};
use crate::subject::number;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for results.csv, results.json and report.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A pipeline to evaluate; repeat it for more [default: the study's]
    #[arg(long = "pipeline", value_name = "NAME", value_delimiter = ',', value_parser = PossibleValuesParser::new(pipelines::names()))]
    pipelines: Vec<String>,
    /// What a fold leaves out [default: the first of these that there are several of]
    #[arg(long, value_name = "BY")]
    split: Option<SplitBy>,
    /// Test once, on these sessions, runs or blocks, and train on the rest
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    test: Vec<String>,
    /// Cut the trials into this many equal blocks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    blocks: Option<u32>,
    /// Train on the first N trials for each N, or on `all` earlier ones, and test on later ones
    #[arg(long, value_name = "N,N", value_delimiter = ',', value_parser = limit)]
    learning_curve: Vec<Limit>,
    /// Standardise each session from its own unlabelled trials, test trials included
    #[arg(long, value_name = "WHAT", value_parser = ["session"])]
    align: Option<String>,
    /// The classes are directions on a circle, in order
    #[arg(long)]
    circular: bool,
    #[command(flatten)]
    input: Input,
}

/// An alias, so that clap takes `None` for a value.
type Limit = Option<usize>;

fn limit(text: &str) -> Result<Limit, &'static str> {
    if text == "all" {
        Ok(None)
    } else {
        text.parse().map(Some).map_err(|_| "expected a number of trials, or `all`")
    }
}

pub fn run(arguments: Arguments, seed: u64) -> Result<()> {
    let job = arguments
        .pipelines
        .first()
        .map(|name| pipelines::choose(name))
        .transpose()?
        .map(|choice| choice.pipeline.job);
    let (mut study, subjects) = arguments.input.open(job.unwrap_or_default().assumed())?;
    let manifest = &mut study.manifest;
    if !arguments.pipelines.is_empty() {
        manifest.pipelines = arguments.pipelines;
    }
    if arguments.split.is_some() && arguments.split != manifest.split.by {
        manifest.split = SplitRules { by: arguments.split, ..SplitRules::default() };
    }
    manifest.split.blocks =
        arguments.blocks.map(|blocks| blocks as usize).or(manifest.split.blocks);
    manifest.trials.circular |= arguments.circular;
    if !arguments.test.is_empty() {
        manifest.split.test = arguments.test.into_iter().map(Name).collect();
    }
    let chosen = choose(number(manifest.pipelines.iter().map(String::as_str)).0)?;
    // Better to learn this now than after the work.
    std::fs::create_dir_all(&arguments.out)
        .with_context(|| format!("cannot create {}", arguments.out.display()))?;

    let plan = Plan {
        study: &study,
        chosen,
        align: arguments.align.is_some(),
        limits: arguments.learning_curve,
        seed,
    };
    let mut results =
        Results { credits: credit(&study).into_iter().collect(), ..Results::default() };
    for unit in &subjects {
        let name = unit.name();
        let mut own = Results::default();
        match evaluate(&plan, unit, &mut own.warnings) {
            Ok(found) => own.append(found),
            Err(error) if subjects.len() == 1 => return Err(error),
            Err(error) => own.failures.push(format!("{error:#}")),
        }
        let own = own.located(&format!("subject {name}"));
        own.warnings.iter().for_each(console::warn);
        results.append(own);
    }
    publish(&results, &arguments.out)?;
    if study.is_simulated() {
        let real: Vec<&str> = BUILT_IN
            .iter()
            .map(|entry| entry.0)
            .filter(|name| !name.starts_with("simulated"))
            .collect();
        console::print(format_args!(
            "\nThese recordings are simulated. For real ones, which are downloaded on first use, run\n  \
             cargo xtask eval --dataset NAME\nwith one of: {}",
            real.join(", ")
        ))?;
    }
    if !results.failures.is_empty() {
        bail!("some of the evaluation failed:\n  {}", results.failures.join("\n  "));
    }
    Ok(())
}

fn choose<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Vec<Choice>> {
    names.into_iter().map(pipelines::choose).collect()
}

struct Plan<'a> {
    study: &'a Study,
    chosen: Vec<Choice>,
    align: bool,
    limits: Vec<Limit>,
    seed: u64,
}

fn evaluate(plan: &Plan, unit: &Unit, warnings: &mut Vec<String>) -> Result<Results> {
    let &Plan { study, ref chosen, align, ref limits, seed } = plan;
    let subject = &study.load(unit, seed, warnings)?;
    console::note(format_args!("subject {}: {}", subject.name, subject.describe()));
    if let Some(Assumed { band, window }) =
        study.assumed.filter(|_| subject.origins[0].span.is_some())
    {
        let [low, high] = study.manifest.preprocess.band.unwrap_or(band);
        let [start, end] = study.manifest.trials.window.unwrap_or(window);
        console::note(format_args!(
            "  filtered to {low}-{high} Hz (--band) and cut from {start} to {end} s (--window)"
        ));
    }
    let defaults = choose(pipelines::defaults(subject.classes.len()).iter().copied())?;
    Evaluation {
        study,
        subject,
        pipelines: if chosen.is_empty() { &defaults } else { chosen },
        align,
        limits,
        seed,
    }
    .run()
}

/// Writes and shows whatever succeeded. With no row, older results are left alone.
pub fn publish(results: &Results, folder: &Path) -> Result<()> {
    if results.rows.is_empty() {
        return Ok(());
    }
    let written = results.write(folder);
    for summary in summarise(&results.rows) {
        console::print(format_args!("\n{}", summary.title))?;
        summary.tables(&results.rows).iter().try_for_each(console::print)?;
    }
    written?;
    console::note(format_args!(
        "Wrote results.csv, results.json and report.html to {}",
        folder.display()
    ));
    Ok(())
}
