//! One pipeline on one fold.

use std::borrow::Cow;
use std::time::Instant;

use anyhow::Result;

use super::fold::Sides;
use super::split::Fold;
use super::{Evaluation, align, spelling};
use crate::pipeline::Learnt;
use crate::pipelines::Job;
use crate::results::{Details, Row};
use crate::statistics::intervals;
use crate::statistics::metrics::{self, Confusion};
use crate::{Pipeline, Study, Subject};

pub(super) struct Fit<'a> {
    pub options: &'a Evaluation,
    pub study: &'a Study,
    pub subject: &'a Subject,
    pub fold: &'a Fold,
    pub pipeline: &'a Pipeline,
    /// Whether the report shows what this fit learnt.
    pub is_shown: bool,
}

impl Fit<'_> {
    pub fn row(&self, sides: &Sides) -> Result<Row> {
        let Self { options, study, subject, fold, pipeline, is_shown } = *self;
        let (mut training, mut test) = (Cow::Borrowed(&sides.training), Cow::Borrowed(&sides.test));
        if options.align {
            // Each side uses only its own trials, even of a session that both have a part of.
            let (job, spectra) = (pipeline.job, training.spectral_bins.is_some());
            let aligned = align::by_session(&training.epochs, &training.sessions, job, spectra)?;
            training = Cow::Owned(sides.training.with_epochs(aligned));
            test = Cow::Owned(align::by_session(&test, &sides.test_sessions, job, spectra)?);
        }
        let start = Instant::now();
        let trained = pipeline.fit(&training)?;
        let fitted = Instant::now();
        let scores = trained.scores(&test, training.classes)?;
        let score_seconds = fitted.elapsed().as_secs_f64();

        let truth: Vec<usize> = fold.test.iter().map(|&trial| subject.labels[trial]).collect();
        let (confusion, auc) = (Confusion::of(&scores, &truth), metrics::auc(&scores, &truth));
        let (hits, trials) = (confusion.hits(), confusion.trials());
        let smallest = confusion.sizes().filter(|&size| size > 0.0).fold(trials, f64::min);
        let speller = study.manifest.speller.as_ref();
        let spelling = speller.map(|rules| spelling::spell(subject, rules, &fold.test, &scores));
        Ok(Row {
            dataset: study.manifest.name.clone(),
            subject: fold.subject.clone(),
            fold: fold.name.clone(),
            pipeline: pipeline.name.clone(),
            auc: auc.as_ref().map(|auc| auc.value),
            balanced_accuracy: confusion.balanced_accuracy(),
            accuracy: hits / trials,
            majority_rate: confusion.majority_rate(),
            train_limit: fold.limit,
            train_trials: sides.training.labels.len(),
            test_trials: truth.len(),
            purged_trials: sides.purged,
            rejected_trials: sides.rejected,
            simulated: study.is_simulated(),
            kappa: confusion.kappa(),
            chance_threshold: Some(intervals::chance_threshold(trials, confusion.majority_rate())),
            accuracy_interval: Some(intervals::of_rate(hits, trials)),
            auc_interval: auc
                .as_ref()
                .and_then(|auc| Some(intervals::of_auc(auc.value, auc.error?, smallest))),
            chosen: trained.chosen.clone(),
            details: Details {
                align: options.align.then(|| "session".into()),
                shuffled: options.shuffle_labels,
                seed: options.seed,
                fit_seconds: (fitted - start).as_secs_f64(),
                score_seconds,
                spelling: spelling.transpose()?.flatten(),
                auc_error: auc.and_then(|auc| auc.error),
                classes: subject.classes.clone(),
                confusion,
                roc: metrics::roc(&scores, &truth),
                learnt: is_shown
                    .then(|| Learnt::of(&trained, &test, &scores, pipeline.job == Job::Imagery)),
                place: None,
            },
        })
    }
}
