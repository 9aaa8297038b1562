use std::path::Path;
use std::process::Command;

use crate::{Outcome, cargo, run, target};

const RELEASE: &str = "--release";
const SIMULATED: &str = "simulated-p300";

/// The release build, selected as `cargo build --release` selects it so that the two share work.
pub fn bci_eval() -> Command {
    cargo("run --release --bin bci-eval --")
}

/// The program as `cargo test --workspace` builds it, so that whichever runs second builds little.
pub fn bci_eval_of_tests() -> Result<Command, u8> {
    // Cargo turns on the features that tests need only if a test or an example is built too.
    run(&mut cargo("build --workspace --bin bci-eval --example train_and_save"))?;
    Ok(Command::new(target().join("debug/bci-eval")))
}

/// `bci-eval eval`, with simulated data and `results/NAME` as defaults.
pub fn evaluate(arguments: &[String]) -> Outcome {
    let is_release = arguments.iter().any(|word| word == RELEASE);
    let arguments: Vec<&String> = arguments.iter().filter(|word| *word != RELEASE).collect();
    let value_of = |flag: &str| {
        let joined = arguments.iter().find_map(|word| word.strip_prefix(flag)?.strip_prefix('='));
        joined.or(arguments.windows(2).find(|pair| pair[0] == flag).map(|pair| pair[1].as_str()))
    };
    let is_file = |index: usize| {
        let follows_flag = index > 0
            && arguments[index - 1].starts_with("--")
            && !arguments[index - 1].contains('=');
        !arguments[index].starts_with('-')
            && (!follows_flag || Path::new(&arguments[index]).is_file())
    };
    let has_data = value_of("--dataset").or(value_of("--study")).is_some()
        || (0..arguments.len()).any(is_file);

    let mut command = if is_release { bci_eval() } else { bci_eval_of_tests()? };
    command.arg("eval").args(&arguments);
    if !has_data {
        command.args(["--dataset", SIMULATED]);
    }
    if value_of("--out").is_none() {
        let name = value_of("--dataset").unwrap_or(if has_data { "study" } else { SIMULATED });
        command.arg("--out").arg(Path::new("results").join(name));
    }
    run(&mut command)
}
