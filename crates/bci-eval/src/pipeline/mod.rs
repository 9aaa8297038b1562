//! What a pipeline is. It learns from [`Training`] alone, and the decoder that it returns sees test
//! epochs without their labels.

mod decoder;
mod learnt;
mod training;
pub(crate) mod tuning;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use anyhow::{Result, anyhow};
use bci_signal::Epochs;
pub(crate) use decoder::{Decoder, Stored, Trained};
pub(crate) use learnt::{Figure, Learnt};
use ndarray::Array2;
pub use training::Training;
pub(crate) use training::{Grouping, Target};

use crate::pipelines::{self, Job};
use crate::{Error, Failure};

/// A way to learn a decoder: one of those built in, your own, or the best of several.
#[derive(Clone)]
pub struct Pipeline {
    pub(crate) name: String,
    pub(crate) job: Job,
    /// All that decides what it learns. Without it, no earlier result is reused.
    pub(crate) settings: Option<String>,
    fit: Arc<Fit>,
}

type Fit = dyn Fn(&Training) -> Result<Trained> + Send + Sync;

impl fmt::Debug for Pipeline {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Pipeline").field(&self.name).finish()
    }
}

impl Pipeline {
    /// A built-in pipeline, such as `slda`, `csp-lda`, `erp`, `imagery` or `direction`.
    pub fn built_in(name: &str) -> Result<Self, Error> {
        let entry = pipelines::find(name)?;
        let fit =
            move |training: &Training| Ok(Trained::new((entry.fit)(training)?, Some(entry.name)));
        Ok(Self {
            name: name.into(),
            job: entry.job,
            settings: Some(entry.name.into()),
            fit: Arc::new(fit),
        })
    }

    /// Your own. `fit` learns from one fold's training trials, and returns a function that gives
    /// `(trial, class)` scores on the scale of log-probabilities. The highest is the decision.
    ///
    /// An error or a panic in either is reported as that fold's failure, and the rest go on.
    pub fn custom<F, D>(name: impl Into<String>, fit: F) -> Self
    where
        F: Fn(&Training) -> Result<D, Failure> + Send + Sync + 'static,
        D: Fn(&Epochs) -> Result<Array2<f64>, Failure> + Send + Sync + 'static,
    {
        let fit = move |training: &Training| {
            let scores = fit(training).map_err(|cause| anyhow!(cause))?;
            Ok(Trained::new(Box::new(decoder::Custom(scores)), None))
        };
        Self { name: name.into(), job: Job::default(), settings: None, fit: Arc::new(fit) }
    }

    /// Picks the candidate with the best AUC in folds nested within the training trials, and fits
    /// it to all of them. The first of equals wins.
    pub fn tuned(name: impl Into<String>, candidates: impl IntoIterator<Item = Self>) -> Self {
        let candidates: Vec<Self> = candidates.into_iter().collect();
        let job = candidates.first().map_or(Job::default(), |first| first.job);
        let described = |own: &Self| Some(format!("{}: {}", own.name, own.settings.as_ref()?));
        let settings = candidates.iter().map(described).collect::<Option<Vec<_>>>();
        let fit = move |training: &Training| {
            let best =
                tuning::best(training, &candidates, |own, inner| Ok(own.fit(inner)?.decoder))?;
            let trained = best.fit(training)?;
            let within = trained.chosen.as_ref().map_or(String::new(), |own| format!(", {own}"));
            Ok(Trained { chosen: Some(format!("{}{within}", best.name)), ..trained })
        };
        let settings = settings.map(|all| format!("best of [{}]", all.join(", ")));
        Self { name: name.into(), job, settings, fit: Arc::new(fit) }
    }

    /// Describes every setting of your own pipeline, which lets an evaluation resume: a stored
    /// result is reused only if this text and the program are the same.
    pub fn settings(mut self, settings: impl Into<String>) -> Self {
        self.settings = Some(format!("{}{}", self.settings.unwrap_or_default(), settings.into()));
        self
    }

    /// The name that results carry.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn fit(&self, training: &Training) -> Result<Trained> {
        contained(|| (self.fit)(training))
    }
}

/// Turns a panic into an error, so that one pipeline cannot end a long run.
fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Err(anyhow!("it panicked: {}", text.or(payload.downcast_ref().copied()).unwrap_or("")))
    })
}
