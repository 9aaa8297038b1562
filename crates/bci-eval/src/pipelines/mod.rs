//! The table of pipelines. A pipeline learns from [`Training`] alone, and the decoder that it
//! returns sees test epochs without their labels.

mod bandpower;
mod covariance;
mod direction;
mod erp;
mod features;
mod gauss_src;
mod lowrank_tangent;
mod nmf;
mod slda;
mod sparse_svd_lda;
mod spectra;

use anyhow::{Context, Result, bail};
use bci_signal::Epochs;
use ndarray::{Array1, Array2};

use crate::study::Assumed;

const fn pipeline(name: &'static str, job: Job, fit: Fit) -> Pipeline {
    Pipeline { name, job, fit }
}

pub const PIPELINES: &[Pipeline] = &[
    pipeline("gauss-src", Job::Erp, gauss_src::signed),
    pipeline("gauss-src-nn", Job::Erp, gauss_src::nonnegative),
    pipeline("gauss-matched", Job::Erp, erp::gauss_matched),
    pipeline("sparse-svd-lda", Job::Erp, sparse_svd_lda::fit),
    pipeline("slda", Job::Erp, slda::fit),
    pipeline("toeplitz-lda", Job::Erp, erp::toeplitz_lda),
    pipeline("xdawn-tangent", Job::Erp, erp::xdawn_tangent),
    pipeline("nmf", Job::Imagery, nmf::fit::<false, false>),
    pipeline("nmf-id", Job::Imagery, nmf::fit::<false, true>),
    pipeline("knmf", Job::Imagery, nmf::fit::<true, false>),
    pipeline("knmf-id", Job::Imagery, nmf::fit::<true, true>),
    pipeline("lowrank-tangent", Job::Imagery, lowrank_tangent::fit),
    pipeline("bandpower-lda", Job::Imagery, bandpower::fit),
    pipeline("csp-lda", Job::Imagery, covariance::csp_lda),
    pipeline("tangent-lr", Job::Imagery, covariance::tangent_lr),
    pipeline("csp-ecoc", Job::Direction, direction::csp_ecoc),
    pipeline("osp-ecoc", Job::Direction, direction::osp_ecoc),
    pipeline("osp-lda", Job::Direction, direction::osp_lda),
    pipeline("kronecker-lda", Job::Direction, direction::kronecker_lda),
];

/// Other names for pipelines.
const ALIASES: &[(&str, &str)] =
    &[("erp", "gauss-matched"), ("imagery", "lowrank-tangent"), ("direction", "kronecker-lda")];

pub struct Pipeline {
    pub name: &'static str,
    pub job: Job,
    pub fit: Fit,
}

type Fit = fn(&Training) -> Result<Box<dyn Decoder>>;

/// The kind of signal that a pipeline is made for.
#[derive(Clone, Copy, PartialEq, Default)]
pub enum Job {
    #[default]
    Erp,
    Imagery,
    Direction,
}

impl Job {
    /// How to filter and cut a continuous file that comes without a study.
    pub fn assumed(self) -> Assumed {
        match self {
            Self::Erp => Assumed { band: [1.0, 12.0], window: [0.0, 0.8] },
            Self::Imagery => Assumed { band: [8.0, 32.0], window: [0.5, 3.5] },
            Self::Direction => Assumed { band: [0.5, 6.0], window: [0.0, 1.0] },
        }
    }
}

#[derive(Clone)]
pub struct Training {
    /// In the order of recording.
    pub epochs: Epochs,
    /// From 0 to `classes`, each at least twice.
    pub labels: Vec<usize>,
    pub classes: usize,
    /// Whether the classes are directions on a circle, in the order of their labels.
    pub circular: bool,
    /// A number for each trial's session.
    pub sessions: Vec<usize>,
    /// If the epochs hold power spectra, the bins of each channel's spectrum.
    pub spectral_bins: Option<usize>,
    pub seed: u64,
}

impl Training {
    fn signal(&self) -> Result<&Epochs> {
        if self.spectral_bins.is_some() {
            bail!("this pipeline needs a signal, not spectra");
        }
        Ok(&self.epochs)
    }
}

pub trait Decoder {
    /// `(trial, class)`; the highest score is the decision.
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>>;
}

impl<F: Fn(&Epochs) -> Result<Array2<f64>>> Decoder for F {
    fn scores(&self, epochs: &Epochs) -> Result<Array2<f64>> {
        self(epochs)
    }
}

/// A pipeline under the name that it was asked for by.
#[derive(Clone, Copy)]
pub struct Choice {
    pub name: &'static str,
    pub pipeline: &'static Pipeline,
}

pub fn names() -> impl Iterator<Item = &'static str> {
    PIPELINES.iter().map(|pipeline| pipeline.name).chain(ALIASES.iter().map(|alias| alias.0))
}

pub fn choose(name: &str) -> Result<Choice> {
    let unknown =
        || format!("there is no pipeline {name}, only: {}", names().collect::<Vec<_>>().join(", "));
    let name = names().find(|&known| known == name).with_context(unknown)?;
    let meant = ALIASES.iter().find(|alias| alias.0 == name).map_or(name, |alias| alias.1);
    Ok(Choice {
        name,
        pipeline: PIPELINES.iter().find(|pipeline| pipeline.name == meant).with_context(unknown)?,
    })
}

/// What runs when neither the call nor the study names a pipeline.
pub fn defaults(classes: usize) -> &'static [&'static str] {
    if classes == 2 {
        &["gauss-src", "gauss-src-nn", "slda", "erp"]
    } else {
        &["slda", "direction"]
    }
}

/// Which of two classes is the target of an oddball task: the rarer one.
#[derive(Clone, Copy)]
struct Target(usize);

impl Target {
    fn of(training: &Training) -> Result<(Self, Vec<bool>)> {
        if training.classes != 2 {
            bail!("this pipeline needs two classes, and there are {}", training.classes);
        }
        let target =
            usize::from(2 * training.labels.iter().sum::<usize>() <= training.labels.len());
        Ok((Self(target), training.labels.iter().map(|&label| label == target).collect()))
    }

    /// Class scores from a score that is positive for the target.
    fn scores(self, evidence: &Array1<f64>) -> Array2<f64> {
        let mut scores = Array2::zeros((evidence.len(), 2));
        scores.column_mut(self.0).assign(evidence);
        scores
    }
}
