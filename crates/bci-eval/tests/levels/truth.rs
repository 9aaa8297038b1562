//! What `slda` would score on many more independent trials.

use bci_eval::Pipeline;
use bci_eval::{Study, Trainer};
use bci_signal::Epochs;
use ndarray::{Array2, Axis, s};
use statrs::distribution::{ContinuousCDF, Normal};
use std::sync::mpsc;

use crate::simulate::{Recipe, Trials};

pub fn slda() -> Pipeline {
    Pipeline::built_in("slda").unwrap()
}

/// The AUC and accuracy of the decoder that these trials give. `None` if it lacks a class to learn.
pub fn true_score(recipe: Recipe, training: &Trials, seed: u64) -> Option<[f64; 2]> {
    let classes = recipe.classes.len();
    if recipe.effect == 0.0 && recipe.classes.iter().all(|&size| size == recipe.classes[0]) {
        Some([0.5, (classes as f64).recip()])
    } else if classes == 2 {
        exact_score(recipe, training)
    } else {
        fresh_score(training, &recipe.fresh(seed))
    }
}

/// Scored inside the fit, since a model would spend far longer on checking the new signal.
fn scores(training: &Trials, epochs: Epochs) -> Option<Array2<f64>> {
    let (sender, receiver) = mpsc::channel();
    let scoring = Pipeline::custom("scoring", move |training| {
        let fitted = slda().fit_training(training)?;
        sender.send(fitted.shared_scores(&epochs, None, training.class_count())?)?;
        Err::<fn(&Epochs) -> _, _>("no model is needed".into())
    });
    let study = Study::from_subjects("training", [training.subject("all")]);
    Trainer::new(scoring).fit(&study).err()?;
    receiver.try_recv().ok()
}

/// The log-odds are b + w·x, so in each class they are normal with the deviation |w|. A trial of zeros
/// shows b, and one for each value shows its weight.
fn exact_score(recipe: Recipe, training: &Trials) -> Option<[f64; 2]> {
    let (_, channels, samples) = training.epochs.data().dim();
    let shape = (channels * samples + 1, channels, samples);
    let probes = ndarray::Array3::from_shape_fn(shape, |(trial, channel, sample)| {
        f64::from(trial == 1 + channel * samples + sample)
    });
    let probes = Epochs::new(probes, training.epochs.sample_rate(), 0.0).unwrap();
    let scores = scores(training, probes)?;
    let odds = &scores.column(1) - &scores.column(0);
    let weights = &odds.slice(s![1..]) - odds[0];
    let deviation = weights.pow2().sum().sqrt();
    let [first, second] =
        [0, 1].map(|class| (odds[0] + recipe.effect * weights[class]) / deviation);
    let below = |deviate: f64| Normal::standard().cdf(deviate);
    let share = recipe.classes[1] as f64 / recipe.classes.iter().sum::<usize>() as f64;
    let accuracy = (1.0 - share) * below(-first) + share * below(second);
    Some([below((second - first) / 2f64.sqrt()), accuracy])
}

fn fresh_score(training: &Trials, fresh: &Trials) -> Option<[f64; 2]> {
    let scores = scores(training, fresh.epochs.clone())?;
    let classes = fresh.labels.iter().max()? + 1;
    if scores.ncols() != classes {
        return None;
    }
    let is_hit = |&(trial, &label): &(usize, &usize)| {
        scores.row(trial).iter().all(|&score| score <= scores[[trial, label]])
    };
    let hits = fresh.labels.iter().enumerate().filter(is_hit).count();
    let areas: f64 = (0..classes).map(|class| area(&scores, &fresh.labels, class)).sum();
    Some([areas / classes as f64, hits as f64 / fresh.labels.len() as f64])
}

/// Mann and Whitney's U from the ranks of a class's probability, which do not tie here.
fn area(scores: &Array2<f64>, labels: &[usize], class: usize) -> f64 {
    let odds = |row: ndarray::ArrayView1<f64>| {
        row.iter().map(|score| (score - row[class]).exp()).sum::<f64>()
    };
    let probabilities: Vec<f64> = scores.map_axis(Axis(1), |row| odds(row).recip()).to_vec();
    let mut order: Vec<_> = (0..labels.len()).collect();
    order.sort_by(|&a, &b| probabilities[a].total_cmp(&probabilities[b]));
    let ranks: Vec<_> = (0..order.len()).filter(|&rank| labels[order[rank]] == class).collect();
    let wins: usize = ranks.iter().enumerate().map(|(before, rank)| rank - before).sum();
    wins as f64 / (ranks.len() * (labels.len() - ranks.len())) as f64
}

#[test]
fn the_exact_score_is_that_on_fresh_trials() {
    let (classes, time) = (crate::UNEQUAL, crate::Time::Independent);
    let recipe =
        Recipe { trials: 60, channels: 4, sessions: 1, runs: 1, classes, time, effect: 1.0 };
    let training = recipe.simulate(0);
    let exact = exact_score(recipe, &training).unwrap();
    let counted = fresh_score(&training, &recipe.fresh(0)).unwrap();
    assert!((0..2).all(|at| (exact[at] - counted[at]).abs() < 0.03), "{exact:?} {counted:?}");
}
