use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::description::{Description, Trials};
use super::{Model, on_file};
use crate::error::public;
use crate::evaluate::{align, fold, overlap};
use crate::study::manifest::{Class, Name};
use crate::study::{self, Unit};
use crate::subject::number;
use crate::{Error, Pipeline, Study, console};

/// Fits a pipeline to all of a study's trials but their artefacts, as a fold of an
/// [`Evaluation`](crate::Evaluation) would.
#[derive(Debug, Clone)]
pub struct Trainer {
    pipeline: Pipeline,
    align: bool,
    pool: bool,
    seed: u64,
}

impl Trainer {
    /// With no alignment and seed 0, for one subject.
    pub fn new(pipeline: Pipeline) -> Self {
        Self { pipeline, align: false, pool: false, seed: 0 }
    }

    /// Standardises each session from its own unlabelled trials, now and whenever the model is used.
    pub fn align_sessions(mut self, align: bool) -> Self {
        self.align = align;
        self
    }

    /// Lets a study of several subjects give one model for them all.
    pub fn pool_subjects(mut self, pool: bool) -> Self {
        self.pool = pool;
        self
    }

    /// Sets the seed of everything random.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Reads the study and fits the model.
    pub fn fit(&self, study: &Study) -> Result<Model, Error> {
        let mut study = study.clone();
        study.job = study.job.or(Some(self.pipeline.job));
        self.fit_to(&study).map_err(public)
    }

    fn fit_to(&self, study: &Study) -> Result<Model> {
        let (manifest, job, mut warnings) = (&study.manifest, self.pipeline.job, Vec::new());
        let units = study.fetch(&mut warnings)?;
        if number(units.iter().map(Unit::task_name)).0.len() > 1 || units.len() > 1 && !self.pool {
            let names = Vec::from_iter(units.iter().map(Unit::name)).join(", ");
            bail!(Error::WrongCall(format!(
                "a model is for one task, and one subject unless they are pooled; choose with --subject, --task or --pool among: {names}"
            )));
        }
        let people = units.iter().map(|unit| study.load(unit, self.seed, &mut warnings));
        let (mut people, mut failures) = (people.collect::<Result<Vec<_>>>()?, Vec::new());
        let subject = match people.len() {
            1 => people.remove(0),
            _ => std::borrow::Cow::Owned(study::pool(people, &mut warnings, &mut failures)?),
        };
        if let Some(failure) = failures.first() {
            bail!("{failure}");
        }
        console::note(subject.describe());
        subject.source.describe().into_iter().for_each(console::note);

        let (all, overlaps) =
            (Vec::from_iter(0..subject.labels.len()), overlap::pairs(&subject, manifest.split.gap));
        let mut training = fold::training(&subject, &all, &overlaps, manifest, self.seed)?;
        if training.labels.len() < all.len() {
            let count = all.len() - training.labels.len();
            warnings.push(format!("dropped {count} of {} trials as artefacts", all.len()));
        }
        let size = |class: usize| training.labels.iter().filter(|&&label| label == class).count();
        let trials = Trials {
            class_sizes: (0..training.classes).map(size).collect(),
            samples: training.epochs.data().dim().2,
            sample_rate: training.epochs.sample_rate(),
            tmin: training.epochs.tmin(),
            ranges: super::doubts::typical_ranges(&training.epochs),
            spectra: manifest.spectra.is_some(),
        };
        if self.align {
            training.epochs =
                align::by_session(&training.epochs, &training.sessions, job, trials.spectra)?;
        }
        let mut trained = self.pipeline.fit(&training)?;
        // Loading lays arrays out anew, which changes rounding. So a model is always the loaded one.
        if let Some(name) = trained.built_in {
            trained.decoder = (crate::pipelines::find(name)?.load)(&trained.decoder.to_bytes()?)?;
        }

        let class = |(name, labels): (&String, &Vec<Name>)| Class {
            name: Name(name.clone()),
            labels: labels.clone(),
        };
        let description = Description {
            program: concat!("bci-eval ", env!("CARGO_PKG_VERSION")).into(),
            pipeline: trained.built_in.unwrap_or(&self.pipeline.name).into(),
            asked_for: self.pipeline.name.clone(),
            chosen: trained.chosen.clone(),
            job,
            seed: self.seed.to_string(),
            dataset: manifest.name.clone(),
            simulated: study.is_simulated(),
            aligned: self.align,
            warnings,
            classes: subject.classes.iter().zip(&subject.class_labels).map(class).collect(),
            trials,
            source: subject.source.clone(),
            extension: manifest
                .files
                .first()
                .map_or(String::new(), |file| on_file::extension(Path::new(&file.path))),
            read: manifest.read.clone(),
        };
        Ok(Model { description: Arc::new(description), trained: Arc::new(trained) })
    }
}
