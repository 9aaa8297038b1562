//! The program, run as a user runs it, and the library, called as a developer calls it.
#![allow(clippy::unwrap_used)]

#[macro_use]
mod robustness;

mod adapting;
mod crate_graph;
mod designs;
mod direction;
mod erp;
mod eval;
mod factorize;
mod fetch;
mod files;
mod following;
mod imagery;
mod lasso;
mod library;
mod long_runs;
mod meaning;
mod models;
mod module_graph;
mod observers;
mod permutations;
mod priors;
mod real_data;
mod sharing;
mod spelling;
mod splits;
mod stored;
mod streaming;
mod views;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use bci_signal::{P300Simulator, Recording};
use ndarray::{Array1, Array3, arr0};

/// A scratch folder that commands run in. Its `cache` is the data cache unless another is set.
struct Desk {
    folder: tempfile::TempDir,
    cache: PathBuf,
}

struct Ran {
    status: i32,
    stdout: String,
    stderr: String,
}

type Row = HashMap<String, String>;

impl Desk {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { cache: folder.path().join("cache"), folder }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bci-eval"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.folder.path())
            .env("BCI_DATA", &self.cache);
        // Only the tests of downloads, whose cache is their own, may open a connection.
        command
            .env("BCI_OFFLINE", if self.cache.starts_with(self.folder.path()) { "" } else { "1" });
        for proxy in ["ALL_PROXY", "HTTPS_PROXY", "HTTP_PROXY"] {
            command.env_remove(proxy).env_remove(proxy.to_lowercase());
        }
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        Self::finish(&mut self.command(arguments))
    }

    /// With a file as standard input.
    fn run_on(&self, arguments: &str, input: &str) -> Ran {
        Self::finish(self.command(arguments).stdin(std::fs::File::open(self.path(input)).unwrap()))
    }

    fn finish(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    fn succeed(&self, arguments: &str) -> Ran {
        let ran = self.run(arguments);
        assert_eq!(ran.status, 0, "{arguments}\n{}", ran.stderr);
        ran
    }

    #[track_caller]
    fn fail(&self, arguments: &str, status: i32, message: &str) {
        let ran = self.run(arguments);
        assert!(
            ran.status == status && ran.stderr.contains(message),
            "{arguments}: {}\n{}",
            ran.status,
            ran.stderr
        );
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json")).stdout).unwrap()
    }

    /// Runs `eval` and returns the rows of its table.
    #[track_caller]
    fn eval(&self, arguments: &str) -> Vec<Row> {
        self.succeed(&format!("eval --out out {arguments}"));
        self.rows()
    }

    fn rows(&self) -> Vec<Row> {
        let mut table = csv::Reader::from_path(self.path("out/results.csv")).unwrap();
        table.deserialize().map(Result::unwrap).collect()
    }

    fn write_trials(&self, name: &str, trials: &Trials) {
        let labels = Array1::from(trials.labels.clone()).into_dyn();
        let rate = arr0(trials.sample_rate).into_dyn();
        let reals = [("X", trials.data.view().into_dyn()), ("sample_rate", rate.view())];
        bci_io::write_npz(self.path(name), &reals, &[("y", labels.view())]).unwrap();
    }
}

/// Never empty, so that no assertion about all of it holds for want of rows.
#[track_caller]
fn column(rows: &[Row], pipeline: &str, name: &str) -> Vec<f64> {
    let of_pipeline = rows.iter().filter(|row| row["pipeline"] == pipeline);
    let values: Vec<f64> = of_pipeline.map(|row| row[name].parse().unwrap()).collect();
    assert!(!values.is_empty(), "there is no row of {pipeline}");
    values
}

fn mean(rows: &[Row], pipeline: &str, name: &str) -> f64 {
    Array1::from(column(rows, pipeline, name)).mean().unwrap()
}

#[derive(Clone)]
struct Trials {
    data: Array3<f64>,
    labels: Vec<i64>,
    sample_rate: f64,
}

fn simulated_recording(blocks: usize) -> Recording {
    simulated_person(blocks, 0)
}

fn simulated_person(blocks: usize, seed: u64) -> Recording {
    let simulator =
        P300Simulator::new().seed(seed).channels(4).blocks(blocks, 120).amplitude(15e-6);
    simulator.simulate().unwrap().resample(50.0).unwrap()
}

/// 360 overlapping P300 trials.
fn simulated_trials() -> Trials {
    let recording = simulated_recording(3);
    let onsets: Vec<usize> = recording.events().iter().map(|event| event.sample).collect();
    Trials {
        data: recording.cut(&onsets, 0.0, 0.8).unwrap().epochs.data().to_owned(),
        labels: recording.events().iter().map(|event| i64::from(event.label == "target")).collect(),
        sample_rate: 50.0,
    }
}

/// A frozen sample lies in the crate that reads its format.
fn frozen_path(name: &str) -> PathBuf {
    let in_crate = |owner: &str| crate_graph::crates().join(owner).join("tests/frozen").join(name);
    let owners = ["bci-decode", "bci-study", "bci-report", "bci-eval"];
    owners.into_iter().map(in_crate).find(|path| path.exists()).unwrap()
}

fn frozen(name: &str) -> String {
    std::fs::read_to_string(frozen_path(name)).unwrap()
}
