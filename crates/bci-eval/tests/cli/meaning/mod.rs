//! What the program understands of a file, and what it says of that. All signals are simulated.

mod channels;
mod people;
mod platforms;
mod trials;

use ndarray::Array2;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;
use rand_distr::{Distribution, StandardNormal};

use crate::*;

const RATE: usize = 100;
const TRIALS: usize = 80;
/// Samples from one event to the next.
const PERIOD: usize = 200;

/// Noise, with an event of class 1 or 2 in each period but the first.
#[derive(Clone)]
struct Lab {
    names: Vec<String>,
    signal: Array2<f64>,
    classes: Vec<usize>,
}

fn onset(trial: usize) -> usize {
    (trial + 1) * PERIOD
}

impl Lab {
    fn new(names: &[&str], seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let signal = Array2::from_shape_simple_fn((names.len(), onset(TRIALS)), || {
            StandardNormal.sample(&mut rng)
        });
        let mut classes: Vec<_> = (0..TRIALS).map(|trial| 1 + trial % 2).collect();
        classes.shuffle(&mut rng);
        Self { names: names.iter().map(|&name| name.into()).collect(), signal, classes }
    }

    /// Changes a row in trials of class 2, at these samples after the event.
    fn in_class_2(
        mut self,
        row: usize,
        samples: std::ops::Range<isize>,
        change: impl Fn(f64) -> f64,
    ) -> Self {
        for trial in (0..TRIALS).filter(|&trial| self.classes[trial] == 2) {
            for sample in samples.clone().map(|at| onset(trial).wrapping_add_signed(at)) {
                self.signal[[row, sample]] = change(self.signal[[row, sample]]);
            }
        }
        self
    }

    fn with_row(mut self, row: usize, value: impl Fn(usize) -> f64) -> Self {
        for (at, entry) in self.signal.row_mut(row).indexed_iter_mut() {
            *entry = value(at);
        }
        self
    }

    fn csv(&self) -> String {
        let line = |at: usize| {
            let cells = self
                .signal
                .column(at)
                .iter()
                .map(|value| format!("{value:e}"))
                .collect::<Vec<_>>()
                .join(",");
            let marker = if at >= PERIOD && at.is_multiple_of(PERIOD) {
                self.classes[at / PERIOD - 1]
            } else {
                0
            };
            format!("{},{cells},{marker}\n", at as f64 / RATE as f64)
        };
        format!(
            "time,{},marker\n{}",
            self.names.join(","),
            (0..self.signal.ncols()).map(line).collect::<String>()
        )
    }

    fn desk(&self) -> Desk {
        let desk = Desk::new();
        desk.write("a.csv", self.csv());
        desk
    }
}

impl Desk {
    /// What `eval` says of these arguments, and its mean AUC.
    #[track_caller]
    fn told(&self, arguments: &str, pipeline: &str) -> (String, f64) {
        let ran = self.succeed(&format!("eval {arguments} --pipeline {pipeline} --out out"));
        (ran.stderr, mean(&self.rows(), pipeline, "auc"))
    }
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts.iter() {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

#[test]
fn what_was_understood_is_told_and_kept() {
    let desk = Lab::new(&["C3", "C4", "EOG"], 0).desk();
    let account = [
        "a: 1 person (1)",
        "subject 1: 80 trials (1: 40, 2: 40), 2 channels x 80 samples at 100 Hz",
        "1 session, 1 run; filtered to 1-12 Hz (--band) and cut from 0 to 0.8 s (--window)",
        "channels: C3, C4",
        "left out (no brain signal by name, type or unit): EOG",
        "trials dropped: none",
    ];
    let (told, _) = desk.told("a.csv", "slda");
    assert!(!told.contains("warning"), "{told}");
    desk.succeed("report out --out merged");
    for text in [
        told,
        desk.read("merged/report.html"),
        desk.succeed("fit a.csv --pipeline slda --out model").stderr,
    ] {
        assert_says(&text, &account);
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let desk = Desk::new();
    let text =
        Lab::new(&["C\x1b[2J3", "C\u{9b}4\u{202e}"], 0).csv().replace(",2\n", ",\x07go\x1b]0;x\n");
    desk.write("a.csv", text);
    desk.succeed("fit a.csv --pipeline slda --causal --out model");
    desk.write("lines", desk.succeed("replay a.csv").stdout);
    let calls = [
        "info a.csv",
        "info a.csv --json",
        "replay a.csv",
        "stream model",
        "eval a.csv --pipeline slda --out out",
        "epochs a.csv --channels x --out out",
    ];
    for call in calls {
        let ran = desk.run_on(call, "lines");
        let shown = ran.stdout + &ran.stderr;
        assert!(
            shown.contains("\\u001b") && !shown.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']),
            "{call}"
        );
    }
    assert_eq!(desk.json("info a.csv")["channels"][1], "C\u{9b}4\u{202e}");
}

#[test]
fn names_are_one_in_any_normalisation() {
    let desk = Desk::new();
    for (file, name, seed) in [("a.csv", "\u{e9}", 0), ("b.csv", "e\u{301}", 1)] {
        desk.write(
            file,
            Lab::new(&[&format!("C{name}"), "C4"], seed)
                .csv()
                .replace(",2\n", &format!(",l{name}\n")),
        );
    }
    let (told, _) = desk.told("a.csv b.csv --classes 1,le\u{301} --channels Ce\u{301},C4", "slda");
    assert_says(&told, &["160 trials (1: 80, l\u{e9}: 80), 2 channels"]);
}

#[test]
fn settings_without_effect_are_told() {
    let desk = Desk::new();
    desk.write_trials("a.npz", &simulated_trials());
    let (told, _) = desk.told("a.npz --window 0,2 --causal --circular --encoding gbk", "slda");
    assert_says(
        &told,
        &[
            "the trials have only 0.000 to 0.800 s",
            "`causal` has no effect",
            "`circular` has no",
            "`encoding` is set",
        ],
    );
    desk.write(
        "study.toml",
        "version = 1\nfiles = [{ path = 'a.npz', spelled = 'A', breaks = [5] }]\n",
    );
    assert_says(
        &desk.told("--study study.toml", "slda").0,
        &["`spelled` has no effect", "`breaks` has no effect"],
    );
}
