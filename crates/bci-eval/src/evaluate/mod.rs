//! Runs pipelines over the folds of one subject.

mod align;
mod fold;
mod metrics;
mod overlap;
mod spelling;
mod split;

use std::borrow::Cow;
use std::time::Instant;

use anyhow::{Result, bail};
use fold::Sides;
pub use metrics::best;
use rayon::prelude::*;
use split::Fold;

use crate::console::Progress;
use crate::output::results::{Results, Row};
use crate::pipelines::Choice;
use crate::study::Study;
use crate::subject::Subject;

pub struct Evaluation<'a> {
    pub study: &'a Study,
    pub subject: &'a Subject,
    pub pipelines: &'a [Choice],
    pub align: bool,
    /// The points of a learning curve, if one is wanted. `None` is all earlier trials.
    pub limits: &'a [Option<usize>],
    pub seed: u64,
}

impl Evaluation<'_> {
    /// A fold or a pipeline that fails is recorded, and the others still run.
    pub fn run(&self) -> Result<Results> {
        let (manifest, subject) = (&self.study.manifest, self.subject);
        let mut results = Results::default();
        let folds = match self.limits {
            [] => split::folds(subject, &manifest.split, &mut results.warnings)?,
            limits => {
                split::learning_curve(subject, &manifest.split, limits, &mut results.warnings)?
            }
        };
        let overlaps = overlap::pairs(subject);
        let progress = Progress::of_steps(subject.name.clone(), folds.len() * self.pipelines.len());
        let run_fold = |fold: &Fold| {
            let mut results = Results::default();
            match fold::sides(subject, fold, &overlaps, manifest, self.seed) {
                Ok(sides) => {
                    let run = |choice: &Choice| {
                        let row = self.row(fold, &sides, choice);
                        progress.advance(1);
                        row.map_err(|error| format!("{}: {error:#}", choice.name))
                    };
                    for row in
                        self.pipelines.par_iter().with_max_len(1).map(run).collect::<Vec<_>>()
                    {
                        match row {
                            Ok(row) => results.rows.push(row),
                            Err(failure) => results.failures.push(failure),
                        }
                    }
                    results.warnings = sides.warnings;
                }
                Err(error) => results.failures.push(format!("{error:#}")),
            }
            results.located(&fold.name)
        };
        for part in folds.par_iter().with_max_len(1).map(run_fold).collect::<Vec<_>>() {
            results.append(part);
        }
        Ok(results)
    }

    fn row(&self, fold: &Fold, sides: &Sides, choice: &Choice) -> Result<Row> {
        let (mut training, mut test) = (Cow::Borrowed(&sides.training), Cow::Borrowed(&sides.test));
        if self.align {
            // Each side uses only its own trials, even of a session that both have a part of.
            let (job, spectra) = (choice.pipeline.job, training.spectral_bins.is_some());
            training.to_mut().epochs =
                align::by_session(&training.epochs, &training.sessions, job, spectra)?;
            test = Cow::Owned(align::by_session(&test, &sides.test_sessions, job, spectra)?);
        }
        let start = Instant::now();
        let decoder = (choice.pipeline.fit)(&training)?;
        let fitted = Instant::now();
        let scores = decoder.scores(&test)?;
        let score_seconds = fitted.elapsed().as_secs_f64();
        if scores.iter().any(|score| !score.is_finite()) {
            bail!("some scores are not finite; are the data's values extreme?");
        }
        let truth: Vec<usize> = fold.test.iter().map(|&trial| self.subject.labels[trial]).collect();
        let metrics = metrics::measure(&scores, &truth);
        let spelling = self
            .study
            .manifest
            .speller
            .as_ref()
            .map(|rules| spelling::spell(self.subject, rules, &fold.test, &scores));
        Ok(Row {
            dataset: self.study.manifest.name.clone(),
            subject: self.subject.name.clone(),
            fold: fold.name.clone(),
            pipeline: choice.name.into(),
            auc: metrics.auc,
            balanced_accuracy: metrics.balanced_accuracy,
            accuracy: metrics.accuracy,
            majority_rate: metrics.majority_rate,
            train_trials: sides.training.labels.len(),
            test_trials: truth.len(),
            purged_trials: sides.purged,
            rejected_trials: sides.rejected,
            simulated: self.study.is_simulated(),
            align: self.align.then(|| "session".into()),
            train_limit: fold.limit,
            spelling: spelling.transpose()?.flatten(),
            seed: self.seed,
            fit_seconds: (fitted - start).as_secs_f64(),
            score_seconds,
        })
    }
}
