//! What an evaluation found.

mod comparison;
mod files;
mod row;
mod run;
pub(crate) mod summary;

use std::collections::HashMap;
use std::path::Path;

pub use comparison::Comparison;
pub use row::Row;
pub(crate) use row::{Details, Outcome, Place, Spelling};
pub(crate) use run::Run;

use crate::Error;
use crate::error::public;

/// A row for each subject, fold and pipeline, and what is needed to repeat them.
#[derive(Debug, Clone, Default)]
pub struct Results {
    pub(crate) rows: Vec<Row>,
    /// The licence and citation of each data set that has them.
    pub(crate) credits: Vec<String>,
    pub(crate) warnings: Vec<String>,
    pub(crate) failures: Vec<String>,
    pub(crate) runs: Vec<Run>,
}

impl Results {
    /// By subject, then fold, then pipeline.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// Guesses and omissions that a reader should hear of.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Why rows are missing.
    pub fn failures(&self) -> &[String] {
        &self.failures
    }

    /// Names the shards that are not among these results, and runs that did not finish.
    pub fn missing(&self) -> Vec<String> {
        self.runs.iter().filter_map(Run::missing).collect()
    }

    /// A test for each pair of pipelines that two or more people have results for.
    pub fn comparisons(&self) -> Vec<Comparison> {
        summary::summarise(&self.rows).into_iter().flat_map(|own| own.comparisons).collect()
    }

    /// Reads a folder's `results.json`.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self, Error> {
        files::load(folder.as_ref()).map_err(public)
    }

    /// Writes `results.json`, `results.csv` and `report.html`, each atomically.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        files::save(self, folder.as_ref()).map_err(public)
    }

    /// Joins shards or separate runs. A row that both have must agree, and counts once.
    pub fn merge(mut self, mut other: Self) -> Result<Self, Error> {
        let name = |row: &Row| [&*row.dataset, &row.subject, &row.fold, &row.method()].join(", ");
        let outcome = |row: &Row| (row.auc, row.balanced_accuracy, row.accuracy);
        let mut seen: HashMap<_, _> =
            self.rows.iter().map(|row| (name(row), outcome(row))).collect();
        for row in std::mem::take(&mut other.rows) {
            match seen.insert(name(&row), outcome(&row)) {
                None => self.rows.push(row),
                Some(same) if same == outcome(&row) => {}
                Some(_) => {
                    return Err(Error::Data(format!("the results disagree about {}", name(&row))));
                }
            }
        }
        for run in std::mem::take(&mut other.runs) {
            match self.runs.iter_mut().find(|own| own.id == run.id) {
                Some(own) => own.merge(&run).map_err(public)?,
                None => self.runs.push(run),
            }
        }
        self.append(other);
        self.sort();
        Ok(self)
    }

    /// Takes in the credits, warnings and failures that are new.
    pub(crate) fn append(&mut self, other: Self) {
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

    /// Puts each run's rows in the order that one thread would give.
    pub(crate) fn sort(&mut self) {
        let rank =
            |place: &Place| (self.runs.iter().position(|run| run.id == place.run), place.order);
        self.rows.sort_by_key(|row| row.details.place.as_ref().map(rank));
    }
}
