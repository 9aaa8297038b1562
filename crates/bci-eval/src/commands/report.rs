use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::output::results::Results;

#[derive(clap::Args)]
pub struct Arguments {
    /// Folders that hold a results.json
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the merged results.csv, results.json and report.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut merged = Results::default();
    let mut seen = HashMap::new();
    for folder in &arguments.folders {
        let mut results = Results::read(folder)?;
        for row in std::mem::take(&mut results.rows) {
            let name = [&row.dataset, &row.subject, &row.fold, &row.method()].map(String::clone);
            let outcome = (row.auc, row.balanced_accuracy, row.accuracy);
            match seen.insert(name.clone(), (outcome, folder)) {
                None => results.rows.push(row),
                Some((same, _)) if same == outcome => {}
                Some((_, other)) => bail!(
                    "{} and {} disagree about {}",
                    other.display(),
                    folder.display(),
                    name.join(", ")
                ),
            }
        }
        merged.append(results);
    }
    if merged.rows.is_empty() {
        bail!("the folders hold no results");
    }
    super::eval::publish(&merged, &arguments.out)
}
