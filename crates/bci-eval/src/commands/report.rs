use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::console;
use crate::Results;

#[derive(clap::Args)]
pub struct Arguments {
    /// Folders that hold a results.json
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,
    /// The folder for the merged results.csv, results.json and report.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

/// Whatever there is gets merged, and what is lacking is named.
pub fn run(arguments: &Arguments) -> Result<()> {
    let mut merged = Results::default();
    let mut lacking = Vec::new();
    for folder in &arguments.folders {
        match Results::load(folder) {
            Ok(results) => {
                merged = merged.merge(results).with_context(|| folder.display().to_string())?
            }
            // A shard that never ran, or was killed early, has no file.
            Err(error) if !folder.join("results.json").exists() => lacking.push(error.to_string()),
            Err(error) => return Err(error.into()),
        }
    }
    lacking.extend(merged.missing());
    if merged.rows().is_empty() {
        bail!(
            "the folders hold no results\n  {}",
            [lacking, merged.failures].concat().join("\n  ")
        );
    }
    merged.save(&arguments.out)?;
    super::eval::show(&merged, &arguments.out)?;
    for failure in merged.failures().iter() {
        console::warn(format_args!("failed: {failure}"));
    }
    if !lacking.is_empty() {
        bail!("the results are incomplete:\n  {}", lacking.join("\n  "));
    }
    Ok(())
}
