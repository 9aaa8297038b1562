//! The program: one module a command.

mod adapt;
mod board_flags;
mod console;
#[cfg(test)]
mod documented;
mod epochs;
mod eval;
mod factorize;
mod fetch;
mod fit;
mod input;
mod inspect;
mod lasso;
mod live;
mod predict;
mod record;
mod replay;
mod report;
mod signal_flags;
mod spell;
mod speller_flags;
mod stream;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use crate::Error;

/// Evaluates, fits and runs decoders of brain signals, without leaks.
#[derive(Parser)]
#[command(name = "bci-eval", version, after_help = example("eval --dataset simulated-p300 --out results"))]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Threads to use [default: all cores]. Results do not depend on it
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Seed for everything random
    #[arg(long, global = true, value_name = "S", default_value_t = 0)]
    seed: u64,
}

fn example(call: &str) -> String {
    format!("Example:\n  bci-eval {call}")
}

#[derive(clap::Subcommand)]
enum Command {
    /// Cross-validate pipelines on files, a folder, a study or a built-in data set
    #[command(after_help = example("eval run1.edf run2.edf --job imagery --classes T1,T2 --out results"))]
    Eval(eval::Arguments),
    /// Merge the folders that `eval` wrote
    #[command(after_help = example("report results/shard-1 results/shard-2 --out results"))]
    Report(report::Arguments),
    /// Fit a pipeline to all trials and save the model
    #[command(after_help = example("fit run1.edf --pipeline imagery --classes T1,T2 --causal --out hands.model"))]
    Fit(fit::Arguments),
    /// Score files with a saved model
    #[command(after_help = example("predict hands.model run2.edf --out scores.csv"))]
    Predict(predict::Arguments),
    /// Turn a speller's flashes into text, with no calibration
    #[command(after_help = example("spell prior.model me.npz --grid ABCDEF,GHIJKL,MNOPQR,STUVWX,YZ1234,56789_ --out text.csv"))]
    Spell(spell::Arguments),
    /// Decode samples and markers as they arrive, on standard input or Lab Streaming Layer
    #[command(after_help = example("stream hands.model --lsl --smooth 1"))]
    Stream(stream::Arguments),
    /// Play a recording as `stream` reads it, or as an amplifier would
    #[command(after_help = example("replay run2.edf --realtime | bci-eval stream hands.model"))]
    Replay(replay::Arguments),
    /// Save the streams of Lab Streaming Layer as XDF
    #[command(after_help = example("record --out run1.xdf --seconds 300"))]
    Record(record::Arguments),
    /// Show a decoder that learns from a simulated detector of its errors
    #[command(after_help = example("adapt --dataset jango-days --hit-rates 0.8 --false-alarm-rates 0.1"))]
    Adapt(adapt::Arguments),
    /// Describe a file's channels and events
    #[command(after_help = example("info run1.edf --report run1.html"))]
    Info(inspect::Info),
    /// Write a file's signal as .npz
    #[command(after_help = example("convert run1.edf --out run1.npz"))]
    Convert(inspect::Convert),
    /// Write the trials that `eval` would use, one .npz a subject
    #[command(after_help = example("epochs --dataset simulated-p300 --out trials"))]
    Epochs(epochs::Arguments),
    /// Download a data set into the cache that BCI_DATA names
    #[command(after_help = example("fetch gtec-p300"))]
    Fetch(fetch::Arguments),
    /// Minimise ½‖Ax − y‖² + λ‖x‖₁
    #[command(after_help = example("lasso --matrix A.npy --target y.npy --lambda 0.1 --out x.npy"))]
    Lasso(lasso::Arguments),
    /// Find sparse spatial templates F and time courses G with F·G ≈ Y
    #[command(after_help = example("factorize run1.edf --zeros 40% --out factors.npz --report factors.html"))]
    Factorize(factorize::Arguments),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = example("completions bash > ~/.local/share/bash-completion/completions/bci-eval"))]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn run(self, seed: u64, words: &[OsString]) -> Result<()> {
        match self {
            Self::Eval(arguments) => eval::run(arguments, seed, words),
            Self::Report(arguments) => report::run(&arguments),
            Self::Fit(arguments) => fit::run(arguments, seed),
            Self::Predict(arguments) => predict::run(&arguments),
            Self::Spell(arguments) => spell::run(&arguments),
            Self::Stream(arguments) => stream::run(&arguments),
            Self::Replay(arguments) => replay::run(&arguments),
            Self::Record(arguments) => record::run(&arguments),
            Self::Adapt(arguments) => adapt::run(arguments, seed),
            Self::Info(arguments) => inspect::info(arguments),
            Self::Convert(arguments) => inspect::convert(arguments),
            Self::Epochs(arguments) => epochs::run(arguments, seed),
            Self::Fetch(arguments) => fetch::run(arguments),
            Self::Lasso(arguments) => lasso::run(&arguments),
            Self::Factorize(arguments) => factorize::run(&arguments),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "bci-eval", &mut script);
                console::print_ours(String::from_utf8_lossy(&script))
            }
        }
    }
}

/// Parses the command line, runs it, and reports any error.
pub fn main() -> ExitCode {
    main_with(&std::env::args_os().collect::<Vec<_>>()).into()
}

/// As [`main`], for these words, of which the first names the program. Returns the exit status.
pub fn main_with(words: &[OsString]) -> u8 {
    let cli = Cli::parse_from(words);
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build();
    let outcome =
        pool.map_err(Into::into).and_then(|pool| pool.install(|| cli.command.run(cli.seed, words)));
    let Err(error) = outcome else { return 0 };
    console::note(format_args!("error: {error:#}"));
    let cause = match error.downcast_ref::<bci_live::Error>() {
        Some(bci_live::Error::Decode(cause) | bci_live::Error::Signal { cause, .. }) => Some(cause),
        _ => error.downcast_ref::<Error>(),
    };
    let of_file = match cause.map(Error::root) {
        Some(Error::WrongCall(_)) => return 2,
        Some(Error::File(cause)) => Some(cause),
        _ => error.downcast_ref(),
    };
    if let Some(bci_io::Error::NeedsOption { option, .. }) = of_file {
        let flag = option.replace('_', "-");
        console::note(format_args!(
            "Set it with --{flag}, or with `{option}` under [read] in a study file."
        ));
    }
    1
}
