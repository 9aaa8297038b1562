//! Project chores. This crate only runs other programs.

mod bench;
mod ci;
mod eval;
mod results;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const USAGE: &str = "\
cargo xtask eval [--dataset NAME] [ARGS]  evaluate pipelines; without data, on simulated recordings.
                                          It uses the tests' build, or with --release a faster one
cargo xtask fetch NAME                    download a data set into the cache that BCI_DATA names
cargo xtask bench [ARGS]                  run the criterion benches
cargo xtask bench --peers [SUITE]...      time other tools too, and rewrite docs/benchmarks.md
cargo xtask results                       run every pipeline on every real data set, and rewrite docs/results.md
cargo xtask papers [TABLE]...             test two papers' claims, and rewrite the tables of docs/papers.md
cargo xtask ci                            check formatting, lints, tests and examples";

/// The error is the exit status to pass on.
type Outcome = Result<(), u8>;

fn main() -> ExitCode {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let outcome = match arguments.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("eval", rest)) => eval::evaluate(rest),
        Some(("fetch", rest)) => {
            eval::bci_eval_of_tests().and_then(|mut program| run(program.arg("fetch").args(rest)))
        }
        Some(("bench", rest)) => bench::bench(rest),
        Some(("papers", rest)) => bench::papers(rest),
        Some(("results", [])) => results::regenerate(),
        Some(("ci", [])) => ci::check(),
        Some(("help" | "--help" | "-h", _)) => {
            println!("{USAGE}");
            Ok(())
        }
        _ => {
            eprintln!("{USAGE}");
            Err(2)
        }
    };
    outcome.map_or_else(ExitCode::from, |()| ExitCode::SUCCESS)
}

fn root() -> &'static Path {
    let own = Path::new(env!("CARGO_MANIFEST_DIR"));
    own.parent().unwrap_or(own)
}

fn target() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR").map_or(root().join("target"), PathBuf::from)
}

fn command(program: impl AsRef<OsStr>, words: &str) -> Command {
    let mut command = Command::new(program);
    command.args(words.split_whitespace());
    command
}

fn cargo(words: &str) -> Command {
    let mut cargo = command(std::env::var_os("CARGO").unwrap_or("cargo".into()), words);
    // Build scripts watch these, so inheriting ours would make cargo rebuild dependencies.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            cargo.env_remove(name);
        }
    }
    cargo
}

fn run(command: &mut Command) -> Outcome {
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(status.code().and_then(|code| code.try_into().ok()).unwrap_or(1)),
        Err(cause) => {
            eprintln!("cannot run {}: {cause}", command.get_program().display());
            Err(1)
        }
    }
}
