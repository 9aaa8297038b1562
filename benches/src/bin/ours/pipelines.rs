//! One fit of any built-in pipeline.

use anyhow::{Context, Result};
use bci_decode::internal::{Grouping, Job as Task};
use bci_decode::{Pipeline, Training};
use bci_signal::Epochs;
use ndarray::{Array1, Array3};
use serde_json::{Value, json};

use crate::{Job, best_time};

/// Smooth noise that neighbouring channels share. A class adds a bump to one channel, and a rhythm to another.
fn simulated(shape: [usize; 3], labels: &[usize], sample_rate: f64) -> Result<Epochs> {
    let [trials, channels, samples] = shape;
    let noise = benches::normal((trials * channels, samples), 0);
    let mut data: Array3<f64> = noise.into_shape_with_order(shape)?;
    let time = Array1::from_shape_fn(samples, |sample| sample as f64 / sample_rate);
    let bump = time.mapv(|time| (-((time - 0.35) / 0.1).powi(2)).exp());
    let rhythm = time.mapv(|time| (11.0 * std::f64::consts::TAU * time).sin());
    for (mut trial, &label) in data.outer_iter_mut().zip(labels) {
        for axis in [0, 1].map(ndarray::Axis) {
            trial.accumulate_axis_inplace(axis, |before, value| *value += 0.6 * before);
        }
        trial.row_mut(label % channels).scaled_add(0.5, &bump);
        trial.row_mut((label + 4) % channels).scaled_add(0.5, &rhythm);
    }
    Ok(Epochs::new(data, sample_rate, 0.0)?)
}

/// On simulated trials of a given shape. Without a pipeline, it lists each with its job.
pub fn time_fit(job: &Job) -> Result<Value> {
    let Some(name) = job.settings["pipeline"].as_str() else {
        let mut jobs = Vec::new();
        for name in bci_decode::internal::pipelines::names_without_aliases() {
            jobs.push([name, Pipeline::built_in(name)?.job().recommended()]);
        }
        return Ok(json!({ "jobs": jobs }));
    };
    let pipeline = Pipeline::built_in(name)?;
    let shape: [usize; 3] =
        serde_json::from_value(job.settings["shape"].clone()).context("the shape")?;
    let label = |trial: usize| match pipeline.job() {
        Task::Erp => usize::from(trial.is_multiple_of(6)),
        Task::Imagery => trial % 2,
        _ => trial % 4,
    };
    let labels: Vec<_> = (0..shape[0]).map(label).collect();
    let epochs = simulated(shape, &labels, job.number("sample_rate")?)?;
    let training = training(epochs, labels, vec![0; shape[0]]);
    Ok(json!({ "seconds": best_time(|| pipeline.fit_training(&training))?.1 }))
}

/// Fits to `train`, and writes the scores of `test`.
pub fn decode(job: &Job) -> Result<Value> {
    let pipeline =
        Pipeline::built_in(job.settings["pipeline"].as_str().context("there is no pipeline")?)?;
    let epochs =
        |name: &str| anyhow::Ok(Epochs::new(job.read(name)?, job.number("sample_rate")?, 0.0)?);
    let training = training(epochs("train")?, job.indices("labels")?, job.indices("sessions")?);
    let training = Training { circular: job.settings["circular"] == true, ..training };
    let scores = pipeline.fit_training(&training)?.scores(&epochs("test")?, training.classes)?;
    job.write("scores", scores.view())?;
    Ok(json!({}))
}

pub fn training(epochs: Epochs, labels: Vec<usize>, sessions: Vec<usize>) -> Training {
    Training {
        epochs,
        staged: None,
        classes: labels.iter().max().map_or(0, |last| last + 1),
        circular: false,
        spectral_bins: None,
        seed: 0,
        grouping: Grouping { groups: sessions.clone(), neighbours: Vec::new() },
        watch: Default::default(),
        sessions,
        labels,
    }
}
