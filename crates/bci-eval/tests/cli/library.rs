//! Evaluation from Rust, with a caller's own pipelines.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use bci_classify::Lda;
use bci_eval::{Evaluation, Pipeline, Results, Study, Subject};
use bci_signal::Epochs;
use ndarray::{Array2, Axis};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::*;

/// Simulated noise with shuffled labels: 120 trials of 1000 features.
fn noise() -> (Epochs, Vec<usize>) {
    let mut rng = rand::rngs::ChaCha8Rng::seed_from_u64(0);
    let data = Array3::from_shape_simple_fn((120, 1, 1000), || rng.random_range(-1.0..1.0));
    let mut labels: Vec<usize> = (0..120).map(|trial| trial % 2).collect();
    labels.shuffle(&mut rng);
    (Epochs::new(data, 100.0, 0.0).unwrap(), labels)
}

fn study_of((epochs, labels): (Epochs, Vec<usize>)) -> Study {
    Study::from_subjects("simulated", [Subject::new("a", epochs, &labels).unwrap()])
}

/// The 30 samples that differ most between the classes.
fn most_telling(epochs: &Epochs, labels: &[usize]) -> Vec<usize> {
    let signs = Array1::from_iter(labels.iter().map(|&label| label as f64 - 0.5));
    let contrast = signs.dot(&epochs.data().index_axis(Axis(1), 0)).abs();
    let mut order: Vec<usize> = (0..contrast.len()).collect();
    order.sort_by(|&a, &b| contrast[b].total_cmp(&contrast[a]));
    order[..30].into()
}

fn lda_on(
    name: &str,
    choose: impl Fn(&Epochs, &[usize]) -> Vec<usize> + Send + Sync + 'static,
) -> Pipeline {
    Pipeline::custom(name, move |training| {
        let samples = choose(training.epochs(), training.labels());
        let features =
            move |epochs: &Epochs| epochs.data().index_axis(Axis(1), 0).select(Axis(1), &samples);
        let fit = Lda::new().fit(&features(training.epochs()), training.labels())?;
        Ok(move |test: &Epochs| Ok(fit.scores(&features(test))?))
    })
}

#[test]
fn shuffled_labels_expose_a_leaky_step() {
    let (epochs, labels) = noise();
    let chosen_on_all = most_telling(&epochs, &labels);
    let evaluation = Evaluation::new()
        .pipeline(lda_on("honest", most_telling))
        .pipeline(lda_on("leaky", move |_, _| chosen_on_all.clone()));
    let results = evaluation.run(&study_of((epochs, labels))).unwrap();
    let is_at_chance = |name: &str| {
        let aucs =
            results.rows().iter().filter(|row| row.pipeline == name).map(|row| row.auc.unwrap());
        robustness::is_at_chance(Array1::from_iter(aucs).mean().unwrap())
    };
    assert!(is_at_chance("honest") && !is_at_chance("leaky"));
}

#[test]
fn nested_folds_keep_test_trials_and_overlapping_ones_out() {
    // Each sample holds its own time, and trials of 40 samples start every 10.
    let data =
        Array3::from_shape_fn((90, 2, 40), |(trial, _, sample)| (10 * trial + sample) as f64);
    let labels: Vec<usize> = (0..90).map(|trial| trial % 2).collect();
    let starts = |epochs: &Epochs| epochs.data().slice(ndarray::s![.., 0, 0]).to_vec();
    let meetings = Arc::new(Mutex::new(Vec::new()));
    let log = meetings.clone();
    let spy = Pipeline::custom("spy", move |training| {
        let (trained, log) = (starts(training.epochs()), log.clone());
        Ok(move |test: &Epochs| {
            log.lock().unwrap().push((trained.clone(), starts(test)));
            Ok(Array2::zeros((test.len(), 2)))
        })
    });
    let evaluation =
        Evaluation::new().pipeline(Pipeline::tuned("tuned", [spy])).blocks(3).test(["3"]);
    let results =
        evaluation.run(&study_of((Epochs::new(data, 10.0, 0.0).unwrap(), labels))).unwrap();
    assert_eq!(results.rows()[0].chosen.as_deref(), Some("spy"));

    let meetings = meetings.lock().unwrap();
    assert_eq!(meetings.len(), 3 + 1);
    for (index, (trained, tested)) in meetings.iter().enumerate() {
        assert!(!trained.is_empty() && !tested.is_empty());
        assert!(trained.iter().all(|a| tested.iter().all(|b| (a - b).abs() >= 40.0)));
        assert!(index == 3 || tested.iter().all(|&start| start <= 560.0));
    }
}

#[test]
fn a_failing_pipeline_of_ones_own_does_not_end_the_run() {
    let zeros = |classes: usize| move |test: &Epochs| Ok(Array2::zeros((test.len(), classes)));
    let evaluation = Evaluation::new()
        .pipeline(Pipeline::custom("panics", move |training| Ok(zeros(training.labels()[999]))))
        .pipeline(Pipeline::custom("errs", move |_| Ok(zeros("x".parse()?))))
        .pipeline(Pipeline::custom("misshapen", move |_| Ok(zeros(3))))
        .pipeline(Pipeline::custom("fine", move |_| Ok(zeros(2))));
    let results = evaluation.blocks(2).test(["2"]).run(&study_of(noise())).unwrap();
    assert_eq!((results.rows().len(), results.rows()[0].auc), (1, Some(0.5)));
    let expected =
        ["panics: it panicked: index out", "errs: invalid digit", "(60, 3), not (60, 2)"];
    assert!(
        results.failures().len() == 3
            && results.failures().iter().zip(expected).all(|(own, part)| own.contains(part))
    );
}

#[test]
fn a_pipeline_of_ones_own_resumes_only_if_it_states_its_settings() {
    static FITS: AtomicUsize = AtomicUsize::new(0);
    let counted = lda_on("counted", |_, _| vec![FITS.fetch_add(1, Ordering::Relaxed) % 2]);
    let (desk, study) = (Desk::new(), study_of(noise()));
    let fits_of = |pipeline: Pipeline, study: &Study| {
        Evaluation::new().pipeline(pipeline).blocks(2).out(desk.path("out")).run(study).unwrap();
        FITS.swap(0, Ordering::Relaxed)
    };
    let with = |settings: &str| counted.clone().settings(settings);
    let pipelines = [counted.clone(), counted.clone(), with("k = 1"), with("k = 1"), with("k = 2")];
    assert_eq!(pipelines.map(|own| fits_of(own, &study)), [2, 2, 2, 0, 2]);
    let (epochs, labels) = noise();
    let doubled = Epochs::new(&epochs.data() * 2.0, 100.0, 0.0).unwrap();
    assert_eq!(fits_of(with("k = 1"), &study_of((doubled, labels))), 2);
}

#[test]
fn groups_make_the_folds_and_saved_shards_merge_into_the_whole() {
    let (desk, (epochs, labels)) = (Desk::new(), noise());
    let runs: Vec<usize> = (0..120).map(|trial| trial / 40).collect();
    let subject = Subject::new("a", epochs, &labels).unwrap();
    assert!(
        subject.clone().with_groups(&[0], &runs).unwrap_err().to_string().contains("1 sessions")
    );
    let study = Study::from_subjects("simulated", [subject.with_groups(&[0; 120], &runs).unwrap()]);
    let evaluation = Evaluation::new().pipeline(lda_on("honest", most_telling));
    let shard = |index: usize| {
        let folder = desk.path(&index.to_string());
        evaluation.clone().shard(index, 2).run(&study).unwrap().save(&folder).unwrap();
        Results::load(folder).unwrap()
    };
    let outcome = |results: Results| {
        results
            .rows()
            .iter()
            .map(|row| (row.fold.clone(), row.test_trials, row.auc))
            .collect::<Vec<_>>()
    };
    assert_eq!(shard(2).missing().len(), 1);
    let merged = outcome(shard(2).merge(shard(1)).unwrap());
    assert_eq!((merged.len(), merged[0].1), (3, 40));
    assert_eq!(merged, outcome(evaluation.run(&study).unwrap()));
    for (index, count) in [(3, 2), (0, 0), (1, usize::MAX)] {
        let error = evaluation.clone().shard(index, count).run(&study).unwrap_err();
        assert!(matches!(error, bci_eval::Error::WrongCall(_)), "{error}");
    }
}
