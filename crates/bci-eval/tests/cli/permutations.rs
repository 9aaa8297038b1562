//! `--permutations` on simulated trials: its p-value, and that nothing but the seed changes it.

use std::sync::{Arc, Mutex};

use bci_eval::{Evaluation, Pipeline, Study, Subject};
use bci_signal::Epochs;
use ndarray::Array2;

use crate::designs::{evaluate, noise, write};
use crate::*;

fn desk_of_noise() -> Desk {
    let desk = Desk::new();
    write(
        &desk,
        &noise((60, 3, 10), 0),
        &[("y", &|trial| trial % 2), ("run", &|trial| trial / 20)],
    );
    desk
}

#[test]
fn the_p_value_is_the_rank_of_the_reported_score() {
    let desk = desk_of_noise();
    let (_, line) = evaluate(&desk, "--permutations 24");
    let results: serde_json::Value = serde_json::from_str(&desk.read("out/results.json")).unwrap();
    let parts = results["permutations"].as_array().unwrap().iter();
    let scores = parts.flat_map(|part| part["scores"].as_array().unwrap());
    let scores: Vec<_> = scores.map(|score| score.as_f64().unwrap()).collect();
    assert_eq!((scores.len(), Some(scores[0])), (25, line["auc"].as_f64()));
    let rank = scores.iter().filter(|&&score| score >= scores[0] - 1e-12).count();
    assert!((2..25).contains(&rank) && line["permutations"] == 24);
    assert_eq!(column(&desk.rows(), "slda", "p_value"), [rank as f64 / 25.0; 3]);
}

#[test]
fn permutations_resume_and_shard() {
    let desk = desk_of_noise();
    let call = "eval a.npz --pipeline slda,toeplitz-lda --permutations";
    desk.succeed(&format!("{call} 45 --threads 1 --out whole"));
    let reference = desk.read("whole/results.csv");

    desk.succeed(&format!("{call} 25 --out more"));
    let ran = desk.succeed(&format!("{call} 45 --out more"));
    assert!(ran.stderr.contains("Reused 6 of 6") && ran.stderr.contains("Reused 40 scores"));
    assert_eq!(desk.read("more/results.csv"), reference);

    // More shards than fits, so that some have only permutations.
    let folders: Vec<_> = (1..=8).map(|shard| shard.to_string()).collect();
    for shard in &folders {
        desk.succeed(&format!("{call} 45 --shard {shard}/8 --out {shard}"));
    }
    desk.succeed(&format!("report {} 3 --out merged", folders.join(" ")));
    assert_eq!(desk.read("merged/results.csv"), reference);
    desk.fail(&format!("{call} 2000000 --out out"), 2, "at most 1000000 permutations");
}

/// The labels of the first 96 of 120 trials, as each permutation's training has them.
fn labels_seen(labels: &[usize], runs: &[usize]) -> Vec<Vec<usize>> {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let spy = Pipeline::custom("spy", move |training| {
        log.lock().unwrap().push(training.labels().to_vec());
        Ok(|test: &Epochs| Ok(Array2::zeros((test.len(), 2))))
    });
    let epochs = Epochs::new(noise((120, 3, 10), 0), 25.0, 0.0).unwrap();
    let sessions: Vec<_> = (0..120).map(|trial| usize::from(trial >= 96)).collect();
    let subject = Subject::new("a", epochs, labels).unwrap().with_groups(&sessions, runs).unwrap();
    let evaluation = Evaluation::new().pipeline(spy).test(["1"]).permutations(30);
    let results = evaluation.run(&Study::from_subjects("simulated", [subject])).unwrap();
    assert_eq!(results.p_value(&results.rows()[0]), Some(1.0));
    let mut seen = seen.lock().unwrap().clone();
    seen.sort();
    seen.dedup();
    assert!(seen.len() > 20 && seen.iter().all(|labels| labels.len() == 96));
    seen
}

#[test]
fn only_what_the_design_makes_exchangeable_is_exchanged() {
    let of_trials = |value: fn(usize) -> usize| (0..120).map(value).collect::<Vec<_>>();
    let is_pure = |group: &[usize]| group.iter().all(|&label| label == group[0]);
    let ones = |group: &[usize]| group.iter().sum::<usize>();
    let runs = of_trials(|trial| trial / 24);
    for seen in labels_seen(&of_trials(|trial| usize::from(trial % 3 == 0)), &runs) {
        assert!(seen.chunks(24).all(|run| ones(run) == 8));
    }
    for seen in labels_seen(&of_trials(|trial| trial / 4 % 2), &runs) {
        assert!(seen.chunks(4).all(is_pure) && seen.chunks(24).all(|run| ones(run) == 12));
    }
    for seen in labels_seen(&of_trials(|trial| trial / 12 % 2), &of_trials(|trial| trial / 12)) {
        assert!(seen.chunks(12).all(is_pure) && ones(&seen) == 48);
    }
}
