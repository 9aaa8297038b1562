//! The steps of two papers, one at a time, for `papers/`.

use anyhow::{Context, Result, bail};
use bci_decode::Pipeline;
use bci_signal::{Epochs, RecurrentSimulator};
use ndarray::{Array2, Array3, Axis, Ix1, concatenate};
use nmf_disc::{Contrast, Knmf, Nmf, Solver, Start};
use osp::{CspEcoc, OspEcoc, OspLda, Pursuit, Subspace};
use serde_json::{Value, json};

use crate::Job;
use crate::pipelines::training;

/// Principal vectors within so many radians count as shared, as when subspaces are condensed.
const SHARED_ANGLE: f64 = 0.31;

fn accuracy(scores: &Array2<f64>, labels: &[usize]) -> f64 {
    let decisions = scores.outer_iter().map(bci_decode::internal::best);
    decisions.zip(labels).filter(|(decision, label)| decision == *label).count() as f64
        / labels.len() as f64
}

/// Trains on two simulated sessions and tests on the third.
pub fn simulated_subspaces(job: &Job) -> Result<Value> {
    let usual = RecurrentSimulator::default();
    let setting = |name: &str, default: f64| job.number(name).unwrap_or(default);
    let simulator = RecurrentSimulator {
        seconds: setting("seconds", usual.seconds),
        trials: setting("trials", usual.trials as f64) as usize,
        noise: setting("noise", usual.noise),
        unrest: setting("unrest", usual.unrest),
        turn: setting("turn", usual.turn),
        overlaps: job.settings["overlaps"] == true,
        seed: job.number("seed")? as u64,
        ..usual
    };
    let simulated = simulator.simulate()?;
    let [first, second, (test, truth)] = &simulated.sessions[..] else {
        bail!("three sessions are needed")
    };
    let trials = concatenate![Axis(0), first.0.data(), second.0.data()];
    let labels = [&first.1[..], &second.1].concat();
    let sessions: Vec<_> = (0..labels.len()).map(|trial| trial / simulator.trials).collect();
    let classifier = CspEcoc::new().circular(true);
    let decoder = OspEcoc::new().classifier(classifier.clone());
    let with_table = |table: Vec<Subspace>| {
        anyhow::Ok(accuracy(
            &decoder.fit_with_table(&trials, &labels, table)?.scores(&test.data())?,
            truth,
        ))
    };
    let table = simulated
        .waveforms
        .iter()
        .map(|waves| Subspace::spanned_by(waves))
        .collect::<Result<_, _>>()?;
    let condensed = decoder.condensed(&trials, &labels, &sessions)?;
    let (of_first, of_second) = condensed.split_at(condensed.len() / 2);
    let shared = |(first, second): (&Subspace, &Subspace)| {
        let both = first.intersect(second, SHARED_ANGLE)?;
        if both.dimension() > 0 { Ok(both) } else { first.condense(second, SHARED_ANGLE) }
    };
    let principal = |class: usize| {
        let of_class: Vec<_> = (0..labels.len()).filter(|&trial| labels[trial] == class).collect();
        let part = trials.select(Axis(0), &of_class);
        let vectors = part.to_shape((part.dim().0 * part.dim().1, part.dim().2))?;
        let axes = linalg_core::symmetric_eigen(&linalg_core::gram(&vectors))?.vectors;
        anyhow::Ok(Subspace::spanned_by(
            &axes.slice(ndarray::s![.., ..simulated.waveforms[0].nrows()]).t(),
        )?)
    };
    let epochs = Epochs::new(trials.clone(), test.sample_rate(), 0.0)?;
    let training = training(epochs, labels.clone(), sessions.clone());
    let recommended = Pipeline::built_in("direction")?.fit_training(&training)?;
    Ok(json!({
        "direction": accuracy(&recommended.scores(test, training.classes)?, truth),
        "none": accuracy(&classifier.fit(&trials, &labels)?.scores(&test.data())?, truth),
        "true": with_table(table)?,
        "pursuit": accuracy(&decoder.fit(&trials, &labels, &sessions)?.scores(&test.data())?, truth),
        "intersection": with_table(of_first.iter().zip(of_second).map(shared).collect::<Result<_, _>>()?)?,
        "principal": with_table((0..of_first.len()).map(principal).collect::<Result<_>>()?)?,
    }))
}

/// Writes the recurrent subspace of the trials' last axis.
pub fn recurrent_basis(job: &Job) -> Result<Value> {
    let trials: Array3<f64> = job.read("train")?;
    let options = OspLda::new().dimension(job.number("dimension")? as usize);
    let options = options.pursuit(Pursuit::new().adapt_dimensions(false));
    let fit = options.fit(&trials, &job.indices("labels")?, &job.indices("sessions")?)?;
    job.write("basis", fit.subspace().basis())?;
    Ok(json!({}))
}

/// Factorises the rows `fitted`, and writes the dictionary and the sources of the rows `all`.
pub fn factorise(job: &Job) -> Result<Value> {
    let x: Array2<f64> = job.read("fitted")?;
    let all: Array2<f64> = job.read("all")?;
    let is_target = job.read::<Ix1>("is_target")?.mapv(|flag| flag > 0.0).to_vec();
    let rank = job.number("rank")? as usize;
    let alpha = job.number("alpha")?;
    let iterations = job.number("iterations")? as usize;
    let start = job.settings["seed"].as_u64().map_or(Start::Nndsvd, Start::Seeded);
    let contrast = if job.settings["per_sample"] == true {
        Contrast::PerSample(alpha)
    } else {
        Contrast::Total(alpha)
    };
    let method = job.settings["method"].as_str().context("there is no method")?;
    if method == "kernel" {
        let fit = Knmf::new(rank)
            .start(start)
            .max_iterations(iterations)
            .fit_contrast(&x, &is_target, contrast)?;
        job.write("dictionary", fit.dictionary())?;
        job.write("sources", fit.transform(&all)?.view())?;
    } else {
        let options =
            Nmf::new(rank).solver(Solver::Multiplicative).start(start).max_iterations(iterations);
        let fit = match method {
            "plain" => options.fit_contrast(&x, &is_target, contrast)?,
            _ => options.fit_mean_contrast(&x, &is_target, alpha)?,
        };
        job.write("dictionary", fit.dictionary())?;
        job.write("sources", fit.transform(&all)?.view())?;
    }
    Ok(json!({}))
}
