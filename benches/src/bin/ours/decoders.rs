//! The recommended decoders on saved splits, with their constants scaled.

use anyhow::{Context, Result};
use bci_classify::BandEnsemble;
use bci_io::Variables;
use gauss_dict::{GaussBayes, Timing};
use ndarray::{Array1, Array3};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::Job;

/// Two classes, of which 1 is the target.
struct Split {
    train: Array3<f64>,
    labels: Vec<usize>,
    test: Array3<f64>,
    sample_rate: f64,
}

impl Split {
    fn read(job: &Job, number: usize) -> Result<Self> {
        let variables = Variables::read(job.folder.join(format!("{number}.npz")))?;
        let trials =
            |name: &str| anyhow::Ok(variables.get(name)?.to_owned().into_dimensionality()?);
        Ok(Self {
            train: trials("train")?,
            labels: variables.get("labels")?.iter().map(|&label| label as usize).collect(),
            test: trials("test")?,
            sample_rate: *variables.get("sample_rate")?.first().context("there is no rate")?,
        })
    }
}

/// Applies the settings' `factors`, and returns the constants as they were.
fn scale(constants: Vec<(&str, &mut f64)>, job: &Job) -> Value {
    let mut shipped = json!({});
    for (name, value) in constants {
        shipped[name] = json!(*value);
        *value *= job.settings["factors"][name].as_f64().unwrap_or(1.0);
    }
    shipped
}

/// The test scores of each split that the settings list.
fn scores(
    job: &Job,
    constants: Value,
    decode: impl Fn(&Split) -> Result<Array1<f64>> + Sync,
) -> Result<Value> {
    let numbers: Vec<usize> = serde_json::from_value(job.settings["splits"].clone())?;
    let of_split = |&number: &usize| Ok(decode(&Split::read(job, number)?)?.to_vec());
    let scores: Vec<Vec<f64>> = numbers.par_iter().map(of_split).collect::<Result<_>>()?;
    Ok(json!({ "constants": constants, "scores": scores }))
}

pub fn erp(job: &Job) -> Result<Value> {
    let mut decoder = GaussBayes::new();
    let constants = scale(decoder.constants(), job);
    scores(job, constants, |split| {
        let is_target: Vec<_> = split.labels.iter().map(|&label| label == 1).collect();
        let fit = decoder.fit(&split.train, &is_target, Timing::new(split.sample_rate, 0.0))?;
        Ok(fit.scores(&split.test)?)
    })
}

pub fn imagery(job: &Job) -> Result<Value> {
    let mut decoder = BandEnsemble::new();
    let constants = scale(decoder.constants(), job);
    scores(job, constants, |split| {
        let scores =
            decoder.fit(&split.train, &split.labels, split.sample_rate)?.scores(&split.test)?;
        Ok(&scores.column(1) - &scores.column(0))
    })
}
