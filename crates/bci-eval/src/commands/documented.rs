//! Every call that the manual or `--help` shows must be one that the program accepts.

use std::path::Path;

use clap::{CommandFactory, Parser};

use super::Cli;

/// Calls on a line of their own, in backticks or after a pipe. A command's bare name is no call.
fn calls(text: &str) -> Vec<Vec<&str>> {
    let pieces = text.split(['\n', '`', '|', '>', '#']);
    let words = pieces.map(|piece| piece.split_whitespace().collect::<Vec<_>>());
    let is_command = |name: &str| Cli::command().find_subcommand(name).is_some();
    words.filter(|own| own.len() > 2 && own[0] == "bci-eval" && is_command(own[1])).collect()
}

fn assert_accepted(text: &str) -> usize {
    let calls = calls(text);
    for call in &calls {
        let error = Cli::try_parse_from(call).err().map(|error| error.to_string());
        assert_eq!(error, None, "{}", call.join(" "));
    }
    calls.len()
}

#[test]
fn every_command_has_an_example() {
    for command in Cli::command().get_subcommands() {
        let example = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(assert_accepted(&example) > 0 && example.contains(command.get_name()), "{example}");
    }
}

#[test]
fn the_manual_shows_whole_calls() -> std::io::Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut text = std::fs::read_to_string(root.join("README.md"))?;
    for entry in std::fs::read_dir(root.join("docs"))? {
        let path = entry?.path();
        if path.extension().is_some_and(|own| own == "md") {
            text += &std::fs::read_to_string(path)?;
        }
    }
    assert!(assert_accepted(&text) > 10);
    Ok(())
}
