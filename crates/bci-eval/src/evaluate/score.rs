//! One pipeline on one fold.

use std::borrow::Cow;
use std::time::Instant;

use anyhow::Result;
use bci_decode::internal::{
    Figure, FittedPipeline, Follower, Job, Stage, align_sessions, class_odds, target,
    training_statistics,
};
use bci_report::internal::{
    Auc, Confusion, Course, Details, Evidence, Learnt, Pattern, Sensors, Sharing, Stretches,
    course, evidence, metrics,
};
use ndarray::Array2;

use super::fold::Sides;
use super::plan::Plan;
use super::split::Fold;
use super::{Evaluation, spelling};
use crate::{Pipeline, Row, Study, Subject, Training};

/// So many training trials give an activation pattern of potentials, or of power, which is less noisy.
const MOST_IN_PATTERN: usize = 1000;
const MOST_IN_POWER_PATTERN: usize = 300;
/// About so many training trials show how far a decoder overfits.
const MOST_RESCORED: usize = 128;
/// A subject's scores in order of time have about so many points for each class.
const COURSE_POINTS: usize = 30;

pub(super) struct Fit<'a> {
    pub options: &'a Evaluation,
    pub study: &'a Study,
    pub subject: &'a Subject,
    pub plan: &'a Plan,
    pub fold: &'a Fold,
    pub pipeline: &'a Pipeline,
    /// Whether the report shows what this fit learnt.
    pub is_shown: bool,
}

/// A decoder, with the training trials as it saw them, and its scores of the test trials.
struct Tested<'a> {
    fitted: FittedPipeline,
    training: Cow<'a, Training>,
    scores: Array2<f64>,
    fit_seconds: f64,
    score_seconds: f64,
}

/// All that a permutation needs of a fold.
pub(super) struct Brief {
    pub auc: Option<f64>,
    pub balanced_accuracy: f64,
}

impl Fit<'_> {
    fn test<'a>(&self, sides: &'a Sides) -> Result<Tested<'a>> {
        let mut training = Cow::Borrowed(&sides.training);
        let mut test = Cow::Borrowed(&sides.test);
        // Each side uses only its own trials, even of a session that both have a part of.
        let job = self.pipeline.job();
        let spectra = training.spectral_bins.is_some();
        if self.options.alignment().is_some() {
            test = Cow::Owned(if self.options.is_running {
                let start =
                    training_statistics(&training.epochs, &training.sessions, job, spectra)?;
                Follower::from_training(&start, job, spectra, None)?
                    .follow(&test, &sides.test_sessions)?
            } else {
                align_sessions(&test, &sides.test_sessions, job, spectra)?
            });
            let aligned = align_sessions(&training.epochs, &training.sessions, job, spectra)?;
            training = Cow::Owned(sides.training.with_epochs(aligned));
        }
        let start = Instant::now();
        let fitted = self.pipeline.fit_training(&training)?;
        let fit_seconds = start.elapsed().as_secs_f64();
        let scores = fitted.shared_scores(&test, sides.staged_test.as_ref(), training.classes)?;
        let score_seconds = start.elapsed().as_secs_f64() - fit_seconds;
        Ok(Tested { fitted, training, scores, fit_seconds, score_seconds })
    }

    fn truth(&self) -> Vec<usize> {
        self.fold.test.iter().map(|&trial| self.subject.labels[trial]).collect()
    }

    pub fn brief(&self, sides: &Sides) -> Result<Brief> {
        let scores = self.test(sides)?.scores;
        let truth = self.truth();
        Ok(Brief {
            auc: metrics::auc(&scores, &truth).map(|auc| auc.value),
            balanced_accuracy: Confusion::of(&scores, &truth).balanced_accuracy(),
        })
    }

    pub fn row(&self, sides: &Sides) -> Result<Row> {
        let Self { options, study, subject, fold, pipeline, is_shown, .. } = *self;
        let Tested { fitted, training, scores, fit_seconds, score_seconds } = self.test(sides)?;
        let truth = self.truth();
        let confusion = Confusion::of(&scores, &truth);
        let area = metrics::auc(&scores, &truth);
        let evidence =
            self.evidence(&scores, area.as_ref(), self.training_auc(&fitted, &training)?);
        let auc = area.as_ref().map(|area| area.value);
        let auc_error = area.and_then(|area| area.error);
        let speller = study.manifest.speller.as_ref().or(subject.speller.as_ref());
        let spelling = speller.map(|rules| spelling::spell(subject, rules, &fold.test, &scores));
        let details = Details {
            align: options.alignment().map(String::from),
            shuffled: options.shuffle_labels,
            seed: options.seed,
            stage_seconds: self.stage_seconds(),
            fit_seconds,
            score_seconds,
            spelling: spelling.transpose()?.flatten(),
            auc_error,
            evidence: Some(evidence),
            no_interval: None,
            classes: subject.classes.clone(),
            confusion,
            roc: metrics::roc(&scores, &truth),
            learnt: is_shown
                .then(|| self.learnt(&fitted, &sides.training, &training))
                .transpose()?,
            course: self.course(&scores, &truth),
            place: None,
        };
        let mut row = Row::unnamed(auc, sides.training.labels.len(), details);
        row.dataset = study.manifest.name.clone();
        row.subject = fold.subject.clone();
        row.fold = fold.name.clone();
        row.pipeline = pipeline.name().into();
        row.train_limit = fold.limit;
        row.purged_trials = sides.purged;
        row.rejected_trials = sides.rejected;
        row.simulated = study.is_simulated();
        row.chosen = fitted.chosen.clone();
        Ok(row)
    }

    /// A decoder's own figures; and if it is a recommended one, or has none, its activation pattern.
    fn learnt(
        &self,
        fitted: &FittedPipeline,
        training: &Training,
        as_seen: &Training,
    ) -> Result<Learnt> {
        let mut figures = fitted.figures(&training.epochs);
        // A caller's own function is asked about test trials alone.
        if fitted.built_in.is_some() && (figures.is_empty() || self.pipeline.is_recommended()) {
            figures.splice(..0, self.pattern(fitted, training, as_seen)?);
        }
        Ok(Learnt { sensors: Sensors::of(training.epochs.channels()), figures })
    }

    fn pattern(
        &self,
        fitted: &FittedPipeline,
        training: &Training,
        as_seen: &Training,
    ) -> Result<Vec<Figure>> {
        let job = self.pipeline.job();
        let count = training.labels.len();
        let taken =
            count.min(if job == Job::Imagery { MOST_IN_POWER_PATTERN } else { MOST_IN_PATTERN });
        let trials: Vec<_> = (0..taken).map(|index| index * count / taken).collect();
        let seen = some_of(as_seen, &trials)?;
        let scores = fitted.shared_scores(&seen.epochs, seen.staged.as_ref(), seen.classes)?;
        let classes = &self.subject.classes;
        let class = match job {
            Job::Erp if classes.len() == 2 => {
                target(classes, &self.subject.class_sizes(0..self.subject.labels.len()))
            }
            _ => classes.len() - 1,
        };
        let pattern = Pattern::of(&class_odds(&scores, class), &classes[class]);
        let training =
            if self.options.alignment().is_some() { some_of(training, &trials)? } else { seen };
        Ok(if training.spectral_bins.is_some() {
            pattern.in_spectra(&training.epochs)
        } else if job == Job::Imagery {
            let stage = self.pipeline.stage().unwrap_or(Stage::BandCovariances);
            pattern.in_power(&training.staged(stage)?.covariances, stage == Stage::BandCovariances)
        } else {
            pattern.in_potentials(&training.epochs)
        })
    }

    /// The test trials' share of the stage's time, so that a pipeline's folds add up to it.
    fn stage_seconds(&self) -> Option<f64> {
        let shared = &self.subject.shared;
        let share = self.fold.test.len() as f64 / self.subject.labels.len() as f64;
        (shared.staged.is_some() && self.pipeline.stage().is_some())
            .then_some(share * shared.seconds)
    }

    fn course(&self, scores: &Array2<f64>, truth: &[usize]) -> Course {
        let Self { subject, fold, plan, .. } = *self;
        let person = fold.test.first().map(|&trial| &subject.origins[trial].person);
        let first =
            subject.origins.iter().position(|origin| Some(&origin.person) == person).unwrap_or(0);
        let places: Vec<_> =
            fold.test.iter().map(|trial| trial.saturating_sub(first) + 1).collect();
        let is_alike = |other: &&Fold| other.subject == fold.subject && other.limit == fold.limit;
        course(
            scores,
            truth,
            &places,
            COURSE_POINTS.div_ceil(plan.folds.iter().filter(is_alike).count().max(1)),
        )
    }

    /// Tells how much of the decoder is noise, which folds that train each other share.
    fn training_auc(&self, fitted: &FittedPipeline, training: &Training) -> Result<Option<f64>> {
        // A caller's own function is asked about test trials alone.
        if self.fold.sharing != Sharing::OtherFolds || fitted.built_in.is_none() {
            return Ok(None);
        }
        let mut trials = Vec::new();
        for class in 0..training.classes {
            let all = 0..training.labels.len();
            let members: Vec<usize> = all.filter(|&at| training.labels[at] == class).collect();
            let taken = members.len().min(MOST_RESCORED.div_ceil(training.classes));
            trials.extend((0..taken).map(|index| members[index * members.len() / taken]));
        }
        trials.sort_unstable();
        let seen = some_of(training, &trials)?;
        let scores = fitted.shared_scores(&seen.epochs, seen.staged.as_ref(), seen.classes)?;
        Ok(metrics::auc(&scores, &seen.labels).map(|auc| auc.value))
    }

    fn evidence(
        &self,
        scores: &Array2<f64>,
        auc: Option<&Auc>,
        training_auc: Option<f64>,
    ) -> Evidence {
        let trials = self.plan.tested(self.subject, self.fold);
        Evidence {
            sharing: self.fold.sharing,
            obstacle: self.fold.obstacle,
            stretches: Stretches::of(&trials, scores.ncols()),
            auc_null_variance: auc.map(|auc| auc.null_variance),
            null_design_effect: evidence::null_design_effect(&trials, scores),
            training_auc,
            serial_correlation: evidence::serial_correlation(&trials, scores),
            batches: evidence::batches(&trials, scores, auc),
        }
    }
}

/// Without a copy if they are all the trials.
fn some_of<'a>(training: &'a Training, trials: &[usize]) -> Result<Cow<'a, Training>> {
    Ok(if trials.len() == training.labels.len() {
        Cow::Borrowed(training)
    } else {
        Cow::Owned(training.select(trials)?)
    })
}
