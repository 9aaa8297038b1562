use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};
use bci_decode::internal::{
    Assumed, Class, Name, People, Source, align_sessions, describe, extension, number, public,
};
use bci_study::internal::{Seen, Unit};
use linalg_core::{Observer, Watch};

use crate::evaluate::{fold, overlap};
use crate::{Error, Model, Pipeline, Study, Subject, Training};

/// Fits a pipeline to all of a study's trials but their artefacts, as a fold of an
/// [`Evaluation`](crate::Evaluation) would.
#[derive(Debug, Clone)]
pub struct Trainer {
    pipeline: Pipeline,
    align: bool,
    is_running: bool,
    pool: bool,
    prior: Option<Model>,
    seed: u64,
    watch: Watch,
}

impl Trainer {
    /// With no alignment and seed 0, for one subject.
    pub fn new(pipeline: Pipeline) -> Self {
        Self {
            pipeline,
            align: false,
            is_running: false,
            pool: false,
            prior: None,
            seed: 0,
            watch: Watch::default(),
        }
    }

    /// Standardises each session from its own unlabelled trials, now and whenever the model is used.
    pub fn align_sessions(mut self, align: bool) -> Self {
        self.align = align;
        self
    }

    /// Makes the model follow a new session from its unlabelled trials so far, starting from the
    /// training statistics.
    pub fn align_running(mut self, align: bool) -> Self {
        self.is_running = align;
        self
    }

    /// Fits one model to all the subjects, which decodes a new person as it is and serves as a
    /// [`prior`](Self::prior). Files that name nobody are a person each.
    pub fn pool_subjects(mut self, pool: bool) -> Self {
        self.pool = pool;
        self
    }

    /// Starts from other people, or from an earlier model, so that few trials are enough. With many it
    /// tends to the ordinary fit. Channels and classes are matched by name.
    pub fn prior(mut self, prior: Model) -> Self {
        self.prior = Some(prior);
        self
    }

    /// Sets the seed of everything random.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Reports progress and warnings to an observer, which can cancel the fit.
    pub fn observer(mut self, observer: Arc<dyn Observer>) -> Self {
        self.watch = Watch::new(observer);
        self
    }

    /// Reads the study and fits the model.
    ///
    /// # Errors
    /// If a file cannot be read, a class has under two trials, the pipeline or the prior does not suit the data, or
    /// the observer cancels.
    pub fn fit(&self, study: &Study) -> Result<Model, Error> {
        let mut study = study.clone();
        study.job = study.job.or(Some(self.pipeline.job()));
        study.watch = self.watch.clone();
        if self.pool && study.manifest.is_implied() {
            study.tell_people_apart();
        }
        if let Some(prior) = &self.prior {
            let source = &prior.description().source;
            let band = source.preprocess.band.unwrap_or([0.0, f64::INFINITY]);
            study.of_prior =
                source.window.filter(|_| source.continuous).map(|window| Assumed { band, window });
        }
        self.fit_to(&study).map_err(public)
    }

    /// The pipeline, from the prior if there is one.
    fn pipeline_for(
        &self,
        subject: &Subject,
        training: &Training,
        warnings: &mut Vec<String>,
    ) -> Result<Pipeline> {
        let Some(model) = &self.prior else { return Ok(self.pipeline.clone()) };
        let theirs = model.description();
        if theirs.job != self.pipeline.job() {
            bail!(Error::WrongCall(format!(
                "the prior is {}, which is for another job than {}",
                theirs.pipeline,
                self.pipeline.name()
            )));
        }
        let filters = |source: &Source| (source.preprocess.band, source.preprocess.causal);
        if theirs.source.continuous
            && subject.source.continuous
            && filters(&theirs.source) != filters(&subject.source)
        {
            warnings.push(
                "the prior was filtered otherwise (--band, --causal), so it will help less".into(),
            );
        }
        let mut prior = model.as_prior(training, &subject.classes, warnings)?;
        // The pooled decoder takes the signal at its own scale.
        prior.decoder = prior.decoder.filter(|_| !self.align && !self.is_running);
        Ok(self.pipeline.with_prior(self.pipeline.name(), prior))
    }

    /// The trials of the one subject, or of all as one.
    fn people<'a>(&self, study: &'a Study, warnings: &mut Vec<String>) -> Result<Cow<'a, Subject>> {
        let units = study.fetch(warnings)?;
        self.watch.note(&study.account(&units));
        if number(units.iter().map(Unit::task_name)).0.len() > 1 || units.len() > 1 && !self.pool {
            let names = units.iter().map(Unit::name).collect::<Vec<_>>().join(", ");
            bail!(Error::WrongCall(format!(
                "a model is for one task, and one subject unless they are pooled; choose with --subject, --task or --pool among: {names}"
            )));
        }
        let mut seen = Seen::default();
        let people = units
            .iter()
            .filter_map(|unit| study.load_unseen(unit, self.seed, &mut seen, warnings).transpose());
        let people = people.inspect(|subject| {
            subject.iter().for_each(|subject| self.watch.note(&subject.account()))
        });
        let mut people = people.collect::<Result<Vec<_>>>()?;
        let mut failures = Vec::new();
        let subject = match people.len() {
            1 => people.remove(0),
            _ => Cow::Owned(bci_study::internal::pool(people, warnings, &mut failures)?),
        };
        if let Some(failure) = failures.first() {
            bail!("{failure}");
        }
        Ok(subject)
    }

    fn fit_to(&self, study: &Study) -> Result<Model> {
        let manifest = &study.manifest;
        let job = self.pipeline.job();
        let mut warnings = Vec::new();
        let outcome = self.people(study, &mut warnings);
        for text in warnings.iter() {
            self.watch.warning(text);
        }
        let subject = outcome?;

        let all: Vec<_> = (0..subject.labels.len()).collect();
        let overlaps = overlap::pairs(&subject, manifest.split.gap);
        let mut training = fold::training(&subject, &all, &overlaps, study, self.seed)?;
        if training.labels.len() < all.len() {
            let count = all.len() - training.labels.len();
            let warning = format!("dropped {count} of {} trials as artefacts", all.len());
            self.watch.warning(&warning);
            warnings.push(warning);
        }
        let class = |(name, labels): (&String, &Vec<Name>)| Class {
            name: Name(name.clone()),
            labels: labels.clone(),
        };
        let classes = subject.classes.iter().zip(&subject.class_labels).map(class).collect();
        let mut description = describe(&self.pipeline, &training, subject.source.clone(), classes)?;
        description.source.preprocess.running = self.is_running;
        description.aligned = self.align || self.is_running;
        if description.aligned {
            let spectra = description.trials.spectra;
            training.epochs = align_sessions(&training.epochs, &training.sessions, job, spectra)?;
        }
        let said = warnings.len();
        let pipeline = self.pipeline_for(&subject, &training, &mut warnings)?;
        for text in warnings[said..].iter() {
            self.watch.warning(text);
        }
        let fitted = pipeline.fit_training(&training)?;
        let names = number(subject.origins.iter().map(|origin| &*origin.person)).0;
        // One person's sessions stand in for people.
        let groups = if names.len() > 1 { &training.grouping.groups } else { &training.sessions };
        let people = if self.pool { People::learn(&training, groups, job)? } else { None };
        if people.is_some() {
            let name =
                |&name: &&str| if name.is_empty() { subject.name.clone() } else { name.into() };
            description.people = names.iter().map(name).collect();
        }
        description.read = manifest.read.clone();
        if let Some(speller) = manifest.speller.as_ref().filter(|_| subject.source.continuous) {
            description.read.events = Some(speller.codes.clone());
        }
        if let Some(file) = manifest.files.first() {
            description.extension = extension(Path::new(&file.path));
        }
        description.dataset = manifest.name.clone();
        description.simulated =
            study.is_simulated() || self.prior.as_ref().is_some_and(Model::is_simulated);
        description.prior = self.prior.as_ref().map(|prior| prior.description().dataset.clone());
        description.warnings = warnings;
        Model::assemble(description, fitted, people)
    }
}
