//! The `bci-eval` program: recordings in, a leak-free evaluation out.

mod cache;
mod channels;
mod commands;
mod console;
mod evaluate;
mod output;
mod pipelines;
mod study;
mod subject;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use commands::Command;

/// Evaluates decoders of brain signals on recordings, without leaks.
#[derive(Parser)]
#[command(name = "bci-eval", version)]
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

/// An error in how the program was called, which exits with status 2.
#[derive(Debug)]
struct WrongCall(String);

impl std::fmt::Display for WrongCall {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}

fn run(cli: Cli) -> Result<()> {
    let threads = cli.threads.map_or(0, usize::from);
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()?
        .install(|| cli.command.run(cli.seed))
}

fn main() -> ExitCode {
    let Err(error) = run(Cli::parse()) else { return ExitCode::SUCCESS };
    console::note(format_args!("error: {error:#}"));
    if let Some(bci_io::Error::NeedsOption { option, .. }) = error.downcast_ref() {
        let flag = option.replace('_', "-");
        console::note(format_args!(
            "Set it with --{flag}, or with `{option}` under [read] in a study file."
        ));
    }
    ExitCode::from(if error.is::<WrongCall>() { 2 } else { 1 })
}
