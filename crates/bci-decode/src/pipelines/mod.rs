//! The table of built-in pipelines.
//!
//! A decoder's fields are stored in model files, so their names and types never change.

mod band_ensemble;
mod bandpower;
mod covariance;
mod direction;
mod erp;
pub(crate) mod features;
mod gauss_src;
mod lowrank_tangent;
mod nmf;
mod slda;
mod sparse_svd_lda;
mod spectra;

use anyhow::Result;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::job::Job;
use crate::learning::{SavableScorer, Stage, Training};

/// `$fit` takes a [`Training`] and returns a decoder that serde can store. With a `$stage`, both need
/// nothing else of a trial.
macro_rules! pipeline {
    ($name:literal, $job:ident, $fit:expr) => {
        pipeline!($name, $job, $fit, None)
    };
    ($name:literal, $job:ident, $fit:expr, $stage:expr) => {
        Entry {
            stage: $stage,
            name: $name,
            job: Job::$job,
            fit: |training| Ok(Box::new($fit(training)?)),
            load: |bytes| load($fit, bytes),
        }
    };
}

const PIPELINES: &[Entry] = &[
    pipeline!("gauss-src", Erp, gauss_src::signed),
    pipeline!("gauss-src-nn", Erp, gauss_src::nonnegative),
    pipeline!("gauss-matched", Erp, erp::gauss_matched),
    pipeline!("gauss-bayes", Erp, erp::gauss_bayes),
    pipeline!("sparse-svd-lda", Erp, sparse_svd_lda::fit),
    pipeline!("slda", Erp, slda::fit),
    pipeline!("toeplitz-lda", Erp, erp::toeplitz_lda),
    pipeline!("xdawn-tangent", Erp, erp::xdawn_tangent),
    pipeline!("nmf", Imagery, nmf::fit::<false, false>),
    pipeline!("nmf-id", Imagery, nmf::fit::<false, true>),
    pipeline!("knmf", Imagery, nmf::fit::<true, false>),
    pipeline!("knmf-id", Imagery, nmf::fit::<true, true>),
    pipeline!("lowrank-tangent", Imagery, lowrank_tangent::fit),
    pipeline!("band-ensemble", Imagery, band_ensemble::fit, Some(Stage::BandCovariances)),
    pipeline!("bandpower-lda", Imagery, bandpower::fit),
    pipeline!("csp-lda", Imagery, covariance::csp_lda, Some(Stage::Covariance)),
    pipeline!("csp-lda-tuned", Imagery, covariance::csp_lda_tuned, Some(Stage::Covariance)),
    pipeline!("tangent-lr", Imagery, covariance::tangent_lr, Some(Stage::Covariance)),
    pipeline!("csp-ecoc", Direction, direction::csp_ecoc),
    pipeline!("osp-ecoc", Direction, direction::osp_ecoc),
    pipeline!("osp-lda", Direction, direction::osp_lda),
    pipeline!("kronecker-lda", Direction, direction::kronecker_lda),
    pipeline!("kronecker-csp", Direction, direction::kronecker_csp),
];

/// Other names for pipelines.
const ALIASES: &[(&str, &str)] =
    &[("erp", "gauss-bayes"), ("imagery", "band-ensemble"), ("direction", "kronecker-csp")];

pub(crate) struct Entry {
    pub name: &'static str,
    pub job: Job,
    pub stage: Option<Stage>,
    pub fit: fn(&Training) -> Result<Box<dyn SavableScorer>>,
    pub load: fn(&[u8]) -> Result<Box<dyn SavableScorer>>,
}

/// The function only names the type to load.
fn load<D>(_: fn(&Training) -> Result<D>, bytes: &[u8]) -> Result<Box<dyn SavableScorer>>
where
    D: SavableScorer + DeserializeOwned + 'static,
{
    Ok(Box::new(ciborium::from_reader::<D, _>(bytes)?))
}

pub fn names_without_aliases() -> impl Iterator<Item = &'static str> {
    PIPELINES.iter().map(|pipeline| pipeline.name)
}

pub fn names() -> impl Iterator<Item = &'static str> {
    names_without_aliases().chain(ALIASES.iter().map(|alias| alias.0))
}

/// The pipeline that a name or an alias stands for.
pub(crate) fn find(name: &str) -> Result<&'static Entry, Error> {
    let meant = ALIASES.iter().find(|alias| alias.0 == name).map_or(name, |alias| alias.1);
    PIPELINES
        .iter()
        .find(|pipeline| pipeline.name == meant)
        .ok_or_else(|| Error::UnknownPipeline { name: name.into(), known: names().collect() })
}

/// What runs when neither the call nor the study names a pipeline or a job.
pub fn defaults(classes: usize) -> &'static [&'static str] {
    if classes == 2 {
        &["gauss-src", "gauss-src-nn", "slda", "erp"]
    } else {
        Job::Direction.pipelines()
    }
}
