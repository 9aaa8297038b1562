//! `results.json` and `results.csv`, version 1.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

const VERSION: u64 = 1;
/// Times are left out, so that the same call gives the same file.
const CSV_COLUMNS: [&str; 16] = [
    "dataset",
    "subject",
    "fold",
    "pipeline",
    "auc",
    "balanced_accuracy",
    "accuracy",
    "majority_rate",
    "train_limit",
    "train_trials",
    "test_trials",
    "purged_trials",
    "rejected_trials",
    "simulated",
    "align",
    "seed",
];

#[derive(Default, Serialize, Deserialize)]
pub struct Results {
    pub rows: Vec<Row>,
    /// The licence and citation of each data set that has them.
    pub credits: Vec<String>,
    pub warnings: Vec<String>,
    /// Why rows are missing.
    pub failures: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    pub dataset: String,
    pub subject: String,
    pub fold: String,
    pub pipeline: String,
    pub auc: Option<f64>,
    pub balanced_accuracy: f64,
    pub accuracy: f64,
    pub majority_rate: f64,
    /// In a learning curve, how many of the first trials training could use.
    pub train_limit: Option<usize>,
    pub train_trials: usize,
    pub test_trials: usize,
    pub purged_trials: usize,
    pub rejected_trials: usize,
    pub simulated: bool,
    /// What was aligned from unlabelled trials, test trials included.
    pub align: Option<String>,
    pub seed: u64,
    pub fit_seconds: f64,
    pub score_seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spelling: Option<Spelling>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Spelling {
    pub characters: usize,
    /// After one repetition, two, and so on.
    pub fixed: Vec<Outcome>,
    pub early_stopping: Outcome,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Outcome {
    /// The mean over characters.
    pub repetitions: f64,
    pub correct: usize,
    pub bits_per_character: f64,
    pub bits_per_minute: Option<f64>,
}

impl Row {
    /// The pipeline, and what sets this use of it apart.
    pub fn method(&self) -> String {
        let limit = self.train_limit.map_or(String::new(), |count| format!(", first {count}"));
        format!("{}{}{limit}", self.pipeline, if self.align.is_some() { ", aligned" } else { "" })
    }
}

#[derive(Serialize)]
struct Stored<'a> {
    version: u64,
    #[serde(flatten)]
    results: &'a Results,
}

impl Results {
    pub fn append(&mut self, other: Self) {
        self.rows.extend(other.rows);
        let lists = [
            (&mut self.credits, other.credits),
            (&mut self.warnings, other.warnings),
            (&mut self.failures, other.failures),
        ];
        for (list, more) in lists {
            let new: Vec<String> = more.into_iter().filter(|line| !list.contains(line)).collect();
            list.extend(new);
        }
    }

    /// Says where the warnings and failures arose.
    pub fn located(mut self, place: &str) -> Self {
        for line in self.warnings.iter_mut().chain(&mut self.failures) {
            *line = format!("{place}: {line}");
        }
        self
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join("results.json");
        let parse = |text: &str| {
            let value: serde_json::Value = serde_json::from_str(text)?;
            if value["version"] != VERSION {
                bail!("this program reads results of version {VERSION}, not {}", value["version"]);
            }
            Ok(serde_json::from_value(value)?)
        };
        parse(&bci_io::read_text(&path)?).with_context(|| path.display().to_string())
    }

    /// Writes the two tables and the page.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let json =
            serde_json::to_string_pretty(&Stored { version: VERSION, results: self })? + "\n";
        let files = [
            ("results.json", json.into()),
            ("results.csv", self.csv()?),
            ("report.html", super::report::page(self)?.into()),
        ];
        for (name, contents) in files {
            bci_io::write_atomically(folder.join(name), |file| file.write_all(&contents))?;
        }
        Ok(())
    }

    fn csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(CSV_COLUMNS.iter().chain(&["version"]))?;
        for row in &self.rows {
            let fields = serde_json::to_value(row)?;
            let cell = |&column: &&str| match &fields[column] {
                serde_json::Value::Null => String::new(),
                serde_json::Value::String(text) => text.clone(),
                other => other.to_string(),
            };
            writer.write_record(CSV_COLUMNS.iter().map(cell).chain([VERSION.to_string()]))?;
        }
        Ok(writer.into_inner()?)
    }
}
