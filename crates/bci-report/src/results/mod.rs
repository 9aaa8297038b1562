//! What an evaluation found.

pub mod cell;
mod comparison;
mod files;
mod learnt;
pub mod line;
mod permutation;
mod row;
mod run;
pub mod summary;
mod uncalibrated;
pub mod verdict;

use std::collections::HashMap;

use bci_decode::Error;
use bci_decode::internal::public;
use summary::Summary;

use crate::views::View;

pub use comparison::ANY_DIFFERENCE;
pub use comparison::Comparison;
pub use learnt::{Course, Learnt, course};
pub use permutation::Permuted;
pub use row::Row;
pub use row::{Details, Outcome, Place, Spelling, method};
pub use run::Run;
pub use uncalibrated::{Method, Spelled, WITH_PRIOR};

/// A row for each subject, fold and pipeline, and what is needed to repeat them.
#[derive(Debug, Clone, Default)]
pub struct Results {
    #[doc(hidden)]
    pub rows: Vec<Row>,
    /// The licence and citation of each data set that has them.
    #[doc(hidden)]
    pub credits: Vec<String>,
    /// What was understood of each study and subject.
    #[doc(hidden)]
    pub understood: Vec<String>,
    #[doc(hidden)]
    pub warnings: Vec<String>,
    #[doc(hidden)]
    pub failures: Vec<String>,
    #[doc(hidden)]
    pub runs: Vec<Run>,
    #[doc(hidden)]
    pub permutations: Vec<Permuted>,
    #[doc(hidden)]
    pub uncalibrated: Vec<Spelled>,
    #[doc(hidden)]
    pub views: Vec<View>,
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
        self.summaries().into_iter().flat_map(|summary| summary.comparisons).collect()
    }

    #[doc(hidden)]
    pub fn summaries(&self) -> Vec<Summary<'_>> {
        summary::summarise(&self.rows, &self.permutations)
    }

    /// The permutation test of a row's subject and pipeline, over all their folds. `None` without
    /// `Evaluation::permutations`, or if a warning says that the
    /// design allows no test.
    pub fn p_value(&self, row: &Row) -> Option<f64> {
        permutation::test(&self.permutations, [&row.dataset, &row.subject, &row.method()])
            .map(|test| test.p_value)
    }

    /// Says so if some rows have the statistics of an earlier version.
    #[doc(hidden)]
    pub fn outdated(&self) -> Vec<String> {
        self.earlier_statistics().into_iter().chain(run::ambiguous_names(&self.runs)).collect()
    }

    fn earlier_statistics(&self) -> Option<String> {
        let count = self.rows.iter().filter(|row| row.statistics() < row::STATISTICS).count();
        (count > 0).then(|| {
            format!(
                "{count} of {} rows are from an earlier version, whose intervals and chance thresholds \
                 were too narrow. They keep those in results.csv, marked 1 under `statistics`, and their \
                 subjects get none here. Run `eval` again for corrected ones",
                self.rows.len()
            )
        })
    }

    /// Joins shards or separate runs. A row that both have must agree in its scores. It counts once,
    /// with the later version's statistics.
    ///
    /// # Errors
    /// If the two disagree about a row or an input file.
    pub fn merge(mut self, mut other: Self) -> Result<Self, Error> {
        let name = |row: &Row| [&*row.dataset, &row.subject, &row.fold, &row.method()].join(", ");
        let outcome = |row: &Row| (row.auc, row.balanced_accuracy, row.accuracy);
        let mut places: HashMap<String, usize> = self.rows.iter().map(name).zip(0..).collect();
        for row in std::mem::take(&mut other.rows) {
            let place = *places.entry(name(&row)).or_insert(self.rows.len());
            let Some(twin) = self.rows.get_mut(place) else {
                self.rows.push(row);
                continue;
            };
            if outcome(twin) != outcome(&row) {
                let same_version = twin.statistics() == row.statistics();
                let hint = if same_version { "" } else { "; one is from an earlier version" };
                return Err(Error::Data(format!(
                    "the results disagree about {}{hint}",
                    name(&row)
                )));
            } else if row.statistics() > twin.statistics() {
                *twin = row;
            }
        }
        self.permutations.append(&mut other.permutations);
        self.uncalibrated.append(&mut other.uncalibrated);
        self.views.append(&mut other.views);
        for run in std::mem::take(&mut other.runs) {
            match self.runs.iter_mut().find(|known| known.id == run.id) {
                Some(known) => known.merge(&run).map_err(public)?,
                None => self.runs.push(run),
            }
        }
        self.append(other);
        self.sort()?;
        Ok(self)
    }

    /// Takes in the credits, accounts, warnings and failures that are new.
    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        let lists = [
            (&mut self.credits, other.credits),
            (&mut self.understood, other.understood),
            (&mut self.warnings, other.warnings),
            (&mut self.failures, other.failures),
        ];
        for (list, more) in lists {
            let new: Vec<String> = more.into_iter().filter(|line| !list.contains(line)).collect();
            list.extend(new);
        }
    }

    /// Puts each run's rows in the order that one thread would give, and the permutations too.
    #[doc(hidden)]
    pub fn sort(&mut self) -> Result<(), Error> {
        let rank =
            |place: &Place| (self.runs.iter().position(|run| run.id == place.run), place.order);
        self.rows.sort_by_key(|row| row.details.place.as_ref().map(rank));
        self.views.sort_by(|a, b| (&a.dataset, &a.subject).cmp(&(&b.dataset, &b.subject)));
        self.views.dedup_by(|a, b| (&a.dataset, &a.subject) == (&b.dataset, &b.subject));
        self.uncalibrated.sort_by(|a, b| a.name().cmp(&b.name()));
        self.uncalibrated.dedup_by(|a, b| a.name() == b.name() && a.text == b.text);
        if let Some(pair) =
            self.uncalibrated.windows(2).find(|pair| pair[0].name() == pair[1].name())
        {
            return Err(Error::Data(format!(
                "the results disagree about what subject {} spelled",
                pair[0].subject
            )));
        }
        permutation::settle(&mut self.permutations)
    }
}
