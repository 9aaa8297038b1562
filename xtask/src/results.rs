//! Fills `xtask/results.md` in, and writes it to `docs/results.md`.
//!
//! | in the template | becomes |
//! |---|---|
//! | a line `@run NAME ARGUMENTS` | nothing; `bci-eval eval` runs every pipeline with the arguments |
//! | `{{table KEY}}` | that figure for every pipeline and run |
//! | `{{figure NAME PIPELINE KEY [SUBJECT]}}` | one figure |
//! | `{{json KEY ARGUMENTS}}` | a key of what `bci-eval ARGUMENTS --json` prints |

use std::error::Error;
use std::process::Stdio;

use serde_json::Value;

use crate::eval::bci_eval;
use crate::{Outcome, root};

type Fallible<T> = Result<T, Box<dyn Error>>;

/// A run's name, and the summary in its `results.json`.
type Run = (String, Vec<Value>);

pub fn regenerate() -> Outcome {
    write().map_err(|error| {
        eprintln!("error: {error}");
        1
    })
}

fn write() -> Fallible<()> {
    let template = std::fs::read_to_string(root().join("xtask/results.md"))?;
    let (calls, text): (Vec<&str>, Vec<&str>) =
        template.lines().partition(|line| line.starts_with("@run "));
    let runs = calls.iter().map(|call| evaluate(call)).collect::<Fallible<Vec<Run>>>()?;
    let mut page = String::new();
    for (index, piece) in text.join("\n").split("{{").flat_map(|part| part.split("}}")).enumerate()
    {
        page += &if index % 2 == 0 { piece.to_owned() } else { expand(piece, &runs)? };
    }
    let partial = root().join("docs/results.partial");
    std::fs::write(&partial, page.trim_start().to_owned() + "\n")?;
    Ok(std::fs::rename(partial, root().join("docs/results.md"))?)
}

fn evaluate(call: &str) -> Fallible<Run> {
    let mut words = call.split_whitespace().skip(1);
    let name = words.next().ok_or("a run needs a name")?;
    let folder = root().join("results/all").join(name);
    let stored = folder.join("results.json");
    let _ = std::fs::remove_file(&stored);
    // Some pipelines refuse some data, so the exit status says nothing here.
    bci_eval().args(["eval", "--all-pipelines", "--out"]).arg(&folder).args(words).status()?;
    let text =
        std::fs::read_to_string(stored).map_err(|_| format!("the run {name} gave no results"))?;
    let summary = serde_json::from_str::<Value>(&text)?["summary"].as_array().cloned();
    Ok((name.into(), summary.unwrap_or_default()))
}

fn expand(directive: &str, runs: &[Run]) -> Fallible<String> {
    match directive.split_whitespace().collect::<Vec<_>>()[..] {
        ["table", key] => Ok(table(key, runs)),
        ["figure", name, pipeline, key, ref subject @ ..] => {
            let run =
                runs.iter().find(|run| run.0 == name).ok_or(format!("there is no run {name}"))?;
            let value = figure(run, pipeline, key, subject.first().copied());
            Ok(format!("{:.3}", value.ok_or(format!("there is no figure for `{directive}`"))?))
        }
        ["json", key, ref arguments @ ..] => {
            let output = bci_eval()
                .args(arguments)
                .arg("--json")
                .current_dir(root())
                .stderr(Stdio::inherit())
                .output()?;
            let value = serde_json::from_slice::<Value>(&output.stdout)?[key].as_f64();
            Ok(format!("{:.4}", value.ok_or(format!("there is no figure for `{directive}`"))?))
        }
        _ => Err(format!("`{directive}` is no directive").into()),
    }
}

fn pipeline_of(line: &Value) -> &str {
    line["pipeline"].as_str().and_then(|name| name.split(',').next()).unwrap_or_default()
}

/// Without a subject, the run's last line for the pipeline, which is the mean. A pipeline that
/// failed in some folds has no figure.
fn figure((_, lines): &Run, pipeline: &str, key: &str, subject: Option<&str>) -> Option<f64> {
    let alike = || lines.iter().filter(|line| subject.is_none_or(|name| line["subject"] == name));
    let line = alike().rfind(|line| pipeline_of(line) == pipeline)?;
    let is_whole = alike().all(|other| other["folds"].as_u64() <= line["folds"].as_u64());
    line[key].as_f64().filter(|_| is_whole)
}

fn table(key: &str, runs: &[Run]) -> String {
    let mut pipelines: Vec<&str> = Vec::new();
    for name in runs.iter().flat_map(|run| &run.1).map(pipeline_of) {
        pipelines.extend((!pipelines.contains(&name)).then_some(name));
    }
    let cell = |run: &Run, pipeline: &str| {
        let shown = |name: &str| figure(run, name, key, None).map(|value| format!("{value:.3}"));
        match shown(pipeline) {
            Some(text) if pipelines.iter().all(|other| shown(other).as_ref() <= Some(&text)) => {
                format!("**{text}**")
            }
            text => text.unwrap_or("-".into()),
        }
    };
    let row = |first: &str, cells: Vec<String>| format!("| {first} | {} |", cells.join(" | "));
    let head = [
        ("pipeline", runs.iter().map(|run| run.0.clone()).collect()),
        ("---", vec!["---".into(); runs.len()]),
    ];
    let body = pipelines
        .iter()
        .map(|name| row(&format!("`{name}`"), runs.iter().map(|run| cell(run, name)).collect()));
    head.into_iter()
        .map(|(first, cells)| row(first, cells))
        .chain(body)
        .collect::<Vec<_>>()
        .join("\n")
}
