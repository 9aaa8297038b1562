use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use bci_report::internal::{diagnosis, tables, transfer};
use bci_study::internal::{BUILT_IN, Manifest};

use super::console;
use super::input::Input;
use super::values::pipeline_names;
use crate::named::NamedPipelines;
use crate::{Evaluation, Results, Split};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for results.csv, results.json and report.html. A killed run resumes from it
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A pipeline to evaluate; repeat it for more [default: the job's or the study's]
    #[arg(long = "pipeline", value_name = "NAME", value_delimiter = ',', value_parser = pipeline_names())]
    pipelines: Vec<String>,
    /// Evaluate every built-in pipeline
    #[arg(long, conflicts_with = "pipelines")]
    all_pipelines: bool,
    /// Add the pipeline `tuned`, which picks among these in nested folds
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = pipeline_names(), hide_possible_values = true)]
    tune: Vec<String>,
    /// What a fold leaves out [default: the first of session, run and block that there are several of]
    #[arg(long, value_name = "BY")]
    split: Option<By>,
    /// Split each session on its own
    #[arg(long)]
    within_session: bool,
    /// Test once, on these subjects, sessions, runs or blocks, and train on the rest
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    test: Vec<String>,
    /// Cut the trials into this many equal blocks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    blocks: Option<u32>,
    /// Leave this many trials on each side of the test trials out of training
    #[arg(long, value_name = "N", default_value_t = 0)]
    gap: usize,
    /// Train on the first N trials for each N, or on `all` earlier ones, and test on later ones
    #[arg(long, value_name = "N,N", value_delimiter = ',', value_parser = limit)]
    learning_curve: Vec<Limit>,
    /// Standardise each session without labels: from all of its trials, or `running` from those so far
    #[arg(long, value_name = "WHAT", value_parser = ["session", "running"])]
    align: Option<String>,
    /// Leave each person out of a prior, and score them against the amount of their own calibration
    #[arg(long)]
    transfer: bool,
    /// Shuffle the labels, within runs or between whole ones, which must give chance
    #[arg(long)]
    shuffle_labels: bool,
    /// Give each subject a p-value, from N more evaluations on permuted labels
    #[arg(long, value_name = "N", default_value_t = 0)]
    permutations: usize,
    /// Do only part I of N, for `report` to merge. I runs from 1 to N, or from 0 to N-1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    input: Input,
}

/// [`Split`] is public, and must not tie the library to a version of clap.
#[derive(Clone, Copy, clap::ValueEnum)]
enum By {
    /// A session of the subject
    Session,
    /// A run of the subject
    Run,
    /// A stretch of consecutive trials
    Block,
    /// A subject, with training on all the others
    Subject,
}

impl By {
    fn split(self) -> Split {
        match self {
            Self::Session => Split::Session,
            Self::Run => Split::Run,
            Self::Block => Split::Block,
            Self::Subject => Split::Subject,
        }
    }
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

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parse = |(index, count): (&str, &str)| index.parse().ok().zip(count.parse().ok());
    let shard =
        text.split_once('/').and_then(parse).filter(|&(index, count)| count > 0 && index <= count);
    shard.ok_or("expected I/N, such as 2/8, with I no larger than N")
}

impl Arguments {
    fn named_pipelines(&self) -> NamedPipelines {
        let separate =
            if self.all_pipelines { NamedPipelines::every_name() } else { self.pipelines.clone() };
        NamedPipelines { separate, tuned: self.tune.clone() }
    }

    fn evaluation(&self) -> Result<Evaluation> {
        let mut evaluation = Evaluation::new()
            .within_session(self.within_session)
            .test(&self.test)
            .gap(self.gap)
            .learning_curve(self.learning_curve.clone())
            .align_sessions(self.align.as_deref() == Some("session"))
            .align_running(self.align.as_deref() == Some("running"))
            .transfer(self.transfer)
            .shuffle_labels(self.shuffle_labels)
            .permutations(self.permutations)
            .out(&self.out);
        if let Some(by) = self.split {
            evaluation = evaluation.split(by.split());
        }
        if let Some(count) = self.blocks {
            evaluation = evaluation.blocks(count as usize);
        }
        if let Some((index, count)) = self.shard {
            evaluation = evaluation.shard(index, count);
        }
        for pipeline in self.named_pipelines().pipelines()? {
            evaluation = evaluation.pipeline(pipeline);
        }
        Ok(evaluation)
    }
}

/// `words` are the call, which the report shows.
pub fn run(arguments: Arguments, seed: u64, words: &[OsString]) -> Result<()> {
    let study = arguments.input.open(&arguments.named_pipelines().names())?;
    let mut command = vec!["bci-eval".to_owned()];
    command.extend(words.iter().skip(1).map(|word| word.to_string_lossy().into_owned()));
    let evaluation = arguments.evaluation()?.seed(seed).command(command);
    let results = evaluation.observer(console::observer()).run(&study)?;
    show(&results, &arguments.out)?;
    if study.is_simulated() {
        console::print(format_args!(
            "\nThese recordings are simulated. For real ones, which are downloaded on first use, pass\n  \
             --dataset NAME\nwith one of: {}",
            real_labelled_sets().join(", ")
        ))?;
    }
    if !results.failures().is_empty() {
        bail!("some of the evaluation failed:\n  {}", results.failures().join("\n  "));
    }
    Ok(())
}

/// The built-in recordings whose manifests say how to cut or decode trials.
fn real_labelled_sets() -> Vec<String> {
    let is_labelled = |manifest: &Manifest| {
        manifest.trials.window.is_some()
            || manifest.speller.is_some()
            || !manifest.pipelines.is_empty()
    };
    let manifests = BUILT_IN.iter().filter_map(|entry| Manifest::parse(entry.1).ok());
    manifests
        .filter(|manifest| manifest.simulation.is_none() && is_labelled(manifest))
        .map(|manifest| manifest.name)
        .collect()
}

/// Prints the results that were written to a folder.
pub fn show(results: &Results, folder: &Path) -> Result<()> {
    for summary in results.summaries() {
        console::print(format_args!("\n{}", summary.title))?;
        let of_transfer = transfer::tables(results, &summary);
        let shown = if of_transfer.is_empty() { tables::brief(&summary) } else { of_transfer };
        shown.iter().try_for_each(console::print)?;
        summary.missing_intervals().iter().for_each(console::note);
        for sentence in diagnosis::sentences(&diagnosis::cases(results, &summary)) {
            console::note(format_args!("Diagnosis: {sentence}"));
        }
    }
    results.outdated().iter().for_each(console::warn);
    if !results.rows().is_empty() {
        console::note(format_args!(
            "Wrote results.csv, results.json and report.html to {}",
            folder.display()
        ));
    }
    Ok(())
}
