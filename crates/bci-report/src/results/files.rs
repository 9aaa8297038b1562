//! `results.json` and `results.csv`, version 1. Keys and columns may be added, and none is changed.

use std::path::Path;

use anyhow::{Context, Result, bail};
use bci_decode::Error;
use bci_decode::internal::public;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::cell::csv_text;
use super::line::Line;
use super::summary::Summary;
use super::{Comparison, Permuted, Results, Row, Run, Spelled, permutation};
use crate::views::View;

const VERSION: u64 = 1;
/// Times are left out, so that the same call gives the same file.
const CSV_COLUMNS: [&str; 28] = [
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
    "version",
    "kappa",
    "chance_threshold",
    "accuracy_low",
    "accuracy_high",
    "auc_low",
    "auc_high",
    "shuffled",
    "chosen",
    "statistics",
    "no_interval",
    "p_value",
];

/// Keeps serde off [`Results`] itself, so that results are never stored without a version.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Results")]
struct Contents {
    rows: Vec<Row>,
    credits: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    understood: Vec<String>,
    warnings: Vec<String>,
    failures: Vec<String>,
    #[serde(default)]
    runs: Vec<Run>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    permutations: Vec<Permuted>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    uncalibrated: Vec<Spelled>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    views: Vec<View>,
}

#[derive(Serialize)]
struct ResultsFile<'a> {
    version: u64,
    /// This and the next follow from the rows, and are not read back.
    summary: Vec<&'a Line>,
    comparisons: Vec<&'a Comparison>,
    #[serde(flatten, with = "Contents")]
    results: &'a Results,
}

impl Results {
    /// Reads a folder's `results.json`.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is of a newer version.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, Error> {
        load(folder.as_ref()).map_err(public)
    }

    pub(crate) fn json(&self, summaries: &[Summary]) -> Result<String> {
        let file = ResultsFile {
            version: VERSION,
            summary: summaries.iter().flat_map(|summary| &summary.lines).collect(),
            comparisons: summaries.iter().flat_map(|summary| &summary.comparisons).collect(),
            results: self,
        };
        Ok(serde_json::to_string_pretty(&file)? + "\n")
    }

    /// The rows of `results.csv`, as its columns with their values.
    #[doc(hidden)]
    pub fn table(&self) -> Result<Vec<Vec<(&'static str, Value)>>> {
        let tests = permutation::tests(&self.permutations);
        let cells = |row: &Row| {
            let mut fields = serde_json::to_value(row)?;
            fields["version"] = VERSION.into();
            fields["statistics"] = row.statistics().into();
            let test = tests.get(&[&*row.dataset, &row.subject, &row.method()]).copied();
            fields["p_value"] = test.map(|test| test.p_value).into();
            let value = |column: &str| match column.rsplit_once('_') {
                Some((name, "low")) => fields[format!("{name}_interval")][0].clone(),
                Some((name, "high")) => fields[format!("{name}_interval")][1].clone(),
                _ => fields[column].clone(),
            };
            Ok(CSV_COLUMNS.map(|column| (column, value(column))).into())
        };
        self.rows.iter().map(cells).collect()
    }

    pub(crate) fn csv(&self) -> Result<Vec<u8>> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(CSV_COLUMNS)?;
        let text = |(_, value): (&str, Value)| match value {
            Value::Null => String::new(),
            Value::String(text) => csv_text(&text),
            other => other.to_string(),
        };
        for row in self.table()? {
            writer.write_record(row.into_iter().map(text))?;
        }
        Ok(writer.into_inner()?)
    }
}

fn load(folder: &Path) -> Result<Results> {
    let path = folder.join("results.json");
    let parse = |text: &str| {
        let value: Value = serde_json::from_str(text)?;
        if value["version"] != VERSION {
            bail!("this program reads results of version {VERSION}, not {}", value["version"]);
        }
        Ok(Contents::deserialize(value)?)
    };
    parse(&bci_io::read_text(&path)?).with_context(|| path.display().to_string())
}
